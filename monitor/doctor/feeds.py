"""What each contact monitor sends, or why nothing comes."""

import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TYPE_CHECKING

from monitor.config.contact import ContactSettings
from monitor.config.hl7_in import Hl7InSettings
from monitor.config.place import Hl7Place
from monitor.config.ward import Config
from monitor.contact.values import Blank, Measure, Report
from monitor.doctor.finding import ReportLine, checked
from monitor.feeds.outbox import STEP_S
from monitor.feeds.oximeter import Oximeter
from monitor.feeds.trouble import FeedError
from monitor.supervisor.data_folder import is_running

if TYPE_CHECKING:
    from monitor.contact.hl7_message import Sighting

_SHOWN_CHARACTERS = 200
"""Of one line that a device sent."""
_MOST_LISTED = 20
"""Of other beds, and of senders that were refused."""
_NAMES = {
    Measure.SPO2: "SpO2",
    Measure.PULSE_RATE: "pulse",
    Measure.ECG_RATE: "ECG rate",
    Measure.RESP_RATE: "breathing",
}


def examine_feeds(config: Config, seconds: float) -> Iterator[str | ReportLine]:
    sources = {bed.id: bed.contact for bed in config.beds if bed.contact}
    if not sources and not config.hl7_in:
        return
    yield "Contact monitors"
    if is_running(config.data_dir):
        # Whatever was read here would be lost to the ward.
        yield ReportLine(
            "Not tried", "the running ward has the ports; each bed's tile shows its values"
        )
        return
    oximeters = {bed: source for bed, source in sources.items() if source.port}
    with ThreadPoolExecutor(len(oximeters) + 1) as pool:
        for lines in pool.map(_examine_oximeter, oximeters, oximeters.values()):
            yield from lines
    if config.hl7_in:
        hl7_beds = {bed: source.name for bed, source in sources.items() if source.hl7_bed}
        yield from _examine_hl7(config.hl7_in, hl7_beds, seconds)


def _printable(text: str) -> str:
    """A device's control characters must not steer the terminal."""
    escaped = (each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return "".join(escaped)[:_SHOWN_CHARACTERS]


def _values(bed: str, report: Report) -> ReportLine:
    told = (
        f"{_NAMES[measure]} {f'blank ({value})' if isinstance(value, Blank) else f'{value:g}'}"
        for measure, value in report.values.items()
    )
    is_demo = Blank.DEMO_MODE in report.values.values()
    return checked(
        f"{bed} values",
        ", ".join(told) or "none",
        (is_demo, "Take the monitor out of its demonstration mode."),
        (not report.values, "Have the monitor send its numbers with MDC or MDIL codes."),
    )


def _examine_oximeter(bed: str, source: ContactSettings) -> list[ReportLine]:
    """It waits for a report for as long as the ward would."""
    data = b""
    try:
        with closing(Oximeter(source)) as oximeter:
            while True:
                step = oximeter.step()
                data += step.data
                if step.reports:
                    return [_sent(bed, data), _values(bed, step.reports[-1])]
                if step.trouble:
                    raise step.trouble
    except FeedError as trouble:
        failed = ReportLine(bed, trouble.sentence, _printable(trouble.remedy))
        return [_sent(bed, data), failed] if data else [failed]


def _sent(bed: str, data: bytes) -> ReportLine:
    """The last whole line of text, or else the last bytes."""
    lines = re.findall(rb"([^\r\n]+)[\r\n]", data)
    if lines and lines[-1].isascii():
        return ReportLine(f"{bed} sends", _printable(lines[-1].decode()))
    return ReportLine(f"{bed} sends", f"the bytes {data[-16:].hex(' ')}")


def _examine_hl7(
    settings: Hl7InSettings, beds: dict[str, str], seconds: float
) -> Iterator[ReportLine]:
    """`beds` gives each bed's `hl7_bed`."""
    # The library is an extra.
    from monitor.feeds.listener import Listener

    places = {bed: Hl7Place.written(name) for bed, name in beds.items()}
    heard: dict[str, Sighting] = {}
    others: set[str] = set()
    notices: set[str] = set()

    def take(sighting: "Sighting") -> None:
        bed = next((bed for bed in places if places[bed].covers(sighting.place)), None)
        if bed is None:
            _note(others, _printable(sighting.place_as_sent))
        elif sighting.report.values or bed not in heard:
            heard[bed] = sighting

    def has_all() -> bool:
        return bool(beds) and all(bed in heard and heard[bed].report.values for bed in beds)

    try:
        with closing(Listener(settings, take, lambda text: _note(notices, text))) as listener:
            threading.Thread(target=listener.serve, daemon=True).start()
            until_s = time.monotonic() + seconds
            while time.monotonic() < until_s and not has_all():
                time.sleep(STEP_S)
            refusals = sorted(notices)
    except FeedError as trouble:
        yield ReportLine("hl7_in", "cannot listen", trouble.remedy)
        return
    yield ReportLine("hl7_in", f"listens on {settings.host}, port {settings.port}")
    yield from (ReportLine("hl7_in", "a sender failed", notice) for notice in refusals)
    if others:
        yield ReportLine("Other beds heard", ", ".join(sorted(others)))
    for bed, name in beds.items():
        if sighting := heard.get(bed):
            yield from (
                ReportLine(f"{bed} sends", _printable(each)) for each in sighting.results_as_sent
            )
            yield _values(bed, sighting.report)
        else:
            advice = "Check `hl7_bed` and where the monitor sends to, or wait with --seconds 70."
            yield ReportLine(bed, f"nothing for {name} in {seconds:g} s", advice)


def _note(listed: set[str], text: str) -> None:
    if len(listed) < _MOST_LISTED:
        listed.add(text)
