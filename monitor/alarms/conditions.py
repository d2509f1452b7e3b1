"""An alarm condition, as a rule reports it. The board makes an alarm of it."""

from enum import StrEnum
from typing import NamedTuple


class Priority(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


class Finding(NamedTuple):
    """A condition that is true now. `detail` is for a nurse to read."""

    priority: Priority
    detail: str = ""
