"""An alarm or event with all that charting adds to it. `episodes.charted` stores these as JSON."""

from typing import NotRequired, TypedDict, cast

from monitor.history.continuations import JoinedRow
from monitor.history.episode import Episode, followed_until_ms
from monitor.store.rows import JudgedRow


class Sounded(TypedDict):
    """When the alarm for a contact monitor's event was raised, and how it was answered."""

    priority: str
    escalated_ms: int | None
    acknowledged_ms: int | None
    acknowledged_by: str | None
    raised_ms: int


class ChartedRow(JoinedRow):
    """`chart.charted` gives every row `part_of` and `raised_here`. The rest are for some only."""

    part_of: NotRequired[str | None]
    """The id of the row whose episode it belongs to. None if it leads one, or is in none."""
    raised_here: NotRequired[bool]
    """Whether it began in the span that was charted, and so counts in no other."""
    episode: NotRequired[Episode]
    """Of a row that leads an episode."""
    echoes: NotRequired[str]
    """Of a contact monitor's alarm: the id of the event that it tells of."""
    sounded: NotRequired[Sounded]
    """Of such an event."""


def uncharted(rows: list[JudgedRow]) -> list[ChartedRow]:
    """The same rows, as ones to which charting has added nothing yet."""
    return cast(list[ChartedRow], rows)


def not_false(row: JudgedRow) -> bool:
    """An alarm or event that nobody has judged counts too."""
    return row["verdict"] != "false"


def until_of(row: JudgedRow) -> int:
    """As `Episode.until_ms`, of an alarm or event."""
    return followed_until_ms(row["start_ms"], row["end_ms"])
