"""What the user has said about how to read a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Choices:
    """Each of these takes the place of a guess."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """Headings by key, `time` among them. An empty one leaves that key out, and #3 is column 3."""
    time_unit: str | None = None
    rows_per_s: float | None = None
    """If it is given, the rows are evenly spaced, and no time column is read."""
    sheet: str | None = None
    """The sheet of a workbook. It is ignored for other files."""
