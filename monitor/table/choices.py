"""What the user has said about how to read a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Choices:
    """What the user has said, which goes before any guess."""

    # Headings by key, `time` among them. An empty one leaves that key out, and #3 is column 3.
    columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    # The rows are evenly spaced, and no time column is read.
    rows_per_s: float | None = None
    # Of a workbook. Other files have none, and take no notice.
    sheet: str | None = None
