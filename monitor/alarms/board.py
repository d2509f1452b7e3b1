"""Conditions to alarms: latching, acknowledgement, the audio pause and escalation."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal
from uuid import uuid4

from monitor.alarms import early_apnea
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.kinds import kind_of

# Stands where a bed's id would, for what belongs to the whole ward.
WARD = ""
PAUSE_S = 120.0
# An acknowledged alarm whose cause goes on sounds again after this long.
REMINDER_S = {Priority.HIGH: 60.0, Priority.MEDIUM: 120.0, Priority.LOW: 900.0}
RANK = {Priority.LOW: 1, Priority.MEDIUM: 2, Priority.HIGH: 3}

Step = Literal["raised", "changed", "acknowledged", "escalated", "ended"]


def highest(priorities: Iterable[Priority | None]) -> Priority | None:
    return max(filter(None, priorities), key=RANK.__getitem__, default=None)


@dataclass
class Alarm:
    """One episode. It is on the board while it is active, or latched and not yet acknowledged."""

    id: str
    kind: str
    # The highest that its condition has reached.
    priority: Priority
    detail: str
    raised_s: float
    unanswered_from_s: float
    active: bool = True
    acknowledged_s: float | None = None
    paused: bool = False
    escalated: bool = False
    # The priority of its condition now.
    level: Priority | None = None

    @property
    def sounding(self) -> bool:
        return self.acknowledged_s is None and not self.paused

    @property
    def latches(self) -> bool:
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
    # New alarms up to this priority are paused too. It is never high.
    pause_covers: Priority = Priority.LOW

    @property
    def sounding(self) -> Priority | None:
        return highest(alarm.urgency for alarm in self.alarms.values() if alarm.sounding)

    @property
    def active(self) -> dict[str, Alarm]:
        return {kind: alarm for kind, alarm in self.alarms.items() if alarm.active}

    def update(
        self, found: Mapping[str, Finding], now_s: float, escalate_after_s: float
    ) -> list[Change]:
        if self.pause_until_s is not None and now_s >= self.pause_until_s:
            self.end_pause()
        changes = [c for kind, finding in found.items() for c in self._show(kind, finding, now_s)]
        for alarm in list(self.alarms.values()):
            if alarm.active and alarm.kind not in found:
                alarm.active = False
                changes.append(("ended", alarm))
            if not alarm.active and (alarm.acknowledged_s is not None or not alarm.latches):
                del self.alarms[alarm.kind]
            elif self._escalates(alarm, now_s, escalate_after_s):
                changes.append(("escalated", alarm))
        return changes

    def _show(self, kind: str, finding: Finding, now_s: float) -> list[Change]:
        old = self.alarms.get(kind)
        if old is None or not old.active:
            alarm = Alarm(uuid4().hex, kind, finding.priority, finding.detail, now_s, now_s)
            alarm.level = finding.priority
            if old:
                # The new episode takes over from a latched one that still waits for its answer.
                alarm.priority = old.priority
                alarm.unanswered_from_s, alarm.escalated = old.unanswered_from_s, old.escalated
            alarm.paused = self._pause_covers(alarm.priority)
            self.alarms[kind] = alarm
            return [("raised", alarm)]
        # An alarm keeps its highest priority. A patient who gets worse once more must still sound.
        before = old.level if old.level and kind_of(kind).physiological else old.priority
        worsens = RANK[finding.priority] > RANK[before]
        old.level = finding.priority
        if not worsens and finding.detail == old.detail:
            return []
        old.detail = finding.detail
        if worsens:
            old.priority = max(old.priority, finding.priority, key=RANK.__getitem__)
            old.acknowledged_s = None
            old.paused = old.paused and self._pause_covers(finding.priority)
        return [("changed", old)]

    def _pause_covers(self, priority: Priority) -> bool:
        return self.pause_until_s is not None and RANK[priority] <= RANK[self.pause_covers]

    def _escalates(self, alarm: Alarm, now_s: float, after_s: float) -> bool:
        answered_s = alarm.acknowledged_s if kind_of(alarm.kind).reminds else None
        if answered_s is not None and now_s - answered_s >= REMINDER_S[alarm.priority]:
            alarm.acknowledged_s = None
        if not alarm.sounding:
            alarm.unanswered_from_s, alarm.escalated = now_s, False
        elif alarm.priority is not Priority.LOW and not alarm.escalated:
            alarm.escalated = now_s - alarm.unanswered_from_s >= after_s
            return alarm.escalated
        return False

    def acknowledge(self, ids: Collection[str] | None, now_s: float) -> list[Change]:
        """Answer the alarms with these ids, or all. Ids keep an unseen alarm sounding."""
        changes: list[Change] = []
        for alarm in list(self.alarms.values()):
            if alarm.acknowledged_s is None and (ids is None or alarm.id in ids):
                alarm.acknowledged_s, alarm.escalated = now_s, False
                changes.append(("acknowledged", alarm))
                if not alarm.active:
                    del self.alarms[alarm.kind]
        return changes

    def pause(self, now_s: float) -> None:
        self.pause_until_s = now_s + PAUSE_S
        own = (alarm for alarm in self.alarms.values() if not alarm.of_contact)
        only_low = all(alarm.priority is Priority.LOW for alarm in own)
        self.pause_covers = Priority.LOW if only_low else Priority.MEDIUM
        for alarm in self.alarms.values():
            alarm.paused, alarm.escalated = True, False

    def end_pause(self) -> None:
        self.pause_until_s = None
        for alarm in self.alarms.values():
            alarm.paused = False
