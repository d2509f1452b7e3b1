"""The pilot report: what a ward's database says of its alarms and coverage. It names no patient."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np
from scipy import stats
from sqlalchemy import Connection, func, select

from monitor.alarms.kinds import kind_of
from monitor.export.cohort import Member, cohort_of, episodes_of
from monitor.export.stored_sheets import why_blank
from monitor.history.entry import SIGNS
from monitor.history.tally import Tally, was_missed
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import JudgedRow
from monitor.store.tables import readings

_DAY_S = 86_400
_TAILS = (0.025, 0.975)
"""The quantiles at the ends of a 95 % interval."""
_LEAST_STAYS = 5
"""A bootstrap over stays needs at least this many."""
_RESAMPLES = 2000
_SAME_MOMENT_MS = 20
"""An alarm that is raised within about this of another's end follows straight on from it."""
_RATES = ("resp", "heart")


def _estimate(value: float | None, low: float | None = None, high: float | None = None) -> Row:
    return {
        name: v if v is None else float(v)
        for name, v in (("value", value), ("low", low), ("high", high))
    }


def rate(count: int, days: float) -> Row:
    """With Garwood's exact Poisson interval."""
    if not days:
        return _estimate(None)
    low = stats.gamma.ppf(_TAILS[0], count) if count else 0
    return _estimate(count / days, low / days, stats.gamma.ppf(_TAILS[1], count + 1) / days)


def share(count: int, total: int) -> Row:
    """With Wilson's interval."""
    if not total:
        return _estimate(None)
    return _estimate(count / total, *stats.binomtest(count, total).proportion_ci(method="wilson"))


def median(values: Sequence[float]) -> Row:
    """With the interval between order statistics, which needs six values."""
    ordered = sorted(values)
    rank = int(stats.binom.ppf(_TAILS[0], len(values), 0.5)) if values else 0
    ends = (ordered[rank - 1], ordered[-rank]) if rank else (None, None)
    return _estimate(float(np.median(ordered)) if ordered else None, *ends)


def _share_of_time(parts: Sequence[int], wholes: Sequence[int]) -> Row:
    """With a bootstrap interval. It resamples stays, since a stay's seconds are not independent."""
    if not sum(wholes):
        return _estimate(None)
    if len(wholes) < _LEAST_STAYS:
        return _estimate(sum(parts) / sum(wholes))
    drawn = np.random.default_rng(0).integers(len(wholes), size=(_RESAMPLES, len(wholes)))
    shares = np.array(parts)[drawn].sum(axis=1) / np.array(wholes)[drawn].sum(axis=1)
    return _estimate(sum(parts) / sum(wholes), *np.quantile(shares, _TAILS))


def _off_standby_s(member: Member) -> int:
    return member.totals.seconds - member.totals.standby_s


class _StayDay(NamedTuple):
    """What was raised for one stay on one day."""

    member: Member
    alarms: Sequence[JudgedRow]
    missed: Sequence[JudgedRow]
    tally: Tally
    blank_s: dict[str, dict[str, int]]


def _blanks(connection: Connection, stay: str, day: Span, rate: str) -> dict[str, int]:
    c = readings.c
    query = select(why_blank(rate).label("why"), func.count()).where(
        c.stay == stay, day.holds(c.time_ms), c[f"{rate}_rate"].is_(None), c.state != "standby"
    )
    return {row[0]: row[1] for row in connection.execute(query.group_by("why"))}


def _handed_on(alarms: Sequence[JudgedRow]) -> Iterator[str]:
    """The ids of the rows that only continue an alarm after a change of occupant.

    Such an alarm has a row for each occupant, and must be counted once.
    """
    ended = defaultdict[tuple[str | None, str, int], set[str | None]](set)
    for row in alarms:
        if row["end_ms"]:
            ended[row["bed"], row["kind"], row["end_ms"] // _SAME_MOMENT_MS].add(row["stay"])
    for row in alarms:
        moment = row["start_ms"] // _SAME_MOMENT_MS
        if any(ended[row["bed"], row["kind"], moment + n] - {row["stay"]} for n in (-1, 0, 1)):
            yield row["id"]


def _stay_days(connection: Connection, members: Sequence[Member]) -> Iterator[_StayDay]:
    """Only one day of the ward is in memory at a time."""
    present: dict[Span, list[Member]] = defaultdict(list)
    for member in members:
        for day in member.days:
            present[day].append(member)
    charted: dict[str, JudgedRow] = {}
    for day in sorted(present, key=lambda each: each.start_ms):
        alarms = {m.number: queries.alarms_in(connection, m.stay["id"], day) for m in present[day]}
        handed_on = set(_handed_on([row for rows in alarms.values() for row in rows]))
        # An episode of the day before may have parts in this one.
        charted = {key: row for key, row in charted.items() if row["start_ms"] >= day.start_ms}
        for member in present[day]:
            episodes = episodes_of(connection, member, day)
            blank_s = {name: _blanks(connection, member.stay["id"], day, name) for name in _RATES}
            connection.rollback()
            # An alarm that outlasted a move counts once, with its last verdict, as on the chart.
            charted |= {row["id"]: row for each in episodes for row in each.rows}
            raised = [
                charted.get(row["id"], row)
                for row in reversed(alarms[member.number])
                if row["start_ms"] >= day.start_ms and row["id"] not in handed_on
            ]
            yield _StayDay(
                member,
                [row for row in raised if "continues" not in row],
                [each.rows[0] for each in episodes if was_missed(each.rows[0])],
                Tally.of([each.entry for each in episodes]),
                blank_s,
            )


@dataclass
class _AlarmsOfKind:
    verdicts: Counter[str] = field(default_factory=Counter)
    answers_s: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, alarm: JudgedRow) -> None:
        self.verdicts[alarm["verdict"] or "not_judged"] += 1
        if alarm["acknowledged_ms"]:
            self.answers_s.append((alarm["acknowledged_ms"] - alarm["start_ms"]) / 1000)

    def figures(self, days: float) -> Row:
        verdicts = self.verdicts
        return {
            "count": verdicts.total(),
            "per_bed_day": rate(verdicts.total(), days),
            "verdicts": {
                name: verdicts[name] for name in ("true", "false", "unsure", "not_judged")
            },
            "share_true": share(verdicts["true"], verdicts["true"] + verdicts["false"]),
            "acknowledged": len(self.answers_s),
            "acknowledged_after_s": median(self.answers_s),
        }


