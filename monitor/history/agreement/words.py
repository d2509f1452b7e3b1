"""An agreement as tables and sentences, which the pages, `pilot` and `evaluate` share."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from monitor.history.agreement.events import APART_MS, KINDS, ComparedEvent, Outcome, in_words
from monitor.history.agreement.rates import RATES, RateSums, Sums
from monitor.history.agreement.report import MAX_LISTED, Agreement, Outcomes
from monitor.history.agreement.shifts import DAY_FROM, NIGHT_FROM, SHIFTS
from monitor.history.words import duration, figure

_RATE_TITLES = {"heart": "Heart rate", "resp": "Breathing rate"}
_MISSES = {
    Outcome.MISSED_SEEING: "Missed while the camera could see",
    Outcome.MISSED_BLANK: "Missed while the camera was blank",
}
_ON_STANDBY = {Outcome.STANDBY: "On standby, so left out"}
_OUTCOMES = {
    "bradycardia": {
        Outcome.BOTH: "Found by both",
        **_MISSES,
        Outcome.CAMERA_ONLY: "Camera only: the contact monitor disagrees",
        Outcome.NOT_JUDGED: "Camera only, not judged: no contact pulse",
        **_ON_STANDBY,
    },
    "apnea": {
        Outcome.BOTH: "Found by both",
        **_MISSES,
        Outcome.CAMERA_ONLY: "Camera only: the contact monitor disagrees",
        Outcome.WITH_DIP: "Camera only, with a desaturation or bradycardia",
        Outcome.NOT_JUDGED: "Camera only, not judged: no contact breathing rate",
        Outcome.NEEDED_HELP: "Raised only with the contact monitor's help",
        **_ON_STANDBY,
    },
    "desaturation": {
        Outcome.BOTH: "With a camera alarm",
        Outcome.MISSED_SEEING: "No camera alarm, while it could see",
        Outcome.MISSED_BLANK: "No camera alarm, while it was blank",
        **_ON_STANDBY,
    },
}


class TableLine(NamedTuple):
    label: str
    cells: list[str]
    is_part: bool = False
    """Whether it is a share of the line above."""


class Listed(NamedTuple):
    time: str
    outcome: str
    event: ComparedEvent

    @property
    def address(self) -> str:
        """Of its waveforms on the ward's page."""
        show = f"show={self.event.id}&" if self.event.id else ""
        return f"/stays/{self.event.stay}?{show}at={self.event.start_ms}"


class TableSection(NamedTuple):
    key: str
    title: str
    headings: list[str]
    lines: list[TableLine]
    listed: list[Listed]
    left_out: str = ""
    """Says so if the list is not whole."""


def _time(found: Agreement, time_ms: int) -> str:
    return f"{datetime.fromtimestamp(time_ms / 1000, found.zone):%Y-%m-%d %H:%M:%S}"


def _columns(found: Agreement) -> dict[str, Sums]:
    return {"all": found.whole, **found.by_shift}


def _rate_section(found: Agreement, rate: str) -> TableSection:
    columns = [sums.rates[rate] for sums in _columns(found).values()]

    def line(label: str, form: str) -> TableLine:
        figures = (each.figures() if each.errors.count else None for each in columns)
        return TableLine(label, [form.format(**each) if each else "-" for each in figures])

    def share(seconds: int, of: RateSums) -> str:
        return f"{figure(100 * seconds / of.seconds, whole=100)} %" if of.seconds else "-"

    lines = [
        TableLine("Time with a contact rate", [duration(each.seconds) for each in columns]),
        TableLine("Coverage", [share(each.errors.count, each) for each in columns]),
        *(
            TableLine(f"blank: {in_words(why)}", [share(c.blank_s[why], c) for c in columns], True)
            for why, _ in columns[0].blank_s.most_common()
        ),
        line("Mean absolute error (/min)", "{mean_absolute_error:.1f}"),
        line("Bias (/min)", "{bias:+z.1f}"),
        line(
            "Limits of agreement (/min)",
            "{lower_limit_of_agreement:+z.1f} to {upper_limit_of_agreement:+z.1f}",
        ),
    ]
    shown = lines if columns[0].seconds else lines[:1]
    return TableSection(rate, _RATE_TITLES[rate], ["All", "Day", "Night"], shown, [])


