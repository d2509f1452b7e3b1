"""The pulse methods by name."""

from collections.abc import Callable

from monitor.config.watch import WatchSettings
from monitor.vitals.published.pulse import RECIPES, WAVE_LAG_POINTS, PublishedPulse
from monitor.vitals.pulse.auto import AutoPulse
from monitor.vitals.pulse.method import PulseMethod
from monitor.vitals.pulse.spectrum import LAG_POINTS
from monitor.vitals.series import GRID_HZ

MakePulseMethod = Callable[[WatchSettings], PulseMethod]

PULSE_METHODS: dict[str, MakePulseMethod] = {
    "auto": AutoPulse,
    **dict.fromkeys(RECIPES, PublishedPulse),
}


def wave_lag_s(method: str) -> float:
    """How long before the grid of its second that method's wave ends."""
    return (WAVE_LAG_POINTS if method in RECIPES else LAG_POINTS) / GRID_HZ
