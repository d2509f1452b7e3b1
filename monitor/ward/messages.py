"""The values that cross the link and are more than a number or a word."""

from pydantic import BaseModel, ConfigDict, TypeAdapter

from monitor.config.values import Box
from monitor.config.watch import WatchSettings
from monitor.vitals.reading import Reading

READING = TypeAdapter(Reading)

Size = tuple[int, int]


class Regions(BaseModel):
    """Where a bed lies in a picture of `size`. With no size, in whichever picture comes first."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    face: Box | None = None
    chest: Box | None = None
    size: Size | None = None


class Assignment(BaseModel):
    """One bed, as its camera process is to watch it."""

    bed: str
    settings: WatchSettings
    regions: Regions
    # The last breath, on the machine's monotonic clock.
    breath_s: float
