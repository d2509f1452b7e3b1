"""The pulse methods by name."""

from collections.abc import Callable

from monitor.config.watch import WatchSettings
from monitor.vitals.published.pulse import RECIPES, PublishedPulse
from monitor.vitals.pulse.auto import AutoPulse
from monitor.vitals.pulse.method import PulseMethod

MakePulseMethod = Callable[[WatchSettings], PulseMethod]

PULSE_METHODS: dict[str, MakePulseMethod] = {
    "auto": AutoPulse,
    **dict.fromkeys(RECIPES, PublishedPulse),
}
