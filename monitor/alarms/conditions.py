"""How a condition that calls for an alarm is told."""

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
