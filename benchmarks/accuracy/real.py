"""The real colour traces, against their contact pulse."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.accuracy.score import START_S, Rates, Score
from monitor import Reading, WatchSettings, analyze

_WELL_OVER_LIMIT = 120
"""The monkeys' pulse does dip under 100, so a bradycardia counts as false only from this rate."""


def traces(data: Path) -> list[Path]:
    return sorted((data / "high-rate-pulse").glob("recording?.csv"))


def judge_trace(path: Path, readings: Iterable[Reading], speed: float = 1) -> Score:
    """Every second counts, moving or not, against the reference's mean over the 10 s before.
    The trace was played at this `speed`."""
    reference = np.loadtxt(path.with_stem(f"{path.stem}_reference"), delimiter=",", skiprows=1)
    result, was_false = Score(path.stem, 0, None, True), False
    for reading in readings:
        if reading.time_s >= START_S:
            true = np.interp(speed * (reading.time_s - np.arange(0.5, 10)), *reference.T).mean()
            result.heart.add(reading.heart_rate, speed * float(true), reading.heart_quality)
            is_false = "bradycardia" in reading.alarms and speed * true > _WELL_OVER_LIMIT
            if is_false and not was_false:
                result.false_alarms.append(("bradycardia", reading.time_s))
            was_false = is_false
    return result


def score_trace(path: Path, settings: WatchSettings) -> Rates:
    return judge_trace(path, (each.reading for each in analyze(path, settings=settings))).heart
