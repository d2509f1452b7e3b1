"""The list of a stay's events: filtered, newest first, a page at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import islice

from monitor.alarms.kinds import KINDS
from monitor.config.significant import SignificantSettings
from monitor.history import chart, contact
from monitor.history.charted_row import ChartedRow, uncharted
from monitor.history.entry import SIGNS, UNJUDGED, Entry
from monitor.history.episode import AFTER_MS
from monitor.history.significant import is_significant
from monitor.history.stay import StayHistory
from monitor.history.words import told
from monitor.store import paging
from monitor.store.paging import ListPosition, Reach
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.ward.notes import NOTE, WITHDRAWN

USUAL = "usual"
CHOICES = {
    USUAL: "All but pauses",
    "episodes": "Episodes",
    "significant": "Significant episodes",
    "apnea": "Apneas",
    "missed_apnea": "Missed apneas",
    "bradycardia": "Bradycardias",
    "desaturation": "Desaturations",
    "rates": "Other alarms about the baby",
    "notes": "Notes",
    "pauses": "Pauses and periodic breathing",
    "standbys": "Standbys",
    "faults": "Faults and gaps",
}
"""What the list can be kept to, with its name on the page."""

_OF_EPISODES = (*chart.KINDS, *contact.KINDS)
_OF_RATES = [name for name, kind in KINDS.items() if kind.physiological]
_EVENTS = {
    "notes": (NOTE,),
    "pauses": ("pause", "periodic_breathing"),
    "standbys": ("standby",),
    "faults": ("gap", "records_lost", "clock_step"),
}
"""The kinds of event that each of these choices lists."""


@dataclass(frozen=True)
class Filter:
    choice: str
    """One of `CHOICES`."""
    verdict: str | None
    """One of `entry.VERDICTS`, or None for any."""
    rule: SignificantSettings

    def wants(self, entry: Entry) -> bool:
        if self.choice == "significant" and not is_significant(entry, self.rule):
            return False
        if self.choice == "missed_apnea" and entry.kind != "missed_apnea":
            return False
        verdict = getattr(entry, self.choice) if self.choice in SIGNS else entry.verdict or UNJUDGED
        return verdict is not None and self.verdict in (None, verdict)


@dataclass(frozen=True)
class Page:
    rows: list[Row]
    """Newest first, in the ward's words."""
    older: ListPosition | None
    """What the next page comes before. None if this is the last."""


def _place(item: Entry | ChartedRow) -> ListPosition:
    if isinstance(item, Entry):
        return ListPosition(item.start_ms, item.id)
    return ListPosition(item["start_ms"], item["id"])


def _episodes(
    history: StayHistory, reach: Reach, wants: Callable[[Entry], bool]
) -> Iterator[Entry]:
    entries = history.backwards(Span(reach.from_ms, reach.before.start_ms + 1))
    return (each for each in entries if wants(each) and _place(each) < reach.before)


def _alarms(history: StayHistory, reach: Reach, wanted: Filter) -> list[ChartedRow]:
    """Those that are no part of an episode."""
    if wanted.choice not in (USUAL, "rates", "faults"):
        return []
    echoes = paging.is_of_kind(contact.KINDS) & paging.echoes_an_event(AFTER_MS)
    conditions = [~paging.is_of_kind(chart.KINDS), ~echoes]
    if wanted.choice == "faults":
        conditions.append(~paging.is_of_kind(_OF_RATES))
    # A fault is never judged, and so does not wait for a verdict either.
    if wanted.choice == "rates" or wanted.verdict:
        conditions.append(paging.is_of_kind(_OF_RATES))
    if wanted.verdict:
        conditions.append(
            paging.has_verdict(None if wanted.verdict == UNJUDGED else wanted.verdict)
        )
    return uncharted(paging.alarms_page(history.connection, reach, conditions))


def _kinds_of_events(history: StayHistory, wanted: Filter) -> list[str]:
    if wanted.verdict:
        return []
    if wanted.choice != USUAL:
        return list(_EVENTS.get(wanted.choice, ()))
    kinds = paging.kinds_of_events(history.connection, history.stay_id)
    return [kind for kind in kinds if kind not in (*_OF_EPISODES, *_EVENTS["pauses"], WITHDRAWN)]


def page_of(
    history: StayHistory, span: Span, wanted: Filter, before: ListPosition | None, length: int
) -> Page:
    """Of what began in the span."""
    end = ListPosition(span.end_ms, "")
    reach = Reach(history.stay_id, span.start_ms, min(before or end, end), length + 1)
    has_episodes = wanted.choice not in ("rates", *_EVENTS)
    sources: list[Iterator[Entry | ChartedRow]] = [
        _episodes(history, reach, wanted.wants) if has_episodes else iter(()),
        iter(_alarms(history, reach, wanted)),
        *(
            iter(uncharted(paging.events_page(history.connection, reach, kind)))
            for kind in _kinds_of_events(history, wanted)
        ),
    ]
    found = list(islice(merge(*sources, key=_place, reverse=True), reach.most))
    listed = found[:length]
    of_episodes = history.rows_of([each for each in listed if isinstance(each, Entry)])
    rows = [row for rows in of_episodes for row in rows if chart.is_listed(row)]
    rows += [each for each in listed if not isinstance(each, Entry)]
    return Page(told(rows)[::-1], _place(listed[-1]) if found[length:] else None)
