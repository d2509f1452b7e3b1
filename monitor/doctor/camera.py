"""Watches one camera for a short while, with the ward's own analysis."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import median

from monitor.camera.analysis import Analysis
from monitor.camera.sources import open_source
from monitor.camera.warm_up import warm_up
from monitor.config.camera import CameraSettings
from monitor.doctor.finding import ReportLine, checked
from monitor.doctor.picture import MOST_DELAY_S, Survey, delivery
from monitor.doctor.snapshot import save_snapshot
from monitor.errors import InputError
from monitor.geometry import Region
from monitor.processes.messages import Assignment, BadRegion, Observed
from monitor.video.faults import CameraError, FallingBehindError
from monitor.video.frame import Frame
from monitor.vitals.advice import (
    FOR_AN_INTRUDER,
    FOR_BREATHING,
    FOR_THE_HEART,
    GOOD_PULSE_SNR,
    for_a_faint_pulse,
)
from monitor.vitals.observation import Observation, Rate
from monitor.vitals.reading import Reason

JUDGED_S = 5
"""Rates take up to 9 s to appear, so the signals are judged on this many last seconds alone."""
SETTLED_S = 14
"""A picture that stops sooner than this is too short to judge the signals by."""
_LEAST_QUALITY = 0.5
"""A rate of lower quality gets the advice for a weak signal."""
_SIGNALS = {"heart": ("face", FOR_THE_HEART), "resp": ("chest", FOR_BREATHING)}
_HOW_TO_TELL_LAG = (
    "To tell which, play the stream for a minute and then wave at the camera: with a slow clock, "
    "the wave shows at once."
)
_TOO_SOON = "Rates need about 15 s of picture. Watch for longer, with --seconds."


def examine(
    camera: CameraSettings, beds: Sequence[Assignment], seconds: float, snapshot: Path
) -> Iterator[ReportLine]:
    if camera.encrypted:
        advice = "Anything at this address is believed. Set `ca_file` to the camera's certificate."
        value = "checked" if camera.ca_file else "not checked"
        yield checked("Certificate", value, (not camera.ca_file, advice))
    warm_up()
    analysis, survey = Analysis(beds), Survey()
    observed: dict[str, list[Observation]] = defaultdict(list)
    frame, stopped = None, None
    try:
        with closing(open_source(camera)) as frames:
            for frame in frames:
                for message in analysis.feed(frame):
                    match message:
                        case Observed(bed, seen):
                            observed[bed].append(seen)
                        case BadRegion(bed, why):
                            yield ReportLine(bed, "its regions do not fit", why)
                survey.add(frame, [box for _, _, box in _boxes(analysis)])
                if frame.time_s - survey.times_s[0] >= seconds:
                    break
    except (CameraError, InputError) as error:
        stopped = error
        if isinstance(error, FallingBehindError):
            value = f"{error.pace:.2f} s of picture come each second"
            yield ReportLine("Lag", value, f"{error} {_HOW_TO_TELL_LAG}")
        else:
            yield ReportLine("Picture", "stopped" if frame else "none", str(error))
    if frame and len(survey.times_s) > 3:
        yield ReportLine(
            "Picture", f"{frame.width}x{frame.height}, {'grey' if frame.u is None else 'colour'}"
        )
        lagging = isinstance(stopped, FallingBehindError)
        held_up = lagging or frames.most_delay_s > MOST_DELAY_S
        yield from survey.lines(frames.received, frames.dropped, frames.received_bytes, held_up)
        if camera.kind in ("rtsp", "http"):
            udp = camera.kind == "rtsp" and camera.transport == "udp"
            yield from delivery(frames, udp, lagging)
        more_bits = survey.for_a_pulse(frames.received, frames.received_bytes)
        # A picture that stopped early has been named already, and leaves too little to judge.
        judged = {} if stopped and frame.time_s - survey.times_s[0] < SETTLED_S else observed
        for bed, all_of_them in judged.items():
            yield from _signals(bed, all_of_them[-JUDGED_S:], more_bits)
        yield _save(frame, analysis, snapshot)


def _signals(bed: str, last: list[Observation], more_bits: str) -> Iterator[ReportLine]:
    yield _signal(bed, "heart", [each.heart for each in last])
    if snrs := [snr for each in last if (snr := each.expected_pulse_snr)]:
        found_snr = min(each.heart.snr or 0 for each in last)
        yield _pulse_noise(bed, median(snrs), found_snr, more_bits)
    yield _signal(bed, "resp", [each.breathing for each in last])
    if all(each.chest and each.chest.intruded for each in last):
        yield ReportLine(f"{bed} clutter", "moves on the chest", FOR_AN_INTRUDER.text)


def _boxes(analysis: Analysis) -> Iterator[tuple[str, str, Region]]:
    for bed, boxes in analysis.regions.items():
        yield from ((bed, name, b) for name, b in zip(("face", "chest"), boxes, strict=True) if b)


def _signal(bed: str, signal: str, seconds: list[Rate]) -> ReportLine:
    region, shared = _SIGNALS[signal]
    advice = {reason: each.text for reason, each in shared.items()}
    advice |= {Reason.NO_REGION: f"Draw a {region} region.", Reason.STARTING: _TOO_SOON}
    name = f"{bed} {region}"
    rates = [each.per_min for each in seconds if each.per_min is not None]
    if 2 * len(rates) > len(seconds):
        quality = median(each.quality for each in seconds)
        value = f"{median(rates):.0f} a minute, quality {quality:.2f}"
        return checked(name, value, (quality < _LEAST_QUALITY, advice[Reason.WEAK_SIGNAL]))
    reasons = Counter(each.reason for each in seconds if each.reason)
    reason = reasons.most_common(1)[0][0]
    remedy = advice.get(reason, advice[Reason.WEAK_SIGNAL])
    return ReportLine(name, f"no rate ({reason.replace('_', ' ')})", remedy)


def _pulse_noise(bed: str, expected_snr: float, found_snr: float, more_bits: str) -> ReportLine:
    # A strong pulse inflates the measured noise. It also proves that the picture is good enough.
    if found_snr >= 2 * GOOD_PULSE_SNR:
        return ReportLine(
            f"{bed} pulse SNR", f"{found_snr:.0f} found, and {GOOD_PULSE_SNR:g} is enough"
        )
    advice = for_a_faint_pulse(expected_snr)
    value = f"{expected_snr:.1f} expected of a faint pulse, and {GOOD_PULSE_SNR:g} is enough"
    return ReportLine(f"{bed} pulse SNR", value, advice.text + more_bits if advice else None)


def _save(frame: Frame, analysis: Analysis, path: Path) -> ReportLine:
    try:
        save_snapshot(frame, _boxes(analysis), path)
    except OSError as error:
        return ReportLine("Snapshot", f"not saved ({error.strerror})", "Name a folder with --out.")
    return ReportLine("Snapshot", f"{path} (delete it once you have looked at it)")
