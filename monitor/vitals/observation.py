"""What a camera saw of one bed in one second. Plain values, with no heavy imports.

It holds no verdict and no apnea clock. The bed's watch works those out from it.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple, Self

from monitor.geometry import Region
from monitor.vitals.reading import Activity, HeartMeasures, Measures, Reason

SETTLED_S = 3.0
"""A breath is judged again each second, with more hindsight, until it is this old."""
RECOVERY_S = 10.0
"""A blank is put down to movement, or to the start, for this long."""


class Rate(NamedTuple):
    """`per_min` is None exactly when `reason` is not. `wave` has WAVE_HZ values, or none."""

    per_min: float | None
    quality: float = 0.0
    reason: Reason | None = None
    wave: tuple[float, ...] = ()
    snr: float | None = None
    """The evidence for it, where that is measured: its peak's power over the noise's."""

    @classmethod
    def blank(cls, reason: Reason) -> Self:
        return cls(None, reason=reason)

    def withheld(self, reason: Reason) -> Self:
        """Blank, with its wave. A reason that it had already is kept."""
        return self._replace(per_min=None, quality=0.0, reason=self.reason or reason)


class Cause(StrEnum):
    """What keeps the chest from being seen."""

    BODY = "own_movement"
    HAND = "hand"
    PICTURE = "picture"


class Movement(NamedTuple):
    """A span in which the infant's own movement, or a hand, disturbed the chest."""

    cause: Cause
    start_s: float
    end_s: float


class ChestSigns(NamedTuple):
    """What the chest region showed. Breaths are timed by their crests."""

    clear_breaths_s: tuple[float, ...] = ()
    """The times of the last few seconds' clear breaths: those that were counted, and scored 1 or
    more, so that no other cause explains their size. They alone reset the apnea clock. One that is
    younger than SETTLED_S may be withdrawn, and is then missing from the next second's list."""
    settled_breaths_s: tuple[float, ...] = ()
    """All that have become certain in this second, faint ones too. Each is told once."""
    movements: tuple[Movement, ...] = ()
    moving: bool = False
    """Whether the movements took up enough of the second to spoil it."""
    hidden: bool = False
    """Whether movement, or a fault of the picture, kept breaths from being seen."""
    starting: bool = False
    """Whether these regions are too new for breaths to have been found in them."""
    paused: bool = False
    """Whether the chest has been seen to lie still for longer than between two breaths."""
    published_stop_s: float | None = None
    """For how long Meinich-Bache's detector has seen a stop, if it is in use."""
    intruded: bool = False
    """Whether a hose, a cable or a patting hand moves on the chest, and its tiles are left out."""
    pending_breaths_s: tuple[float, ...] = ()
    """All that are still too young to be certain, faint ones too."""

    @property
    def activity(self) -> Activity | None:
        causes = {each.cause for each in self.movements}
        if Cause.HAND in causes:
            return Activity.HANDLED
        if Cause.BODY in causes:
            return Activity.ACTIVE
        return None if self.hidden or self.starting else Activity.STILL


@dataclass(frozen=True, slots=True)
class Observation:
    """The second that ends at `time_s`, on the frames' own clock."""

    time_s: float
    heart: Rate
    breathing: Rate
    chest: ChestSigns | None = None
    """None if no chest is watched."""
    picture_fault: Reason | None = None
    frame_rate: float = 0.0
    cot_empty: bool = False
    withheld_heart_per_min: float | None = None
    """The likeliest heart rate, if it is too doubtful to show and yet more likely than not."""
    measures: Measures | None = None
    heart_measures: HeartMeasures | None = None
    moved_to: tuple[Region | None, Region | None] | None = None
    """The face and the chest, in the second in which they were found or moved."""
    expected_pulse_snr: float | None = None
    """The SNR that a faint pulse would have in this picture."""

    @classmethod
    def of_nothing(cls, time_s: float, reason: Reason = Reason.NO_PICTURE) -> Self:
        """A second in which no picture came."""
        return cls(time_s, Rate.blank(reason), Rate.blank(reason), None, Reason.NO_PICTURE)

    def later_by(self, by_s: float) -> Self:
        """The same, on a clock that is so far ahead."""
        chest = self.chest and self.chest._replace(
            clear_breaths_s=tuple(each + by_s for each in self.chest.clear_breaths_s),
            settled_breaths_s=tuple(each + by_s for each in self.chest.settled_breaths_s),
            pending_breaths_s=tuple(each + by_s for each in self.chest.pending_breaths_s),
            movements=tuple(
                Movement(cause, start_s + by_s, end_s + by_s)
                for cause, start_s, end_s in self.chest.movements
            ),
        )
        return replace(self, time_s=self.time_s + by_s, chest=chest)
