"""Which alarm conditions a bed's readings show, second by second. Nothing here latches."""

from enum import StrEnum

from monitor.config.profiles import Limits
from monitor.vitals.reading import Reading, Reason


class Priority(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


# A rate that goes blank has not been seen to recover, so its condition stands this much longer.
BLANK_HOLD_S = 10.0
# A sleeve that brushes past the lens is no fault.
PICTURE_FAULT_DELAY_S = 5.0
CAMERA_LOST_S = 3.0
# A clock that is held may seem to go back by this much.
_ROUNDING_S = 0.1

_PICTURE_ALARMS = {
    Reason.TOO_DARK: "too_dark",
    Reason.LENS_COVERED: "lens_covered",
    Reason.FROZEN: "picture_frozen",
    Reason.DAMAGED: "picture_damaged",
    Reason.LOW_FRAME_RATE: "low_frame_rate",
}


class _RateLimit:
    """One side of a rate's limits, with a delay and hysteresis. `sign` is -1 for a low limit."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._seconds_past = 0
        self._seen_s = 0.0
        self.active = False
        self.rate = 0.0

    def update(
        self, time_s: float, rate: float | None, limit: float, delay_s: float, hysteresis: float
    ) -> bool:
        if rate is None:
            if abs(time_s - self._seen_s) > BLANK_HOLD_S:
                self._seconds_past, self.active = 0, False
            return self.active
        self._seen_s, self.rate = time_s, rate
        past = self._sign * (rate - limit) > (-hysteresis if self.active else 0)
        self._seconds_past = self._seconds_past + 1 if past else 0
        self.active = past and (self.active or self._seconds_past > delay_s)
        return self.active


class Conditions:
    """The rules for one bed. `limits` may be replaced between readings."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._heart_low, self._heart_high = _RateLimit(-1), _RateLimit(1)
        self._resp_low, self._resp_high = _RateLimit(-1), _RateLimit(1)
        self._apnea = self._empty = False
        self._since_breath_s = 0.0
        self._fault_s = 0
        self._no_picture_s = 0

    def update(self, reading: Reading) -> dict[str, Priority]:
        """The conditions true in this reading's second, by kind."""
        if not reading.picture_fault:
            self._empty = reading.resp_reason is Reason.COT_EMPTY
        rates = self._rates(reading)
        apnea = {"apnea": Priority.HIGH} if self._is_apnea(reading) else {}
        return apnea | rates | self._technical(reading)

    def _is_apnea(self, reading: Reading) -> bool:
        quiet_s, limits = reading.since_breath_s, self.limits
        if quiet_s is None:
            self._apnea = False
            return False
        # Once raised, only a reset of the clock ends it: not a pulse that recovers or is lost.
        goes_on = self._apnea and quiet_s > self._since_breath_s - _ROUNDING_S
        short_form = self._heart_low.active and quiet_s >= limits.apnea_with_bradycardia_s
        due = short_form or quiet_s >= limits.apnea_s
        self._apnea = goes_on or (due and not self._empty)
        self._since_breath_s = quiet_s
        return self._apnea

    def _rates(self, reading: Reading) -> dict[str, Priority]:
        limits, now, found = self.limits, reading.time_s, {}
        heart = (limits.heart_delay_s, limits.hysteresis_per_min)
        resp = (limits.resp_delay_s, limits.hysteresis_per_min)
        if self._heart_low.update(now, reading.heart_rate, limits.heart_low, *heart):
            severe = self._heart_low.rate < limits.heart_very_low
            found["bradycardia"] = Priority.HIGH if severe else Priority.MEDIUM
        if self._heart_high.update(now, reading.heart_rate, limits.heart_high, *heart):
            severe = self._heart_high.rate > limits.heart_very_high
            found["tachycardia"] = Priority.HIGH if severe else Priority.MEDIUM
        if self._resp_low.update(now, reading.resp_rate, limits.resp_low, *resp):
            found["resp_low"] = Priority.MEDIUM
        if self._resp_high.update(now, reading.resp_rate, limits.resp_high, *resp):
            found["resp_high"] = Priority.MEDIUM
        return found

    def _technical(self, reading: Reading) -> dict[str, Priority]:
        fault, found = reading.picture_fault, {}
        self._no_picture_s = self._no_picture_s + 1 if fault is Reason.NO_PICTURE else 0
        self._fault_s = self._fault_s + 1 if fault else 0
        if self._no_picture_s >= CAMERA_LOST_S:
            found["camera_lost"] = Priority.MEDIUM
        if fault in _PICTURE_ALARMS and self._fault_s >= PICTURE_FAULT_DELAY_S:
            found[_PICTURE_ALARMS[fault]] = Priority.MEDIUM
        if self._empty:
            found["cot_empty"] = Priority.MEDIUM
        if reading.hidden_s >= self.limits.cannot_see_s:
            found["cannot_see"] = Priority.LOW if reading.active else Priority.MEDIUM
        return found
