"""The conditions of a heart or breathing rate that is past a limit. A blank ends none of them."""

from monitor.alarms.conditions import Finding
from monitor.alarms.heart_evidence import SNR_NEEDED, HeartEvidence
from monitor.alarms.limit import Bounds, LimitRule, Side
from monitor.alarms.lost_pulse import LostPulseRule
from monitor.alarms.memory import Standing
from monitor.config.profiles import Limits
from monitor.vitals.observation import Rate

RATE_KINDS = ("bradycardia", "tachycardia", "resp_low", "resp_high")


class RateRules:
    """Its conditions are kept in `standing`, by kind. To end one, remove it from there."""

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._heart_low = LimitRule("bradycardia", Side.LOW, "Pulse", standing)
        self._heart_high = LimitRule("tachycardia", Side.HIGH, "Pulse", standing)
        self._resp_low = LimitRule("resp_low", Side.LOW, "Rate", standing)
        self._resp_high = LimitRule("resp_high", Side.HIGH, "Rate", standing)
        self._lost_pulse = LostPulseRule(standing)

    def findings(
        self,
        time_s: float,
        pulse: HeartEvidence,
        breathing: Rate,
        usual_gap_s: float | None,
        limits: Limits,
    ) -> dict[str, Finding]:
        """`usual_gap_s` is the median time between the latest breaths, if any were counted."""
        self._lost_pulse.see(time_s, pulse, limits)
        hysteresis = limits.hysteresis_per_min
        slow_heart = Bounds(
            limit=limits.heart_low,
            severe=limits.heart_very_low,
            delay_s=limits.heart_delay_s,
            hysteresis=hysteresis,
            evidence=pulse.snr_needed_if_slow,
        )
        fast_heart = slow_heart._replace(
            limit=limits.heart_high, severe=limits.heart_very_high, evidence=SNR_NEEDED
        )
        slow_breathing = Bounds(limits.resp_low, None, limits.resp_delay_s, hysteresis)
        fast_breathing = slow_breathing._replace(limit=limits.resp_high)
        found = {}
        for rule, rate, bounds, withheld_per_min in (
            (self._heart_low, pulse.rate, slow_heart, pulse.withheld_per_min),
            (self._heart_high, pulse.rate, fast_heart, pulse.withheld_per_min),
            (self._resp_low, _between_pauses(breathing, usual_gap_s), slow_breathing, None),
            (self._resp_high, breathing, fast_breathing, None),
        ):
            if finding := rule.finding(time_s, rate, bounds, withheld_per_min):
                found[rule.kind] = finding
        return found


def _between_pauses(breathing: Rate, usual_gap_s: float | None) -> Rate:
    """The pauses of periodic breathing lower its mean rate, but that is not slow breathing."""
    if breathing.per_min and usual_gap_s:
        return breathing._replace(per_min=max(breathing.per_min, 60 / usual_gap_s))
    return breathing
