"""A stay's minutes, summed up over a span."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import islice
from typing import Any, Self

from sqlalchemy import Connection, bindparam, func, select

from monitor.store.queries import Span
from monitor.store.tables import minutes


def lowest(values: Iterable[float | None]) -> float | None:
    """Of those that are not blank. A heart rate of 0 is a value."""
    return min((value for value in values if value is not None), default=None)


@dataclass(frozen=True)
class Spread:
    """Of the seconds that had a value."""

    count: int = 0
    sum: float = 0.0
    min: float | None = None
    max: float | None = None

    @property
    def mean(self) -> float | None:
        return self.sum / self.count if self.count else None

    def __add__(self, other: Self) -> "Spread":
        lows, highs = (self.min, other.min), (self.max, other.max)
        return Spread(
            self.count + other.count,
            self.sum + other.sum,
            lowest(lows),
            max((each for each in highs if each is not None), default=None),
        )


@dataclass(frozen=True)
class Totals:
    seconds: int = 0
    """All that were recorded."""
    watched_s: int = 0
    standby_s: int = 0
    still_s: int = 0
    """This and the next two are 0 for minutes from the first two releases."""
    active_s: int = 0
    handled_s: int = 0
    heart: Spread = Spread()
    resp: Spread = Spread()
    spo2: Spread = Spread()

    def __add__(self, other: Self) -> "Totals":
        return Totals(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


_TIMES = ("seconds", "watched_s", "standby_s", "still_s", "active_s", "handled_s")
_SPREADS = ("heart", "resp", "spo2")
"""With those, the fields of `Totals` in their order."""
_c = minutes.c
_TOTALS = select(
    *(func.coalesce(func.sum(_c[name]), 0) for name in _TIMES),
    *(
        column
        for name in _SPREADS
        for column in (
            func.coalesce(func.sum(_c[f"{name}_count"]), 0),
            func.coalesce(func.sum(_c[f"{name}_sum"]), 0.0),
            func.min(_c[f"{name}_min"]),
            func.max(_c[f"{name}_max"]),
        )
    ),
).where(
    _c.stay == bindparam("of"), _c.time_ms >= bindparam("from_ms"), _c.time_ms < bindparam("to_ms")
)


def of_minutes(connection: Connection, stay_id: str, span: Span) -> Totals:
    """Of those that begin in the span."""
    values = {"of": stay_id, "from_ms": span.start_ms, "to_ms": span.end_ms}
    cells = iter(connection.execute(_TOTALS, values).one())
    parts: list[Any] = list(islice(cells, len(_TIMES)))
    parts += [Spread(*islice(cells, len(fields(Spread)))) for _ in _SPREADS]
    return Totals(*parts)
