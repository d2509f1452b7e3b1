"""The real colour traces, against their contact pulse."""

from pathlib import Path

import numpy as np

from benchmarks.accuracy.score import START_S, Rates
from monitor import WatchSettings, analyze


def traces(data: Path) -> list[Path]:
    return sorted((data / "high-rate-pulse").glob("recording?.csv"))


def score_trace(path: Path, settings: WatchSettings) -> Rates:
    """Every second counts, moving or not, against the reference's mean over the 10 s before."""
    reference = np.loadtxt(path.with_stem(f"{path.stem}_reference"), delimiter=",", skiprows=1)
    rates = Rates()
    for reading, _ in analyze(path, settings=settings):
        if reading.time_s >= START_S:
            true = np.interp(reading.time_s - np.arange(0.5, 10), *reference.T).mean()
            rates.add(reading.heart_rate, float(true), reading.heart_quality)
    return rates
