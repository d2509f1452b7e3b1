"""Conditions to alarms: latching, acknowledgement, the audio pause and escalation.

The page calls the audio pause "Mute". It has nothing to do with a pause in breathing.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal
from uuid import uuid4

from monitor.alarms import early_apnea
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.kinds import kind_of

WARD = ""
"""Stands where a bed's id would, for what belongs to the whole ward."""
PAUSE_S = 120.0
"""An audio pause lasts this long."""
REMINDER_S = {Priority.HIGH: 60.0, Priority.MEDIUM: 120.0, Priority.LOW: 900.0}
"""An acknowledged alarm whose cause goes on sounds again after this long."""
RANK = {Priority.LOW: 1, Priority.MEDIUM: 2, Priority.HIGH: 3}

Step = Literal["raised", "changed", "acknowledged", "escalated", "ended"]


def highest(priorities: Iterable[Priority | None]) -> Priority | None:
    return max(filter(None, priorities), key=RANK.__getitem__, default=None)


@dataclass
class Alarm:
    """One episode. It is on the board while it is active, or latched and not yet acknowledged."""

    id: str
    kind: str
    priority: Priority
    """The highest that its condition has reached."""
    detail: str
    raised_s: float
    unanswered_from_s: float
    """Since when it has sounded without a break. Escalation counts from here."""
    active: bool = True
    """Whether its condition is still true."""
    acknowledged_s: float | None = None
    paused: bool = False
    """Whether an audio pause silences it."""
    escalated: bool = False
    level: Priority | None = None
    """The priority of its condition now."""

    @property
    def sounding(self) -> bool:
        return self.acknowledged_s is None and not self.paused

    @property
    def latches(self) -> bool:
        """Whether it stays on the board after its condition has ended, until acknowledged."""
        return self.priority is Priority.HIGH and kind_of(self.kind).physiological

    @property
    def of_contact(self) -> bool:
        """Whether the camera alone would not have raised it."""
        return kind_of(self.kind).of_contact or self.detail == early_apnea.FINDING.detail

    @property
    def urgency(self) -> Priority:
        """The priority that it shows and sounds with."""
        grown = self.escalated and kind_of(self.kind).grows_urgent
        return Priority.HIGH if grown else self.priority


Change = tuple[Step, Alarm]


