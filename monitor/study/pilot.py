"""The pilot report: what a ward's database says of its alarms and coverage. It names no patient."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from scipy import stats
from sqlalchemy import Connection, case, func, select

from monitor.alarms.kinds import kind_of
from monitor.history.chart import charted
from monitor.history.entry import episodes_among
from monitor.history.tally import Tally, raised_here, was_missed
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.tables import minutes, readings, stays
from monitor.study.beside import text_table

_DAY_S = 86_400
_TAILS = (0.025, 0.975)
# An interval over stays needs at least this many.
_LEAST_STAYS = 5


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
    ordered, rank = (
        sorted(values),
        int(stats.binom.ppf(_TAILS[0], len(values), 0.5)) if values else 0,
    )
    ends = (ordered[rank - 1], ordered[-rank]) if rank else (None, None)
    return _estimate(float(np.median(ordered)) if ordered else None, *ends)


def _share_of_time(parts: Sequence[int], wholes: Sequence[int]) -> Row:
    """One second is much like the next, so it is the stays that are drawn again."""
    if not sum(wholes):
        return _estimate(None)
    if len(wholes) < _LEAST_STAYS:
        return _estimate(sum(parts) / sum(wholes))
    drawn = np.random.default_rng(0).integers(len(wholes), size=(2000, len(wholes)))
    shares = np.array(parts)[drawn].sum(axis=1) / np.array(wholes)[drawn].sum(axis=1)
    return _estimate(sum(parts) / sum(wholes), *np.quantile(shares, _TAILS))


def _time_by_stay(connection: Connection, span: Span) -> list[Row]:
    """Off standby, of those who were admitted or were ever seen to breathe."""
    c = minutes.c
    sums = {
        "on_s": c.seconds - c.standby_s,
        "watched": c.watched_s,
        "heart": c.heart_count,
        "resp": c.resp_count,
    }
    query = select(
        stays.c.id,
        stays.c.name.is_not(None).label("admitted"),
        stays.c.simulated,
        *(func.sum(of).label(name) for name, of in sums.items()),
    )
    query = query.where(c.stay == stays.c.id, span.holds(c.time_ms)).group_by(stays.c.id)
    return [
        dict(r)
        for r in connection.execute(query).mappings()
        if r["on_s"] and (r["admitted"] or r["resp"])
    ]


def _blanks(
    connection: Connection, stay_ids: Iterable[str], span: Span, name: str
) -> dict[str, int]:
    c, found = readings.c, Counter[str]()
    why = case((c[f"{name}_reason"].is_(None), "not_recorded"), else_=c[f"{name}_reason"]).label(
        "why"
    )
    blank = select(why, func.count()).where(
        c[f"{name}_rate"].is_(None), c.state != "standby", span.holds(c.time_ms)
    )
    for stay in stay_ids:
        for reason, count in connection.execute(blank.where(c.stay == stay).group_by("why")):
            found[reason] += count
    return dict(found.most_common())


def _of_kind(rows: list[Row], days: float) -> Row:
    verdicts = Counter(row["verdict"] or "not_judged" for row in rows)
    answers_s = [
        (r["acknowledged_ms"] - r["start_ms"]) / 1000 for r in rows if r["acknowledged_ms"]
    ]
    return {
        "count": len(rows),
        "per_bed_day": rate(len(rows), days),
        "verdicts": {name: verdicts[name] for name in ("true", "false", "unsure", "not_judged")},
        "share_true": share(verdicts["true"], verdicts["true"] + verdicts["false"]),
        "acknowledged": len(answers_s),
        "acknowledged_after_s": median(answers_s),
    }


def _without_continuations(rows: list[Row]) -> list[Row]:
    """An alarm that outlasted a change of occupant has a row for each, and is one alarm."""
    ends = {
        (row["bed"], row["kind"], row["end_ms"] // 20): row["stay"] for row in rows if row["end_ms"]
    }

    def goes_on(row: Row) -> bool:
        return any(
            ends.get((row["bed"], row["kind"], row["start_ms"] // 20 + n), row["stay"])
            != row["stay"]
            for n in (-1, 0, 1)
        )

    return [row for row in rows if not goes_on(row)]


def pilot_report(connection: Connection, span: Span, zone: tzinfo) -> dict[str, Any]:
    times = _time_by_stay(connection, span)
    on_s, counted = [row["on_s"] for row in times], {row["id"] for row in times}
    days = sum(on_s) / _DAY_S
    began = [row for stay in counted for row in raised_here(charted(connection, stay, span))]
    raised = _without_continuations([row for row in began if "priority" in row])
    missed = list(filter(was_missed, began))
    tally = Tally.of([each.entry for each in episodes_among(began)])
    by_kind: dict[str, list[Row]] = defaultdict(list, apnea=[], bradycardia=[])
    by_place: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in raised:
        by_kind[row["kind"]].append(row)
    for row in (*raised, *missed):
        by_place[f"{datetime.fromtimestamp(row['start_ms'] / 1000, zone):%Y-%m-%d}", row["bed"]][
            row["kind"]
        ] += 1
    true = sum(row["verdict"] == "true" for row in by_kind["apnea"])
    return {
        "version": 1,
        "from": datetime.fromtimestamp(span.start_ms / 1000, zone).isoformat(timespec="minutes"),
        "to": datetime.fromtimestamp(span.end_ms / 1000, zone).isoformat(timespec="minutes"),
        "stays": len(times),
        "simulated_stays": sum(bool(row["simulated"]) for row in times),
        "bed_days": days,
        "alarms": {
            kind: _of_kind(rows, days)
            for kind, rows in sorted(
                by_kind.items(), key=lambda each: (not kind_of(each[0]).physiological, each[0])
            )
        },
        "episodes": {
            "count": tally.episodes,
            "per_bed_day": rate(tally.episodes, days),
            "raised_unseen": tally.raised_unseen,
            "false": tally.false,
        },
        "missed_apneas": {
            "count": len(missed),
            "per_bed_day": rate(len(missed), days),
            "share_found": share(true, true + len(missed)),
        },
        "coverage": {
            name: _share_of_time([row[name] for row in times], on_s)
            for name in ("watched", "resp", "heart")
        },
        "blank_s": {name: _blanks(connection, counted, span, name) for name in ("resp", "heart")},
        "by_day_and_bed": [
            {"day": day, "bed": bed, "counts": dict(counts)}
            for (day, bed), counts in sorted(by_place.items())
        ],
    }


def _text(estimate: Row, scale: float = 1, unit: str = "") -> str:
    value, low, high = (None if v is None else f"{scale * v:.1f}" for v in estimate.values())
    return "none" if value is None else f"{value}{unit}" + (f" ({low} to {high})" if low else "")


def as_text(report: dict[str, Any]) -> str:
    missed, simulated = report["missed_apneas"], report["simulated_stays"]
    episodes = report["episodes"]
    kinds = [
        (
            kind,
            of["count"],
            _text(of["per_bed_day"]),
            "/".join(map(str, of["verdicts"].values())),
            _text(of["share_true"], 100, " %"),
            f"{_text(of['acknowledged_after_s'], 1, ' s')}, of {of['acknowledged']}",
        )
        for kind, of in report["alarms"].items()
    ]
    names = {"watched": "Breathing watched", "resp": "Breathing rate", "heart": "Heart rate"}
    coverage = []
    for name, words in names.items():
        blanks = report["blank_s"].get(name, {})
        reasons = ", ".join(
            f"{why} {100 * n / sum(blanks.values()):.0f} %" for why, n in blanks.items()
        )
        coverage.append((words, _text(report["coverage"][name], 100, " %"), reasons))
    places = [
        (each["day"], each["bed"], ", ".join(f"{kind} {n}" for kind, n in each["counts"].items()))
        for each in report["by_day_and_bed"]
    ]
    return "\n\n".join(
        [
            f"From {report['from']} to {report['to']}: {report['stays']} stays"
            + (f", {simulated} of them SIMULATED," if simulated else "")
            + f" and {report['bed_days']:.2f} bed-days off standby.",
            text_table(
                (
                    "Alarm",
                    "Count",
                    "Per bed-day",
                    "True/false/unsure/not judged",
                    "Judged true",
                    "Median time to acknowledge",
                ),
                kinds,
            ),
            f"Episodes of apnea or bradycardia, as the ward's pages count them: {episodes['count']}"
            f", of which {episodes['raised_unseen']} were raised while nothing could be seen. "
            f"{episodes['false']} more were judged false.",
            f"Missed apneas: {missed['count']}, or {_text(missed['per_bed_day'])} per bed-day. "
            + (
                "No apnea was judged true."
                if missed["share_found"]["value"] is None
                else f"Of the true apneas, {_text(missed['share_found'], 100, ' %')} had an alarm."
            ),
            text_table(("Share of time", "", "Reasons for the blanks"), coverage),
            text_table(("Day", "Bed", "Alarms"), places),
            "Brackets hold 95 % confidence intervals. Those of alarms take each as independent, "
            "which one infant's are not, so they are too narrow.",
        ]
    )
