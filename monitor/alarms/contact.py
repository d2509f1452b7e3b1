"""The alarm conditions of a bed's contact monitor. They know nothing of the camera's."""

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.limit import Bounds, LimitRule, Side
from monitor.alarms.memory import Standing
from monitor.config.contact import ContactAlarmSettings
from monitor.config.profiles import Limits
from monitor.contact.values import Blank, Values
from monitor.vitals.observation import Rate

SPO2_HYSTERESIS_PERCENT = 2.0
"""The saturation must come back this far above its limit to end a desaturation."""
_PRESENT_S = 15.0
"""A value older than this, from a slow feed, says nothing of the pause that is under way."""

_SILENT = "Nothing is coming from the contact monitor. Check its cable."
_WRONG_PATIENT = (
    "The contact monitor has another record number than this bed, so its values are not shown. "
    "Check who is admitted on each."
)


def slow_pulse_bounds(settings: ContactAlarmSettings, limits: Limits) -> Bounds:
    return Bounds(
        limits.heart_low, limits.heart_very_low, settings.pulse_delay_s, limits.hysteresis_per_min
    )


def desaturation_bounds(settings: ContactAlarmSettings) -> Bounds:
    """The severe limit is the limit itself, so every desaturation has high priority."""
    low = settings.spo2_low
    return Bounds(low, low, settings.spo2_delay_s, SPO2_HYSTERESIS_PERCENT)


def is_low(values: Values, now_s: float, settings: ContactAlarmSettings, limits: Limits) -> bool:
    """Whether the pulse or the saturation is under its limit now, for however short a time."""
    return any(
        value is not None and value < limit and now_s - came_s <= _PRESENT_S
        for value, limit, came_s in (
            (values.heart_rate, limits.heart_low, values.heart_came_s),
            (values.spo2, settings.spo2_low, values.spo2_came_s),
        )
    )


def feed_findings(values: Values, trouble: str | None) -> dict[str, Finding]:
    """`trouble` is what is known to keep the feed from coming."""
    if values.reason is Blank.FEED_LOST:
        return {"contact_lost": Finding(Priority.LOW, trouble or _SILENT)}
    if values.reason is Blank.WRONG_PATIENT:
        return {"contact_wrong_patient": Finding(Priority.MEDIUM, _WRONG_PATIENT)}
    return {}


class ContactRules:
    """The alarms about the patient that an engineer has turned on. A blank ends none of them.

    Their conditions are kept in `standing`, by kind.
    """

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._spo2_low = LimitRule("desaturation", Side.LOW, "SpO2", standing)
        self._pulse_low = LimitRule("contact_bradycardia", Side.LOW, "Pulse", standing)
        self._pulse_high = LimitRule("contact_tachycardia", Side.HIGH, "Pulse", standing)
        self.found: dict[str, Finding] = {}
        """The conditions as of the last second that was seen, by kind."""

    def see(
        self, time_s: float, values: Values, settings: ContactAlarmSettings, limits: Limits
    ) -> None:
        slow = slow_pulse_bounds(settings, limits)
        fast = slow._replace(limit=limits.heart_high, severe=limits.heart_very_high)
        self.found = {}
        for rule, is_on, value, bounds in (
            (self._spo2_low, settings.desaturation, values.spo2, desaturation_bounds(settings)),
            (self._pulse_low, settings.pulse, values.heart_rate, slow),
            (self._pulse_high, settings.pulse, values.heart_rate, fast),
        ):
            if not is_on:
                self._standing.pop(rule.kind, None)
            elif finding := rule.finding(time_s, Rate(value), bounds):
                self.found[rule.kind] = finding

    def answer(self, kind: str, at_s: float) -> None:
        """A nurse acknowledged this alarm at `at_s`. That ends it if its value was lost by then."""
        if (standing := self._standing.get(kind)) and standing.was_lost_by(at_s):
            del self._standing[kind]
            self.found.pop(kind, None)
