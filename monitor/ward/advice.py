"""When a bed's page says what would help its picture, and when it must say nothing."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from statistics import median

from monitor.vitals.advice import (
    FOR_AN_INTRUDER,
    FOR_BREATHING,
    FOR_THE_HEART,
    PictureAdvice,
    for_a_faint_pulse,
)
from monitor.vitals.reading import Reading, Reason
from monitor.ward.views import AdviceView

_RECENT_S = 20
"""Advice goes by this many of the latest seconds."""
_LASTING_SHARE = 0.75
"""A rate must be blank for this share of them, so that a passing shadow gives no advice."""
_WEAK_OVER_S = 60
"""A weak signal is judged over this long instead, since it often mends by itself."""
_INTRUDED_S = 10
"""An intruder must be seen in this many of the recent seconds. A few pats are no news."""
_KEPT_S = 3
"""Advice stays while its cause is seen in this many of the recent seconds."""
_LEAST_SHOWN_S = 15
"""Advice is not dropped or changed sooner than this, so that it can be read."""
CALM_FOR_S = 10
"""Advice returns this long after the patient last gave cause for concern."""

_SAY_NOTHING_OF_THE_PICTURE = (Reason.MOVING, Reason.STARTING)
"""Seconds with these reasons count neither for advice nor against it."""


def _shown(rate: str, reason: str, advice: PictureAdvice) -> AdviceView:
    return {"rate": rate, "reason": reason, "brief": advice.brief, "text": advice.text}


class _LastingReason:
    """Why one rate has mostly been blank of late, if a person can mend that."""

    def __init__(self, advice: Mapping[Reason, PictureAdvice]) -> None:
        self.advice = advice
        self.reason: Reason | None = None
        # For each second, its reason if there is advice for that.
        self._seconds: deque[Reason | None] = deque(maxlen=_WEAK_OVER_S)
        self._shown_s = 0

    def see(self, reason: Reason | None, *, concern: bool) -> None:
        # Signals fade when an infant is sickest, and that is not the picture's fault.
        if reason in _SAY_NOTHING_OF_THE_PICTURE or (concern and reason is Reason.WEAK_SIGNAL):
            return
        self._seconds.append(reason if reason in self.advice else None)
        self._shown_s += 1
        recent = Counter(filter(None, list(self._seconds)[-_RECENT_S:]))
        if self.reason and (self._shown_s < _LEAST_SHOWN_S or recent[self.reason] >= _KEPT_S):
            return
        self.reason, self._shown_s = self._lasting(recent), 0

    def _lasting(self, recent: Counter[Reason]) -> Reason | None:
        if recent.total() < _LASTING_SHARE * _RECENT_S:
            return None
        ((commonest, _),) = recent.most_common(1)
        blank_s = sum(map(bool, self._seconds))
        too_soon = commonest is Reason.WEAK_SIGNAL and blank_s < _LASTING_SHARE * _WEAK_OVER_S
        return None if too_soon else commonest


class Adviser:
    """Turns one bed's readings into advice that holds still. It has no part in any alarm.

    Causes are followed through an alarm too, so that their advice is ready once it is over.
    """

    def __init__(self) -> None:
        self._heart, self._breathing = _LastingReason(FOR_THE_HEART), _LastingReason(FOR_BREATHING)
        self._intrusions: deque[bool] = deque(maxlen=_RECENT_S)
        self._calm_s = CALM_FOR_S
        self._expected_snrs: list[float] = []
        self._expected_snr: float | None = None
        self.intruded = False
        """Whether something else has kept moving on the chest."""

    def see(self, reading: Reading, *, concern: bool) -> None:
        """Take one second. `concern` is whether a nurse should be thinking of the patient alone."""
        self._calm_s = 0 if concern else self._calm_s + 1
        self._heart.see(reading.heart_reason, concern=concern)
        self._breathing.see(reading.resp_reason, concern=concern)
        self._mind_noise(reading.expected_pulse_snr)
        self._intrusions.append(reading.chest_intruded)
        self.intruded = sum(self._intrusions) >= (1 if self.intruded else _INTRUDED_S)

    def _mind_noise(self, expected_snr: float | None) -> None:
        """Its median is renewed only now and then, so that the figure in the advice holds still."""
        if expected_snr:
            self._expected_snrs.append(expected_snr)
        if len(self._expected_snrs) == _RECENT_S:
            self._expected_snr, self._expected_snrs = median(self._expected_snrs), []

    def due(self, *, concern: bool) -> Iterator[AdviceView]:
        """The most important first: an intruder can hide an apnea, and nothing else tells of it."""
        if concern or self._calm_s < CALM_FOR_S:
            return
        if self.intruded:
            yield _shown("resp", "chest_intruded", FOR_AN_INTRUDER)
        if reason := self._breathing.reason:
            yield _shown("resp", reason, self._breathing.advice[reason])
        if reason := self._heart.reason:
            advice = self._heart.advice[reason]
            if reason is Reason.WEAK_SIGNAL and self._expected_snr:
                advice = for_a_faint_pulse(self._expected_snr) or advice
            yield _shown("heart", reason, advice)
