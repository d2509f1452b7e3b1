"""Holds the monitor against real infants at night: with an apnea made, and on lifeless boxes.

The clips as they were filmed are scored by `cotwatch evaluate`, as docs/accuracy.md shows.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy.kept import Bed, samples_from
from benchmarks.accuracy.nights import Night
from benchmarks.accuracy.score import Rates
from benchmarks.accuracy.stopped import Stopped, breathing_left
from benchmarks.accuracy.tables import Line
from monitor import BedMonitor, Frame, Reading, WatchSettings
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.study.marks import read_marks

SETTINGS = WatchSettings(profile="infant")
FALSE_KINDS = {"apnea", "picture_frozen", "cot_empty"}
RATE_FROM_S = 15
APNEA_WITHIN_S = (18, 25)
_CONTROL_ALARMS_BY_S = 25


def watched(frames: Iterable[Frame], night: Night, *, found: bool) -> list[Reading]:
    """With the regions `found` by the monitor, or else as they were drawn."""
    monitor = BedMonitor(SETTINGS, *(("auto", "auto") if found else (night.face, night.chest)))
    return [reading for frame in frames for reading in monitor.feed(frame)]


@dataclass(frozen=True)
class Slept:
    """One clip as it was filmed."""

    night: Night
    alarms: set[str]
    breathing: Rates
    heart_s: int


def slept(night: Night, readings: Sequence[Reading]) -> Slept:
    marks = read_marks(night.path.with_name("breaths.csv"), [night.name], SETTINGS)
    truth = marks.rate("resp_rate", np.array([each.time_s for each in readings]))
    breathing = Rates()
    for each, true in zip(readings, truth, strict=True):
        if each.time_s >= RATE_FROM_S and np.isfinite(true):
            breathing.add(each.resp_rate, true, each.resp_quality)
    alarms = {kind for each in readings for kind in each.alarms}
    return Slept(night, alarms, breathing, sum(bool(each.heart_rate) for each in readings))


def apnea_delay_s(night: Night, folder: Path, *, found: bool) -> float:
    stopped = Stopped.of(night, folder)
    return delay_s(stopped, watched(stopped.frames(), night, found=found))


def delay_s(stopped: Stopped, readings: Sequence[Reading]) -> float:
    """From the made stop to the `apnea` that held to its end. Infinite if none did."""
    during = [each for each in readings if each.time_s <= stopped.end_s]
    silent_s = max(each.time_s for each in during if "apnea" not in each.alarms)
    return silent_s + 1 - stopped.start_s if silent_s < during[-1].time_s else np.inf


def left_in(night: Night, folder: Path) -> float:
    return breathing_left(Stopped.of(night, folder))


def controls_passed(night: Night, folder: Path) -> list[bool]:
    """For each lifeless box, whether it showed no rate, and had an apnea that held."""
    beds = [Bed(None, box) for box in night.lifeless]
    passed = []
    for samples in samples_from(night.name, night.frames(), beds, Needs.of(SETTINGS), folder):
        readings = [result.reading for result in results(SETTINGS, samples)]
        due = (each for each in readings if each.time_s >= _CONTROL_ALARMS_BY_S)
        blank = not any(each.resp_rate for each in readings)
        passed.append(blank and all("apnea" in each.alarms for each in due))
    return passed


def false_alarms(clips: Sequence[Slept]) -> int:
    return sum(bool(each.alarms & FALSE_KINDS) for each in clips)


def made_apneas(regions: str, delays_s: Sequence[float]) -> Line:
    first_s, last_s = APNEA_WITHIN_S
    timely = sum(first_s <= each <= last_s for each in delays_s)
    early = sum(each < first_s for each in delays_s)
    return Line(
        f"{regions}: made apneas",
        f"all, at {first_s} to {last_s} s",
        f"{timely} of {len(delays_s)}; {early} early",
        timely == len(delays_s),
    )
