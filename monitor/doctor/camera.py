"""Watches one camera for a short while, with the ward's own analysis."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from statistics import median

import cv2

from monitor.config.camera import CameraSettings
from monitor.doctor.finding import Line, line
from monitor.doctor.picture import Survey, delivery
from monitor.errors import InputError
from monitor.region import Region
from monitor.runtime.analysis import Analysis, fit
from monitor.runtime.messages import Assignment, BadRegion, Measured
from monitor.runtime.sources import open_source
from monitor.video.frame import Frame
from monitor.video.sources import CameraError, FallingBehindError
from monitor.vitals.reading import ADVICE, Reading

# Rates take up to 9 s to appear, so the signals are judged on the last seconds alone.
JUDGED_S = 5
_SIGNALS = {
    "heart": ("face", "Put the face region on bare, evenly lit skin, with the camera closer."),
    "resp": ("chest", "Put the chest region on the chest and belly, seen from a slant."),
}
_BGR = {"face": (138, 224, 82), "chest": (255, 255, 255)}


def examine(
    camera: CameraSettings, beds: Sequence[Assignment], seconds: float, snapshot: Path
) -> Iterator[Line]:
    if camera.encrypted:
        advice = "Anything at this address is believed. Set `ca_file` to the camera's certificate."
        value = "checked" if camera.ca_file else "not checked"
        yield line("Certificate", value, (not camera.ca_file, advice))
    analysis, survey = Analysis(beds), Survey()
    readings: dict[str, list[Reading]] = defaultdict(list)
    frame = None
    try:
        with closing(open_source(camera)) as frames:
            for frame in frames:
                survey.add(frame, [box for _, _, box in _boxes(beds, frame)])
                for message in analysis.feed(frame):
                    match message:
                        case Measured(bed, reading):
                            readings[bed].append(reading)
                        case BadRegion(bed, why):
                            yield Line(bed, "its regions do not fit", why)
                if frame.time_s - survey.times_s[0] >= seconds:
                    break
    except (CameraError, InputError) as error:
        if isinstance(error, FallingBehindError):
            yield Line("Lag", f"{error.pace:.2f} s of picture come each second", str(error))
        else:
            yield Line("Picture", "stopped" if frame else "none", str(error))
    if frame and len(survey.times_s) > 3:
        yield Line(
            "Picture", f"{frame.width}x{frame.height}, {'grey' if frame.u is None else 'colour'}"
        )
        yield from survey.lines(frames.received, frames.dropped, frames.received_bytes)
        if camera.kind in ("rtsp", "http"):
            yield from delivery(frames)
        more = survey.for_a_pulse(frames.received, frames.received_bytes)
        for bed, all_of_them in readings.items():
            yield _signal(bed, "heart", all_of_them[-JUDGED_S:], more)
            yield _signal(bed, "resp", all_of_them[-JUDGED_S:])
        yield _save(frame, beds, snapshot)


def _boxes(beds: Sequence[Assignment], frame: Frame) -> Iterator[tuple[str, str, Region]]:
    for each in beds:
        with suppress(InputError):
            boxes = fit(each.regions, (frame.width, frame.height))
            yield from ((each.bed, name, b) for name, b in zip(_BGR, boxes, strict=True) if b)


def _signal(bed: str, signal: str, readings: list[Reading], if_weak: str = "") -> Line:
    region, advice = _SIGNALS[signal]
    name = f"{bed} {region}"
    rates = [rate for each in readings if (rate := getattr(each, f"{signal}_rate")) is not None]
    if 2 * len(rates) > len(readings):
        quality = median(getattr(each, f"{signal}_quality") for each in readings)
        value = f"{median(rates):.0f} a minute, quality {quality:.2f}"
        return line(name, value, (quality < 0.5, advice))
    reasons = Counter(filter(None, (getattr(each, f"{signal}_reason") for each in readings)))
    reason = reasons.most_common(1)[0][0]
    advice = f"Draw a {region} region." if reason == "no_region" else ADVICE.get(reason, advice)
    advice += if_weak * (reason in ("weak_signal", "too_dark"))
    return Line(name, f"no rate ({reason.replace('_', ' ')})", advice)


def _save(frame: Frame, beds: Sequence[Assignment], path: Path) -> Line:
    picture = cv2.cvtColor(frame.to_rgb(), cv2.COLOR_RGB2BGR)
    for bed, name, (x, y, w, h) in _boxes(beds, frame):
        label = f"{bed} {name}" if bed.isascii() else name
        cv2.rectangle(picture, (x, y), (x + w, y + h), _BGR[name], 2)
        cv2.putText(picture, label, (x + 4, y + 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, _BGR[name], 1)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cv2.imencode(".jpg", picture)[1].tobytes())
    except OSError as error:
        return Line("Snapshot", f"not saved ({error.strerror})", "Name a folder with --out.")
    return Line("Snapshot", str(path))
