"""Whether a bed's pictures are coming: their loss, and the look for breaths once they are back."""

from typing import NamedTuple

LOST_AFTER_S = 3.5
"""With no picture for this long, the rates go blank and the camera is lost."""
OPENING_S = 10.0
"""The analysis has this long to load at the start. No apnea time can be set shorter."""
LOOK_S = 10.0
"""When a view of the chest comes back, breaths are looked for this long before an apnea."""

SILENT = "No picture is coming from the camera."
_LOOKING = "Looking for breaths."


class Loss(NamedTuple):
    kind: str
    """The kind of alarm that tells of it."""
    why: str
    """The alarm's detail, for a nurse."""


class PictureSupply:
    """1. A loss begins when the camera fails, or when a picture is overdue.
    2. It goes on after the pictures return, because the apnea clock has run meanwhile, and the
       analysis needs some seconds to find a breath.
    3. It ends with a breath, or after `LOOK_S` without one. Only then can a new apnea be raised,
       unless a pause was under way before the loss.

    A restart begins with a loss too, but that is no alarm until the apnea time has run out.
    """

    def __init__(self, now_s: float, *, restarted: bool) -> None:
        self.lost: Loss | None = None
        self._restarting = restarted
        """Whether the loss is only that of the restart."""
        self._picture_due_s = now_s + OPENING_S
        self._loss_began_s = -float("inf")
        self._loss_confirmed_s = now_s
        self._picture_back_s: float | None = None
        if restarted:
            self.lost = Loss("camera_lost", f"The monitor has restarted. {_LOOKING}")

    @property
    def has_stopped(self) -> bool:
        """Whether there is a loss, and no picture has come since."""
        return self.lost is not None and self._picture_back_s is None

    @property
    def _is_new_region(self) -> bool:
        """Whether the loss is only the look for breaths in a chest region that was just drawn."""
        return self.lost is not None and self.lost.kind == "no_region"

    def expect_picture(self, by_s: float) -> None:
        self._picture_due_s = by_s

    def is_overdue(self, now_s: float) -> bool:
        """Whether a picture should have come, and no failure is known that explains its absence."""
        explained = self.has_stopped and not (self._is_new_region or self._restarting)
        return now_s > self._picture_due_s and not explained

    def is_older_than_loss(self, time_s: float) -> bool:
        """Whether an observation of that time was already on its way when the camera failed."""
        return self.lost is not None and time_s <= self._loss_confirmed_s

    def lose(self, now_s: float, loss: Loss) -> None:
        if not self.lost:
            self._loss_began_s = now_s
        self.lost, self._loss_confirmed_s = loss, now_s
        self._picture_back_s, self._restarting = None, False

    def gain_chest(self) -> None:
        """The apnea clock ran while no chest was drawn, so breaths must first be looked for."""
        self.lost = self.lost or Loss("no_region", _LOOKING)
        self._picture_back_s = None

    def take_picture(self, time_s: float, *, decided: bool) -> None:
        """`decided` is whether there is no more need to look for breaths."""
        self._picture_due_s = time_s + LOST_AFTER_S
        if not self.lost:
            return
        if self._picture_back_s is None:
            self._picture_back_s = time_s
            if not (self._is_new_region or self._restarting):
                self.lost = self.lost._replace(why=f"The picture is back. {_LOOKING}")
        if decided or time_s - self._picture_back_s >= LOOK_S:
            self.lost, self._restarting = None, False

    def alarm(self, now_s: float, *, overdue: bool) -> Loss | None:
        """The loss, if it is an alarm. `overdue` is whether the apnea time has run out."""
        # Blank seconds are recorded late, and must not show a loss that began after them.
        has_begun = now_s >= self._loss_began_s
        return self.lost if has_begun and (overdue or not self._restarting) else None
