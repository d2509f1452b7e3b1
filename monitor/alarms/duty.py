"""What a bed's watch is asked to watch."""

from dataclasses import dataclass
from typing import Self

from monitor.config.profiles import Limits, Profile
from monitor.config.watch import WatchSettings


@dataclass(frozen=True)
class Duty:
    """It may be changed at any time, and that restarts nothing."""

    limits: Limits
    age: Profile
    """What is usual at the patient's age."""
    has_chest: bool
    """Whether there is a chest region."""
    needs_breathing: bool
    """Whether the apnea clock runs. Without a chest region, that is an alarm."""
    needs_heart: bool
    """Whether a long time without a heart rate is an alarm."""
    heart_only: bool = False
    """Whether an engineer chose to watch the heart and not the breathing."""
    has_camera: bool = True
    """False for a bed that has left the settings while a patient is in it."""
    standby: bool = False
    published_alone: bool = False
    """Whether a published apnea detector replaces the clock. This is never so on a live bed."""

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
