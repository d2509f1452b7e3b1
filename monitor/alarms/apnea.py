"""When an apnea is raised, and when it ends."""

from monitor.alarms.breath_count import BreathCount
from monitor.alarms.clock import ApneaClock
from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.alarms.picture_faults import PictureFaults
from monitor.alarms.picture_supply import PictureSupply
from monitor.alarms.recovery import Recovery
from monitor.vitals.observation import ChestSigns

PAUSE_SEEN_S = 5.0
"""If the pictures stop this far into a pause, or further, the apnea is still raised on time."""


class ApneaRule:
    """1. An apnea is due when the clock reaches `apnea_s`, or `apnea_with_bradycardia_s` while a
       bradycardia stands.
    2. It is raised if it is due and the camera `can_tell`. Where the camera cannot, the alarm is
       `camera_lost`, `bad_region`, `no_region` or `cot_empty` instead.
    3. It stands until breaths end it, as `Recovery` decides. A pulse that recovers or is lost does
       not end it, and nor does a loss of the picture. It is also dropped if the bed's breathing is
       no longer to be watched (`Duty.needs_breathing`).

    This is the condition, and not yet the sound. The alarm latches on the `Board`, so it sounds on
    after the apnea has ended, until a nurse acknowledges it.

    The verdict is `apnea` in the memory, so that it outlasts a restart.
    """

    def __init__(
        self, memory: Memory, clock: ApneaClock, supply: PictureSupply, picture: PictureFaults
    ) -> None:
        self._memory, self._clock, self._supply, self._picture = memory, clock, supply, picture
        self._recovery = Recovery()
        self._raised_unseen_s = -float("inf")
        """When `judge_without_picture` raised an apnea, ahead of the seconds accounted for."""

    def note_breath(self, breathed: bool) -> None:
        """Take whether this second showed a new breath."""
        if breathed:
            self._memory.pausing = False
        self._recovery.see(apnea=self._memory.apnea, breathed=breathed)

    def note_pause(self, time_s: float, duty: Duty) -> None:
        """A picture has come. Remember whether a pause is under way, in case it is the last."""
        if duty.has_chest and not self._supply.lost:
            is_long = self._clock.at(time_s) >= PAUSE_SEEN_S
            self._memory.pausing = is_long and not self._picture.cot_empty

    def can_tell(self, duty: Duty) -> bool:
        """False with no picture of the chest, or no infant, when an apnea would be invented.

        A picture that is dark, covered or frozen still counts as a picture. With no picture at all,
        it can still tell if a pause was under way when the pictures stopped.
        """
        has_picture = duty.has_chest and not self._supply.lost
        return (has_picture or self._memory.pausing) and not self._picture.cot_empty

    def judge(
        self, time_s: float, chest: ChestSigns, count: BreathCount, duty: Duty, *, visible: bool
    ) -> float:
        """Raise or end the apnea, and return the seconds without a breath that it was judged by.

        `count` must have judged this second. `visible` is whether the chest could be seen in it.
        """
        quiet_s = self._quiet_s(time_s, chest, duty)
        recovered = self._recovery.is_complete(count, duty.limits, duty.age, visible=visible)
        published_stop_ended = duty.published_alone and chest.published_stop_s == 0
        self._decide(quiet_s, duty, over=recovered or published_stop_ended)
        return quiet_s

    def judge_without_picture(self, now_s: float, duty: Duty) -> None:
        """No breath can be on its way, so the alarm need not wait for the late, blank seconds."""
        if not self._memory.apnea:
            self._decide(self._clock.at(now_s), duty, over=False)
            self._raised_unseen_s = now_s if self._memory.apnea else -float("inf")

    def stood_at(self, time_s: float) -> bool:
        """Blank seconds are recorded late, and must not show an apnea that began after them."""
        return self._memory.apnea and time_s >= self._raised_unseen_s

    @property
    def awaits_first_breath(self) -> bool:
        """Whether an apnea stands in which no breath has come."""
        return self._memory.apnea and not self._recovery.has_begun

    def _quiet_s(self, time_s: float, chest: ChestSigns, duty: Duty) -> float:
        """The apnea clock. On a live bed, a published detector can only put it forward."""
        counted_s = self._clock.at(time_s)
        if chest.published_stop_s is None:
            return counted_s
        return max(chest.published_stop_s, 0.0 if duty.published_alone else counted_s)

    def _decide(self, quiet_s: float, duty: Duty, *, over: bool) -> None:
        memory, limits = self._memory, duty.limits
        slow_heart = "bradycardia" in memory.standing
        due_with_slow_heart = slow_heart and quiet_s >= limits.apnea_with_bradycardia_s
        due = quiet_s >= limits.apnea_s or due_with_slow_heart
        raised = due and self.can_tell(duty)
        goes_on = memory.apnea and not over
        memory.apnea = duty.needs_breathing and (raised or goes_on)
        if raised or not memory.apnea:
            self._recovery.reset()
