"""An alarm board with its paperwork: each alarm's row in the database, its log line, its count."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Mapping

from monitor.alarms import early_apnea
from monitor.alarms.board import RANK, Alarm, Change, Step
from monitor.alarms.conditions import Finding
from monitor.alarms.kinds import kind_of
from monitor.store.records import Record, Row, new_id
from monitor.vitals.observation import SETTLED_S
from monitor.ward.ledger import Ledger
from monitor.ward.saved import SavedAlarms

log = logging.getLogger(__name__)


class AlarmRecorder:
    """`bed` is None for the ward's own alarms. `facts` gives more for a new alarm's row."""

    def __init__(
        self,
        saved: SavedAlarms,
        bed: str | None,
        ledger: Ledger,
        facts: Callable[[str, float], Row] = lambda *_: {},
    ) -> None:
        self.board, self._rows = saved.board, saved.rows
        self.raised: Counter[str] = Counter()
        self._bed, self._ledger, self._facts = bed, ledger, facts
        # Alarms that have been raised and not yet looked at for a clip.
        self.fresh: deque[Alarm] = deque(maxlen=16)

    def update(
        self, found: Mapping[str, Finding], now_s: float, after_s: float, stay: str | None = None
    ) -> None:
        for kind, alarm in self.board.active.items():
            if kind in found and self._rows.get(alarm.id, {}).get("stay", stay) != stay:
                self._hand_over(alarm, now_s, stay)
        self._write(self.board.update(found, now_s, after_s), now_s, stay=stay)

    def see_heart(self, rate: float | None) -> None:
        for alarm in self.board.active.values() if rate else ():
            if "heart_min" in (row := self._rows.get(alarm.id, {})):
                row["heart_min"] = min(filter(None, (rate, row["heart_min"])))

    def see_breath(self, last_breath_s: float) -> None:
        """Note the first breath in an apnea, or forget one that was withdrawn."""
        apnea = self.board.active.get("apnea")
        if apnea is None or (row := self._rows.get(apnea.id)) is None:
            return
        after_s = last_breath_s - apnea.raised_s
        # Breaths are found up to SETTLED_S late, so the first may lie just before the alarm.
        if after_s < -SETTLED_S:
            row.pop("first_breath_ms", None)
        else:
            row.setdefault("first_breath_ms", row["start_ms"] + round(1000 * after_s))

    def confirm_early_apnea(self) -> None:
        """The camera's own apnea has come. It sounds as it would have, whatever the answer was."""
        if apnea := self.board.active.get("apnea"):
            apnea.acknowledged_s, apnea.paused = None, False
            self._rows[apnea.id]["detail"] = early_apnea.CONFIRMED

    def end_all(self, now_s: float) -> None:
        self.update({}, now_s, float("inf"))

    def _hand_over(self, alarm: Alarm, now_s: float, stay: str | None) -> None:
        """An alarm that outlasts a change of occupant is in the history of each for its part."""
        answered_by = self._rows[alarm.id].get("acknowledged_by", "")
        self._write([("ended", alarm)], now_s)
        alarm.id, alarm.raised_s = new_id(), now_s
        step: Step = "changed" if alarm.acknowledged_s is None else "acknowledged"
        self._write([(step, alarm)], now_s, stay, answered_by)

    def acknowledge(self, ids: Collection[str] | None, user: str, now_s: float) -> list[str]:
        """Returns the kinds that were acknowledged."""
        changes = self.board.acknowledge(ids, now_s)
        self._write(changes, now_s, user=user)
        return [alarm.kind for _, alarm in changes]

    def _write(
        self, changes: Iterable[Change], now_s: float, stay: str | None = None, user: str = ""
    ) -> None:
        now_ms = self._ledger.utc_ms(now_s)
        for step, alarm in changes:
            if (row := self._rows.get(alarm.id)) is None:
                row = {"id": alarm.id, "stay": stay, "bed": self._bed, "start_ms": now_ms}
                row |= {"detail": alarm.detail, **self._facts(alarm.kind, now_s)}
                self._rows[alarm.id] = row
            # By the ward's clock, so that its length is true even if UTC stepped meanwhile.
            at_ms = row["start_ms"] + round(1000 * (now_s - alarm.raised_s))
            before = row.get("risen_to") or row.get("priority")
            if before and RANK[alarm.urgency] > RANK[before]:
                # These, `latched` and `reset_ms` are no columns. They are for the HL7 queue.
                row |= {"risen_to": alarm.urgency.value, "risen_ms": at_ms}
            row |= {"kind": alarm.kind, "priority": alarm.priority.value}
            # Such as that its pulse was lost.
            row["detail"] = row.get("detail") or alarm.detail
            if step == "raised":
                self.raised[alarm.kind] += 1
                self.fresh.append(alarm)
            elif step == "ended":
                row["end_ms"] = at_ms
                row["latched"] = alarm.latches and not alarm.active and alarm.acknowledged_s is None
            elif step == "escalated":
                row.setdefault("escalated_ms", now_ms)
            elif step == "acknowledged":
                row.setdefault("acknowledged_ms", now_ms)
                row.setdefault("acknowledged_by", user)
            self._ledger.add(Record("alarms", dict(row)))
            if step != "changed":
                level = logging.WARNING if step in ("raised", "escalated") else logging.INFO
                why = f". {alarm.detail}" if alarm.detail and step == "raised" else ""
                log.log(level, "%s: %s %s%s", self._bed or "ward", alarm.kind, step, why)
        for gone in self._rows.keys() - {alarm.id for alarm in self.board.alarms.values()}:
            if (row := self._rows.pop(gone)).get("latched"):
                self._ledger.add(
                    Record("alarms", row | {"reset_ms": max(now_ms, row["end_ms"] + 1)})
                )

    def view(self, now_s: float) -> Row:
        until_s = self.board.pause_until_s
        alarms = [
            {
                "id": alarm.id,
                "kind": alarm.kind,
                "label": kind_of(alarm.kind).label,
                "detail": alarm.detail,
                "priority": alarm.urgency,
                "active": alarm.active,
                "acknowledged": alarm.acknowledged_s is not None,
                "sounding": alarm.sounding,
                "escalated": alarm.escalated,
                "age_s": round(now_s - alarm.raised_s, 1),
            }
            for alarm in self.board.alarms.values()
        ]
        pause_s = None if until_s is None else round(max(0.0, until_s - now_s), 1)
        return {"alarms": alarms, "audio_pause_s": pause_s}
