"""FHIR's search parameters, read from the request. One that is not understood is refused."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta, tzinfo

from flask import abort, request

from monitor.store.queries import Span

USUAL_COUNT = 100
"""Resources in one page, unless `_count` says otherwise."""
MAX_COUNT = 1000
"""A larger `_count` is cut to this."""
MAX_VALUES = 100
"""The most values that one parameter may list."""
ALL_TIME = Span(0, 2**62)

# An unescaped + in an address arrives as a space.
_DATE = re.compile(
    r"(?P<prefix>eq|ge|gt|le|lt|sa|eb)?(?P<year>\d{4})(-(?P<month>\d\d)(-(?P<day>\d\d)"
    r"(T(?P<minute>\d\d:\d\d)(?P<second>:\d\d(?P<fraction>\.\d{1,9})?)?"
    r"(?P<zone>Z|[-+ ]\d\d:\d\d)?)?)?)?",
    re.ASCII,
)


def require_known(names: Collection[str]) -> None:
    """To ignore a filter would be to hand out another patient's readings."""
    for name, value in request.values.items(multi=True):
        if name not in (*names, "_count", "_cursor", "_format"):
            abort(400, f"`{name[:60]}` cannot be searched by. Use {', '.join(names)}.")
        if not value:
            abort(400, f"`{name}` has no value.")


def count() -> int:
    text = request.values.get("_count", str(USUAL_COUNT))
    if not re.fullmatch(r"[0-9]{1,9}", text):
        abort(400, "`_count` must be a whole number.")
    return min(int(text), MAX_COUNT)


def tokens(*names: str, system: str = "", prefix: str = "") -> set[str] | None:
    """What may match, or None for anything. A comma means or, and a repeated parameter and.

    A value may have its `system` and a bar before it, or the `prefix` of a reference. The system
    and the bar alone match any value.
    """
    allowed = None
    for text in (text for name in names for text in request.values.getlist(name)):
        choices = re.findall(r"(?:\\.|[^,])+", text)
        if len(choices) > MAX_VALUES:
            abort(400, f"Search for at most {MAX_VALUES} values at once.")
        values = set()
        for choice in choices:
            parts = re.fullmatch(r"(?:((?:\\.|[^|\\])*)\|)?(.*)", choice, re.DOTALL)
            if parts and parts[1] in (None, system):
                value = re.sub(r"\\([\\,|$])", r"\1", parts[2])
                values.add(value.rpartition(prefix)[2] if prefix else value)
        if "" not in values or not system:
            allowed = values if allowed is None else allowed & values
    return allowed


def dates(zone: tzinfo) -> Span:
    """The times that every `date` allows. One with no zone is in the ward's."""
    start_ms, end_ms = ALL_TIME.start_ms, ALL_TIME.end_ms
    for text in request.values.getlist("date"):
        try:
            if (parts := _DATE.fullmatch(text)) is None:
                raise ValueError
            first_ms, after_ms = (round(1000 * each.timestamp()) for each in _period(parts, zone))
        except (ValueError, OverflowError):
            abort(400, "`date` must be such as 2030-01-31, ge2030-01-31T07:30:00Z or lt2030-02.")
        prefix = parts["prefix"] or "eq"
        starts = {"eq": first_ms, "ge": first_ms, "gt": after_ms, "sa": after_ms}
        ends = {"eq": after_ms, "le": after_ms, "lt": first_ms, "eb": first_ms}
        start_ms = max(start_ms, starts.get(prefix, start_ms))
        end_ms = min(end_ms, ends.get(prefix, end_ms))
    return Span(start_ms, end_ms)


def _period(parts: re.Match[str], zone: tzinfo) -> tuple[datetime, datetime]:
    """A date stands for all of the year, month, day, minute or second that it names."""
    day = f"{parts['year']}-{parts['month'] or '01'}-{parts['day'] or '01'}"
    offset = (parts["zone"] or "").replace(" ", "+")
    first = datetime.fromisoformat(
        f"{day}T{parts['minute'] or '00:00'}{parts['second'] or ''}{offset}"
    )
    first = first.replace(tzinfo=first.tzinfo or zone)
    if parts["second"]:
        digits = min(3, len(parts["fraction"] or ".") - 1)
        return first, first + timedelta(seconds=10**-digits)
    if parts["day"]:
        return first, first + (timedelta(minutes=1) if parts["minute"] else timedelta(days=1))
    if parts["month"]:
        return first, (first + timedelta(days=31)).replace(day=1)
    return first, first.replace(year=first.year + 1)
