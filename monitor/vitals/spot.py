"""A spot check: the pulse in a few seconds of mean colours from a phone's camera."""

from typing import Literal

import numpy as np

from monitor.config.profiles import ProfileName
from monitor.config.watch import PulseSettings, WatchSettings
from monitor.sensing.sample import Floats, Sample
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Rate
from monitor.vitals.reading import Reason

Site = Literal["fingertip", "face"]

# A rate counts once it has stood for this many seconds, within this much.
_STEADY_S, _STEADY = 3, 8.0
# Light that has come through a finger is this many times redder than green, and skin this many.
_REDNESS = {"fingertip": 1.8, "face": 1.08}
_CLIPPED_LEVELS = 250


def measure(rows: Floats, site: Site, profile: ProfileName) -> tuple[float | None, str]:
    """The rate, or why there is none.

    Each row is a time in seconds, the mean red, green and blue, and the brightness around them.
    """
    red, green, _ = np.median(rows[:, 1:4], axis=0)
    if red < _REDNESS[site] * green:
        return None, "no_skin"
    # Gonultas's own method serves a fingertip. A face is too faint for it, and needs the default.
    finger = PulseSettings(method="gonultas", channel="red" if red < _CLIPPED_LEVELS else "green")
    settings = WatchSettings(
        profile=profile, pulse=finger if site == "fingertip" else PulseSettings()
    )
    vitals, hearts, before = BedVitals(settings, 0, face=True, chest=False), list[Rate](), None
    for time_s, *colour, around in (rows - [rows[0, 0], 0, 0, 0, 0]).tolist():
        sample = Sample(time_s, time_s, skin=np.array([colour]), brightness=sum(colour) / 3)
        sample.light, sample.liveliness = (
            np.array([around, around, 0, 0]),
            255.0 * (colour != before),
        )
        hearts += (each.heart for each in vitals.take(sample))
        before = colour
    rates = [each.per_min for each in hearts[-_STEADY_S:] if each.per_min]
    if len(rates) == _STEADY_S and np.ptp(rates) <= _STEADY:
        return rates[-1], ""
    return None, (hearts[-1].reason or Reason.WEAK_SIGNAL) if hearts else Reason.STARTING
