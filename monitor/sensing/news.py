"""What travels among a bed's Samples and is not one: news of its regions, and the end."""

from dataclasses import dataclass
from typing import NamedTuple

from monitor.geometry import Region
from monitor.sensing.sample import Sample


class Whereabouts(NamedTuple):
    """Where a bed's regions are, and whether its infant is there."""

    face: Region | None
    chest: Region | None
    sought: tuple[str, ...] = ()
    """Those of "face" and "chest" that have yet to be found."""
    empty: bool = False
    """The infant has been taken out of the cot."""
    monochrome: bool = False
    """The face is sought in a picture with no colour, where it cannot be found."""


@dataclass(frozen=True)
class RegionNews:
    """The whereabouts from `time_s` on. It follows the first sample, and then each change."""

    time_s: float
    whereabouts: Whereabouts
    earlier: tuple[Sample, ...] = ()
    """If the regions have just moved: the last seconds over again, as the new regions saw them."""


@dataclass(frozen=True)
class EndOfRecording:
    """No more samples will come."""

    time_s: float
    """The time of the last frame."""
    ready_s: float
    """The seconds that have ended by then are complete."""


Sensed = Sample | RegionNews | EndOfRecording
"""All that the vitals take from sensing."""
