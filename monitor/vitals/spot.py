"""A spot check: the pulse in a few seconds of mean colours from a phone's camera."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from monitor.config.profiles import ProfileName
from monitor.config.watch import PulseSettings, WatchSettings
from monitor.sensing.sample import Floats, Sample
from monitor.vitals.bed import BedVitals
from monitor.vitals.reading import Reason

Site = Literal["fingertip", "face"]

_STEADY_S = 3
"""A rate counts once it has been shown for this many seconds."""
_STEADY_PER_MIN = 8.0
"""In those seconds it must stay within this range."""
_LEAST_RED_OVER_GREEN = {"fingertip": 1.8, "face": 1.08}
"""Light that has come through a finger, or from a face, is at least this much redder than green."""
_CLIPPED_LEVELS = 250
"""Red that is this bright is clipped, so green is used."""


def measure(rows: Floats, site: Site, profile: ProfileName) -> tuple[float | None, str]:
    """The rate, or why there is none.

    `rows` is (frames, 5): the time in seconds, the mean red, green and blue, and the brightness
    around them. All but the time are from 0 to 255.
    """
    red, green, _ = np.median(rows[:, 1:4], axis=0)
    if red < _LEAST_RED_OVER_GREEN[site] * green:
        return None, "no_skin"
    # Gonultas's own method serves a fingertip. A face's SNR is too low for it.
    finger = PulseSettings(method="gonultas", channel="red" if red < _CLIPPED_LEVELS else "green")
    settings = WatchSettings(
        profile=profile, pulse=finger if site == "fingertip" else PulseSettings()
    )
    vitals = BedVitals(settings, 0, face=True, chest=False)
    hearts = [seen.heart for sample in _samples(rows) for seen in vitals.take(sample)]
    rates = [each.per_min for each in hearts[-_STEADY_S:] if each.per_min]
    if len(rates) == _STEADY_S and np.ptp(rates) <= _STEADY_PER_MIN:
        return rates[-1], ""
    return None, (hearts[-1].reason or Reason.WEAK_SIGNAL) if hearts else Reason.STARTING


def _samples(rows: Floats) -> Iterator[Sample]:
    """One for each row, with the first at time 0."""
    before = None
    for time_s, *colour, around in (rows - [rows[0, 0], 0, 0, 0, 0]).tolist():
        yield Sample(
            time_s,
            time_s,
            skin=np.array([colour]),
            brightness=sum(colour) / 3,
            light=np.array([around, around, 0, 0]),
            # A colour that repeats exactly comes from a frozen picture.
            liveliness=0.0 if colour == before else 255.0,
        )
        before = colour