@dataclass
class Board:
    """The alarms of one bed, or of the ward itself, by kind. Methods return what changed."""

    alarms: dict[str, Alarm] = field(default_factory=dict)
    pause_until_s: float | None = None
    pause_covers: Priority = Priority.LOW
    """New alarms up to this priority are paused too. It is never high."""

    @property
    def sounding(self) -> Priority | None:
        """The priority of the tone that this board asks for, or None for silence."""
        return highest(alarm.urgency for alarm in self.alarms.values() if alarm.sounding)

    @property
    def active(self) -> dict[str, Alarm]:
        return {kind: alarm for kind, alarm in self.alarms.items() if alarm.active}

    def update(
        self, found: Mapping[str, Finding], now_s: float, escalate_after_s: float
    ) -> list[Change]:
        """Bring the alarms up to date with `found`, which holds every condition that is true now.

        1. A new condition raises an alarm. One that has got worse makes its alarm sound again.
        2. An alarm whose condition has gone ends. It leaves the board unless it is latched.
        3. An alarm that was acknowledged long ago sounds again.
        4. An alarm that has sounded for `escalate_after_s` escalates.
        """
        if self.pause_until_s is not None and now_s >= self.pause_until_s:
            self.end_pause()
        changes: list[Change] = []
        for kind, finding in found.items():
            alarm = self.alarms.get(kind)
            if alarm is None or not alarm.active:
                changes.append(("raised", self._raise(kind, finding, now_s)))
            elif self._follow(alarm, finding):
                changes.append(("changed", alarm))
        for alarm in list(self.alarms.values()):
            if alarm.active and alarm.kind not in found:
                alarm.active = False
                changes.append(("ended", alarm))
            awaits_answer = alarm.latches and alarm.acknowledged_s is None
            if not (alarm.active or awaits_answer):
                del self.alarms[alarm.kind]
                continue
            _remind(alarm, now_s)
            if _escalate(alarm, now_s, escalate_after_s):
                changes.append(("escalated", alarm))
        return changes

    def _raise(self, kind: str, finding: Finding, now_s: float) -> Alarm:
        alarm = Alarm(uuid4().hex, kind, finding.priority, finding.detail, now_s, now_s)
        alarm.level = finding.priority
        if latched := self.alarms.get(kind):
            # The new episode takes over from an ended one that still waits for its answer.
            alarm.priority = latched.priority
            alarm.unanswered_from_s, alarm.escalated = latched.unanswered_from_s, latched.escalated
        alarm.paused = self._pause_covers(alarm.priority)
        self.alarms[kind] = alarm
        return alarm

    def _follow(self, alarm: Alarm, finding: Finding) -> bool:
        """Bring an active alarm up to date with its condition. Returns whether it changed."""
        # An alarm keeps its highest priority. A patient who gets better and then worse again must
        # still be heard, so for them the comparison is with the condition's last priority.
        of_patient = kind_of(alarm.kind).physiological
        before = alarm.level if alarm.level and of_patient else alarm.priority
        worsens = RANK[finding.priority] > RANK[before]
        changed = worsens or finding.detail != alarm.detail
        alarm.level, alarm.detail = finding.priority, finding.detail
        if worsens:
            alarm.priority = max(alarm.priority, finding.priority, key=RANK.__getitem__)
            alarm.acknowledged_s = None
            alarm.paused = alarm.paused and self._pause_covers(finding.priority)
        return changed

    def _pause_covers(self, priority: Priority) -> bool:
        return self.pause_until_s is not None and RANK[priority] <= RANK[self.pause_covers]

    def acknowledge(self, ids: Collection[str] | None, now_s: float) -> list[Change]:
        """Answer the alarms with these ids, or all. With ids, one that no nurse saw sounds on."""
        changes: list[Change] = []
        for alarm in list(self.alarms.values()):
            if alarm.acknowledged_s is None and (ids is None or alarm.id in ids):
                alarm.acknowledged_s, alarm.escalated = now_s, False
                changes.append(("acknowledged", alarm))
                if not alarm.active:
                    del self.alarms[alarm.kind]
        return changes

    def pause(self, now_s: float) -> None:
        """Silence the alarms on the board for `PAUSE_S`.

        A new alarm still sounds if it is high, or if it is medium and only low ones were silenced.
        """
        self.pause_until_s = now_s + PAUSE_S
        cameras_own = (alarm for alarm in self.alarms.values() if not alarm.of_contact)
        only_low = all(alarm.priority is Priority.LOW for alarm in cameras_own)
        self.pause_covers = Priority.LOW if only_low else Priority.MEDIUM
        for alarm in self.alarms.values():
            alarm.paused, alarm.escalated = True, False

    def end_pause(self) -> None:
        self.pause_until_s = None
        for alarm in self.alarms.values():
            alarm.paused = False


def _remind(alarm: Alarm, now_s: float) -> None:
    answered_s = alarm.acknowledged_s if kind_of(alarm.kind).reminds else None
    if answered_s is not None and now_s - answered_s >= REMINDER_S[alarm.priority]:
        alarm.acknowledged_s = None


def _escalate(alarm: Alarm, now_s: float, after_s: float) -> bool:
    """Returns whether it escalates at this moment. A low alarm never does."""
    if not alarm.sounding:
        alarm.unanswered_from_s, alarm.escalated = now_s, False
    elif alarm.priority is not Priority.LOW and not alarm.escalated:
        alarm.escalated = now_s - alarm.unanswered_from_s >= after_s
        return alarm.escalated
    return False
