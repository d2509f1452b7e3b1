"""Whether a bed's pictures are coming: their loss, and the look for breaths once they are back."""

from typing import NamedTuple

LOST_AFTER_S = 3.5
"""With no picture for this long, rates blank and the camera is lost."""
OPENING_S = 10.0
"""The analysis has this long to load at the start, which is the least apnea time."""
LOOK_S = 10.0
"""When a view of the chest comes back, breaths are looked for this long before an apnea."""

SILENT = "No picture is coming from the camera."
_LOOKING = "Looking for breaths."


class Loss(NamedTuple):
    kind: str
    """The kind of alarm that tells of it."""
    why: str


class Feed:
    """A loss lasts until breaths, or their absence, can be told again.

    After a restart, having no picture yet is no alarm until the apnea time has run out.
    """

    def __init__(self, now_s: float, *, restarted: bool) -> None:
        self.lost: Loss | None = None
        self._due_s, self._restarting = now_s + OPENING_S, restarted
        # When the present loss began, when it was last confirmed, and when a picture came back.
        self._lost_from_s, self._lost_s = -float("inf"), now_s
        self._back_s: float | None = None
        if restarted:
            self.lost = Loss("camera_lost", f"The monitor has restarted. {_LOOKING}")

    @property
    def has_stopped(self) -> bool:
        """Whether it is lost, with no picture since."""
        return self.lost is not None and self._back_s is None

    def expect_picture(self, by_s: float) -> None:
        self._due_s = by_s

    def is_overdue(self, now_s: float) -> bool:
        """Whether a picture should have come, and no other cause is known."""
        explained = self.has_stopped and self.lost is not None and self.lost.kind != "no_region"
        return now_s > self._due_s and (self._restarting or not explained)

    def is_older_than_loss(self, time_s: float) -> bool:
        """Whether an observation of that time was on its way when the camera failed."""
        return self.lost is not None and time_s <= self._lost_s

    def lose(self, now_s: float, loss: Loss) -> None:
        if not self.lost:
            self._lost_from_s = now_s
        self.lost, self._lost_s, self._back_s, self._restarting = loss, now_s, None, False

    def gain_chest(self) -> None:
        """The clock ran while no chest was drawn, as it does with no picture."""
        self.lost, self._back_s = self.lost or Loss("no_region", _LOOKING), None

    def take_picture(self, time_s: float, *, decided: bool) -> None:
        """`decided` is whether there is no more need to look for breaths."""
        self._due_s = time_s + LOST_AFTER_S
        if not self.lost:
            return
        if self._back_s is None:
            self._back_s = time_s
            if not self._restarting and self.lost.kind != "no_region":
                self.lost = self.lost._replace(why=f"The picture is back. {_LOOKING}")
        if decided or time_s - self._back_s >= LOOK_S:
            self.lost, self._restarting = None, False

    def alarm(self, now_s: float, *, overdue: bool) -> Loss | None:
        """`overdue` is whether the apnea time has run out.

        Blank seconds are recorded late, and must not show an alarm from after them.
        """
        due = now_s >= self._lost_from_s and (overdue or not self._restarting)
        return self.lost if due else None