class _Counts:
    """Of the whole ward, or of one infant."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members
        self._alarms = defaultdict(
            _AlarmsOfKind, apnea=_AlarmsOfKind(), bradycardia=_AlarmsOfKind()
        )
        self._episodes = self._raised_unseen = self._false = self._missed = 0
        self._signs = {sign: Counter[str]() for sign in SIGNS}
        self._blank_s = {name: Counter[str]() for name in _RATES}

    def add(self, day: _StayDay) -> None:
        for alarm in day.alarms:
            self._alarms[alarm["kind"]].add(alarm)
        self._episodes += day.tally.episodes
        self._raised_unseen += day.tally.raised_unseen
        self._false += day.tally.false
        self._missed += len(day.missed)
        for sign, verdicts in day.tally.signs.items():
            self._signs[sign].update(verdicts)
        for name, reasons in day.blank_s.items():
            self._blank_s[name].update(reasons)

    def figures(self) -> Row:
        on_s, totals = list(map(_off_standby_s, self._members)), [m.totals for m in self._members]
        covered_s = {
            "watched": [each.watched_s for each in totals],
            "resp": [each.resp.count for each in totals],
            "heart": [each.heart.count for each in totals],
        }
        days, true = sum(on_s) / _DAY_S, self._alarms["apnea"].verdicts["true"]
        kinds = sorted(self._alarms, key=lambda kind: (not kind_of(kind).physiological, kind))
        return {
            "bed_days": days,
            "spo2_s": sum(each.spo2.count for each in totals),
            "alarms": {kind: self._alarms[kind].figures(days) for kind in kinds},
            "episodes": {
                "count": self._episodes,
                "per_bed_day": rate(self._episodes, days),
                "raised_unseen": self._raised_unseen,
                "false": self._false,
                "signs": {
                    sign: {"count": said.total() - said["false"], "false": said["false"]}
                    for sign, said in self._signs.items()
                },
            },
            "missed_apneas": {
                "count": self._missed,
                "per_bed_day": rate(self._missed, days),
                "share_found": share(true, true + self._missed),
            },
            "coverage": {name: _share_of_time(parts, on_s) for name, parts in covered_s.items()},
            "blank_s": {name: dict(why.most_common()) for name, why in self._blank_s.items()},
        }


def pilot_report(
    connection: Connection, span: Span, zone: tzinfo, *, by_infant: bool = False
) -> Row:
    members = list(filter(_off_standby_s, cohort_of(connection, span, zone)))
    ward = _Counts(members)
    infants = {each.number: _Counts([each]) for each in members if by_infant}
    by_place: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for day in _stay_days(connection, members):
        ward.add(day)
        if by_infant:
            infants[day.member.number].add(day)
        for row in (*day.alarms, *day.missed):
            date = datetime.fromtimestamp(row["start_ms"] / 1000, zone).date()
            by_place[date.isoformat(), row["bed"] or ""][row["kind"]] += 1
    report = {
        "version": 1,
        "from": datetime.fromtimestamp(span.start_ms / 1000, zone).isoformat(timespec="minutes"),
        "to": datetime.fromtimestamp(span.end_ms / 1000, zone).isoformat(timespec="minutes"),
        "stays": len(members),
        "simulated_stays": sum(bool(each.stay["simulated"]) for each in members),
        **ward.figures(),
        "by_day_and_bed": [
            {"day": date, "bed": bed, "counts": dict(counts)}
            for (date, bed), counts in sorted(by_place.items())
        ],
    }
    if by_infant:
        report["by_infant"] = [
            {
                "stay": each.number,
                "admitted": each.is_admitted,
                "simulated": bool(each.stay["simulated"]),
                **infants[each.number].figures(),
            }
            for each in members
        ]
    return report
