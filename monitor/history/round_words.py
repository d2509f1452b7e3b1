"""The ward round's figures in the ward's words, for the bed's page, the handover and the days."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from monitor.config.significant import SignificantSettings
from monitor.history.comparison import DAY_S, Count, Period, TwoPeriods
from monitor.history.entry import SIGNS, UNJUDGED, Entry
from monitor.history.significant import SinceLast
from monitor.history.words import duration

_NAMES = {"apnea": "Apneas", "bradycardia": "Bradycardias", "desaturation": "Desaturations"}
_FLAGS = {UNJUDGED: "not judged", "unsure": "judged unsure"}


def day_and_month(day: date) -> str:
    return f"{day.day} {day:%b}"


def _days(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"


def _long_time(seconds: float) -> str:
    if seconds >= DAY_S:
        return f"{seconds / DAY_S:.1f} days"
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds // 60:.0f} min" if seconds >= 60 else duration(seconds)


def definition(rule: SignificantSettings) -> str:
    cases = [f"an apnea of {rule.apnea_s:g} s or more, or whose start or end was not seen"]
    lows = [f"a heart rate under {rule.heart_under:g}"] * bool(rule.heart_under)
    lows += [f"SpO2 under {rule.spo2_under:g} %"] * bool(rule.spo2_under)
    if lows:
        cases.append(f"an apnea of {rule.short_apnea_s:g} s or more with {' or '.join(lows)}")
    if rule.bradycardia_under:
        cases.append(f"a bradycardia under {rule.bradycardia_under:g}")
    if rule.desaturation_under:
        cases.append(f"a desaturation under {rule.desaturation_under:g} %")
    if rule.stimulated:
        cases.append("any episode that needed stimulation")
    return f"Significant on this unit: {'; '.join(cases)}. An episode judged false does not count."


@dataclass(frozen=True)
class SinceWords:
    figure: str
    what: str | None
    """The last significant event, if there is one."""
    flag: str | None
    """Set if that event is not judged true."""
    gaps: str
    """The time since then in which one could have been missed."""


def _what(entry: Entry) -> str:
    signs = [sign for sign in SIGNS if getattr(entry, sign) not in (None, "false")]
    if entry.apnea:
        length = f" of {'at least ' * (not entry.is_exact)}{duration(entry.seen_ms / 1000)}"
        signs[0] = entry.kind.replace("_", " ") + length * (entry.seen_ms > 0)
    parts = [
        " with ".join(filter(None, (signs[0], " and ".join(signs[1:])))),
        entry.heart_min is not None and f"lowest heart rate {entry.heart_min:.0f}",
        entry.spo2_min is not None and f"lowest SpO2 {entry.spo2_min:.0f} %",
        entry.stimulated and "stimulated",
    ]
    return ", ".join(part for part in parts if part)


def since_words(since: SinceLast) -> SinceWords:
    last, length_s, spo2_s = since.last, since.span.length_ms / 1000, since.spo2_not_measured_s
    gaps = [
        f"{words} for {_long_time(seconds)}"
        for words, seconds in (
            ("breathing not watched", since.not_watched_s),
            ("heart not measured by camera", since.heart_not_measured_s),
            ("SpO2 not measured", spo2_s),
        )
        if seconds
    ] or ["breathing and heart watched throughout"]
    said = ", ".join(gaps + ["SpO2 not measured"] * (spo2_s is None))
    if last is None:
        records = _days(since.days) if since.days else _long_time(length_s)
        return SinceWords(f"none in {records} of records", None, None, said)
    figure = _days(since.days) if since.days else f"0 days ({_long_time(length_s)})"
    return SinceWords(figure, _what(last), _FLAGS.get(last.verdict or UNJUDGED), said)


class Cell(NamedTuple):
    figure: str
    basis: str = ""
    """What it was worked out from."""


def _count(count: Count, sign: str) -> Cell:
    watched = "watched" if sign == "apnea" else "measured"
    if not count.watched_s:
        return Cell(f"not {watched}", f"{count.counted} recorded" if count.counted else "")
    basis = f"{count.counted} in {_long_time(count.watched_s)} {watched}"
    if count.per_day is None:
        return Cell("too short for a rate", basis)
    return Cell(f"{count.per_day:.1f} a day", basis)


def _cells(period: Period) -> dict[str, Cell]:
    longest = "not watched" if period.periodic is None else "none seen"
    if period.longest_apnea_s is not None:
        longest = "at least " * (not period.longest_is_exact) + duration(period.longest_apnea_s)
    heart = "not measured" if period.heart_min is None else f"{period.heart_min:.0f}"
    periodic = "not watched" if period.periodic is None else f"{100 * period.periodic:.1f} %"
    cells = {name: _count(period.counts[sign], sign) for sign, name in _NAMES.items()}
    return cells | {
        "Longest apnea": Cell(longest),
        "Lowest heart rate": Cell(heart),
        "Periodic breathing": Cell(periodic),
        "Apnea alarms while not seen": Cell(str(period.raised_unseen)),
        "False, not counted": Cell(str(sum(each.false for each in period.counts.values()))),
    }


@dataclass(frozen=True)
class ComparisonWords:
    dates: list[str]
    """Of the earlier side and the later."""
    rows: dict[str, list[Cell]]


def _dates(period: Period | None) -> str:
    if period is None:
        return "no such days"
    return " to ".join(map(day_and_month, sorted({period.first, period.last})))


def comparison_words(comparison: TwoPeriods) -> ComparisonWords:
    """A row that would only say 0 on both sides is left out."""
    sides = [_cells(period) if period else {} for period in comparison]
    rows = {
        name: [side.get(name, Cell("")) for side in sides]
        for name in sides[0] or sides[1]
        if any(side[name].figure != "0" for side in sides if side)
    }
    return ComparisonWords([_dates(period) for period in comparison], rows)
