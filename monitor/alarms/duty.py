"""What a bed's watch is asked to watch, and the grounds on which it may be silent."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Self

from monitor.alarms.conditions import Finding
from monitor.config.profiles import Limits, Profile
from monitor.config.watch import WatchSettings


@dataclass(frozen=True)
class Duty:
    """What a watch is to watch. It may be changed at any time, and that restarts nothing."""

    limits: Limits
    age: Profile
    has_chest: bool
    """Whether there is a chest region."""
    needs_breathing: bool
    """Whether the apnea clock runs. Without a chest region, that is an alarm."""
    needs_heart: bool
    heart_only: bool = False
    has_camera: bool = True
    standby: bool = False
    published_alone: bool = False
    """Whether a published detector of stops replaces the clock. Only for scoring it."""

    @classmethod
    def of(cls, settings: WatchSettings, *, face: bool, chest: bool, live: bool = True) -> Self:
        """For a bed that has these regions and needs no others."""
        return cls(
            settings.limits,
            settings.age,
            has_chest=chest,
            needs_breathing=chest,
            needs_heart=face,
            heart_only=not chest,
            published_alone=not live,
        )


class Why(StrEnum):
    """The grounds on which a bed may be silent, or else `ALARM`."""

    BREATHING = "breathing"
    MOVING = "moving"
    STANDBY = "standby"
    HEART_ONLY = "heart_only"
    UNUSED = "unused"
    """Nobody is admitted, and no region was ever given."""
    ALARM = "alarm"


class Cover(NamedTuple):
    why: Why
    found: dict[str, Finding]
