"""Thresholds for Meinich-Bache's detectors, from a recording of the empty cot."""

from collections.abc import Iterable

import numpy as np

from monitor.errors import InputError
from monitor.sensing.news import Sensed
from monitor.sensing.sample import Sample
from monitor.vitals.published.breathing import STOP_WINDOW_S

MIN_LENGTH_S = 2 * STOP_WINDOW_S
_STOP_MULTIPLE = 2
"""Meinich-Bache sets the threshold for a respiratory stop at twice the empty cot's change."""
_DISTURBANCE_MULTIPLE = 10
"""Meinich-Bache gives no rule for disturbance. This multiple of the empty cot's change in a second
is a starting point, which `cotwatch tune` can improve."""
_RESTLESS_MULTIPLE = 5
"""The empty cot is not at rest if one second changes this many times as much as the median."""


def thresholds(samples: Iterable[Sensed]) -> dict[str, float]:
    """The keys of `detectors` that the samples' regions allow."""
    rows, face, chest = [], False, False
    for sample in samples:
        if isinstance(sample, Sample) and sample.grey_change.size:
            rows.append((sample.ready_s, *sample.grey_change))
            face, chest = bool(sample.skin.size), bool(sample.chest.size)
    if not rows or rows[-1][0] < MIN_LENGTH_S - 0.5:
        raise InputError(
            f"Calibration needs a video of at least {MIN_LENGTH_S} s. Record the empty cot again."
        )
    times_s, *totals = np.transpose(rows)
    found = {}
    for name, total, watched in zip(("face", "chest"), totals, (face, chest), strict=True):
        if not watched:
            continue
        # The totals are running sums, so these are the grey levels of change in each second.
        seconds = np.diff(np.interp(np.arange(1, times_s[-1]), times_s, total))
        if not np.median(seconds):
            raise InputError(
                f"Most frames repeat exactly in the {name} region, so it has no noise to measure. "
                "Raise the camera's bit rate, or keep the default detectors."
            )
        if seconds.max() > _RESTLESS_MULTIPLE * np.median(seconds):
            raise InputError(
                f"Something moved, or the light changed, in the {name} region at about "
                f"{seconds.argmax() + 2} s. Record the cot again, empty and undisturbed."
            )
        found[f"{name}_threshold"] = _DISTURBANCE_MULTIPLE * float(seconds.mean())
        if name == "chest":
            found["stop_threshold"] = _STOP_MULTIPLE * STOP_WINDOW_S * float(seconds.mean())
    return found
