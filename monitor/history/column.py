"""A day's figures in brief, as the view of the whole stay draws and compares them."""

from collections import Counter
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

from monitor.history.days import calendar_days
from monitor.history.entry import VERDICTS
from monitor.history.figures import Figures
from monitor.history.stay import StayHistory
from monitor.store.queries import Span

_REMEMBERED_DAYS = 4096
"""Enough for 40 stays of 100 days. They take about 5 MB."""


class SignCounts(NamedTuple):
    """A day's apneas, bradycardias or desaturations, by verdict."""

    true: int
    unsure: int
    unjudged: int
    false: int
    counted: int
    """All but the false ones."""
    watched_s: int
    """The time in which one could have been found."""

    @classmethod
    def of(cls, verdicts: Counter[str], watched_s: int) -> "SignCounts":
        true, unsure, unjudged, false = (verdicts[each] for each in VERDICTS)
        return cls(true, unsure, unjudged, false, true + unsure + unjudged, watched_s)


class DayColumn(NamedTuple):
    """`web/static/days.js` reads these fields by their names."""

    here_s: int
    """The part of the day for which the patient was here, so far."""
    is_whole: bool
    apnea: SignCounts
    bradycardia: SignCounts
    desaturation: SignCounts
    raised_unseen: int
    longest_apnea_s: float | None
    longest_is_exact: bool
    heart_min: float | None
    periodic_s: int
    still_s: int
    active_s: int
    handled_s: int
    watched_s: int
    heart_s: int
    """This and the next two are the times for which each was measured."""
    resp_s: int
    spo2_s: int


def _column(figures: Figures, here_ms: int, day_ms: int) -> DayColumn:
    totals, signs = figures.totals, figures.tally.signs
    return DayColumn(
        here_s=here_ms // 1000,
        is_whole=here_ms == day_ms,
        apnea=SignCounts.of(signs["apnea"], totals.watched_s),
        # An oximeter finds bradycardias too, and gives a pulse whenever it gives a saturation.
        bradycardia=SignCounts.of(signs["bradycardia"], max(totals.heart.count, totals.spo2.count)),
        desaturation=SignCounts.of(signs["desaturation"], totals.spo2.count),
        raised_unseen=figures.tally.raised_unseen,
        longest_apnea_s=figures.longest_apnea_s,
        longest_is_exact=figures.longest_is_exact,
        heart_min=figures.heart_min,
        periodic_s=round(figures.periodic_s),
        still_s=totals.still_s,
        active_s=totals.active_s,
        handled_s=totals.handled_s,
        watched_s=totals.watched_s,
        heart_s=totals.heart.count,
        resp_s=totals.resp.count,
        spo2_s=totals.spo2.count,
    )


@lru_cache(_REMEMBERED_DAYS)
def _stored_column(packed: str, here_ms: int, day_ms: int) -> DayColumn:
    """It goes by the stored text itself, so a day that has changed is never taken for the old."""
    return _column(Figures.unpacked(packed), here_ms, day_ms)


def columns_of(history: StayHistory, span: Span, zone: tzinfo) -> list[DayColumn]:
    """One for each day, oldest first. `span` is the stay's `kept_span`."""
    columns = []
    for _, day in calendar_days(span, zone):
        here_ms = min(day.end_ms, span.end_ms) - max(day.start_ms, span.start_ms)
        stored = history.stored_days.get(day.start_ms)
        if stored and stored.until_ms == day.end_ms:
            columns.append(_stored_column(stored.figures, here_ms, day.length_ms))
        else:
            columns.append(_column(history.figures(day), here_ms, day.length_ms))
    return columns