def _event_section(found: Agreement, kind: str) -> TableSection:
    lines, listed, count = [], [], 0
    for outcome, label in _OUTCOMES[kind].items():
        own = found.events.get((kind, outcome), Outcomes())
        counts = [own.by_shift.total(), *(own.by_shift[shift] for shift in SHIFTS)]
        cells = [
            "-" if not n and _was_not_measured(sums, kind, outcome) else str(n)
            for n, sums in zip(counts, _columns(found).values(), strict=True)
        ]
        verdicts = ", ".join(f"{n} {verdict}" for verdict, n in own.verdicts.most_common())
        lines.append(TableLine(label, [*cells, verdicts]))
        listed += [Listed(_time(found, each.start_ms), label, each) for each in own.newest]
        count += counts[0]
    listed.sort(key=lambda each: -each.event.start_ms)
    left_out = (
        f"{len(listed)} of {count} are listed: the newest {MAX_LISTED} of each outcome."
        if len(listed) < count
        else ""
    )
    headings = ["All", "Day", "Night", "Verdicts"]
    return TableSection(kind, f"{kind.capitalize()}s", headings, lines, listed, left_out)


def _was_not_measured(sums: Sums, kind: str, outcome: Outcome) -> bool:
    """A count of 0 would then pass for good news."""
    if outcome in (Outcome.WITH_DIP, Outcome.NOT_JUDGED, Outcome.NEEDED_HELP):
        return not sums.seconds
    seconds = {
        "bradycardia": sums.rates["heart"].seconds,
        "apnea": sums.rates["resp"].seconds,
        "desaturation": sums.spo2_s,
    }
    return not seconds[kind]


def sections(found: Agreement) -> list[TableSection]:
    if not found.stays:
        return []
    rates = [_rate_section(found, rate) for rate in RATES]
    return rates + [_event_section(found, kind) for kind in KINDS]


def summary(found: Agreement) -> Iterator[str]:
    """What was compared, and what was not."""
    span, whole = found.span, found.whole
    yield f"From {_time(found, span.start_ms)} to {_time(found, span.end_ms)} ({found.zone})."
    if found.stays:
        yield (
            f"{found.stays} {'stay' if found.stays == 1 else 'stays'} had a contact monitor for "
            f"{duration(whole.seconds)}, not counting {duration(whole.standby_s)} on standby."
        )
    else:
        yield "No reading of that time has a contact monitor beside it."
    if found.simulated_stays:
        yield f"SIMULATED stays among them: {found.simulated_stays}."
    if found.removed_s:
        yield (
            f"Retention has removed the readings of {duration(found.removed_s)} with a contact "
            "monitor. That time and its events are left out."
        )


NOTES = (
    f"Day is {DAY_FROM:%H:%M} to {NIGHT_FROM:%H:%M}, and night is the rest. Errors are of camera "
    "less contact monitor. Coverage is the share of the time with a contact rate in which the "
    "camera had one too. A dash means that it was not measured.",
    "Both sides average over some seconds, and not over the same ones, so they differ while a rate "
    "changes. One second is much like the next, and is no independent sample: these figures "
    "describe this time alone. The contact monitor can be wrong too.",
    f"Two events are the same if they lie within {APART_MS // 1000} s. A blank is never agreement. "
    "A contact monitor's apnea is a breathing rate of 0, which an oximeter does not send. "
    "Events that a nurse judged false are counted too.",
)


def _rate_document(sums: RateSums) -> dict[str, Any]:
    return {"seconds": sums.seconds, **sums.figures(), "blank_s": dict(sums.blank_s.most_common())}


def _events_document(own: Outcomes) -> dict[str, Any]:
    return {
        "all": own.by_shift.total(),
        **{shift: own.by_shift[shift] for shift in SHIFTS},
        "verdicts": dict(own.verdicts),
        "newest": [
            {
                name: getattr(each, name)
                for name in ("stay", "bed", "start_ms", "id", "verdict", "why")
            }
            for each in own.newest
        ],
    }


def as_document(found: Agreement) -> dict[str, Any]:
    """For JSON. An outcome that could not be measured is None."""
    whole = found.whole
    return {
        "start_ms": found.span.start_ms,
        "end_ms": found.span.end_ms,
        "timezone": str(found.zone),
        "day": [f"{DAY_FROM:%H:%M}", f"{NIGHT_FROM:%H:%M}"],
        "stays": found.stays,
        "simulated_stays": found.simulated_stays,
        "seconds": whole.seconds,
        "standby_s": whole.standby_s,
        "removed_s": found.removed_s,
        "rates": {
            f"{rate}_rate": {
                name: _rate_document(sums.rates[rate]) for name, sums in _columns(found).items()
            }
            for rate in RATES
        },
        "events": {
            kind: {
                outcome.value: None
                if (kind, outcome) not in found.events and _was_not_measured(whole, kind, outcome)
                else _events_document(found.events.get((kind, outcome), Outcomes()))
                for outcome in _OUTCOMES[kind]
            }
            for kind in KINDS
        },
    }
