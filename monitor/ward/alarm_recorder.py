"""An alarm board with its paperwork: each alarm's row in the database, its log line, its count."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Mapping

from monitor.alarms import early_apnea
from monitor.alarms.board import RANK, Alarm, Change, Step
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.kinds import kind_of
from monitor.store.records import new_id
from monitor.store.rows import AlarmRecord
from monitor.vitals.observation import SETTLED_S
from monitor.ward.ledger import Ledger
from monitor.ward.saved import SavedAlarms
from monitor.ward.views import AlarmView, BoardView

log = logging.getLogger(__name__)

_MOST_FRESH = 16
"""No more new alarms than this wait to be looked at for a clip."""


class AlarmRecorder:
    """`bed` is None for the ward's own alarms. `add_facts` adds to a new alarm's record."""

    def __init__(
        self,
        saved: SavedAlarms,
        bed: str | None,
        ledger: Ledger,
        add_facts: Callable[[AlarmRecord, float], None] = lambda *_: None,
    ) -> None:
        self.board, self._records = saved.board, saved.rows
        self.raised: Counter[str] = Counter()
        self._bed, self._ledger, self._add_facts = bed, ledger, add_facts
        # Alarms that have been raised and not yet looked at for a clip.
        self.fresh: deque[Alarm] = deque(maxlen=_MOST_FRESH)

    def update(
        self, found: Mapping[str, Finding], now_s: float, after_s: float, stay: str | None = None
    ) -> None:
        """`after_s` is the time after which an unanswered alarm escalates."""
        for kind, alarm in self.board.active.items():
            record = self._records.get(alarm.id)
            if kind in found and record and record.row["stay"] != stay:
                self._hand_over(alarm, now_s, stay)
        self._write(self.board.update(found, now_s, after_s), now_s, stay=stay)

    def see_heart(self, rate: float | None) -> None:
        """Lower the `heart_min` of each active alarm that keeps one."""
        if not rate:
            return
        for alarm in self.board.active.values():
            if (record := self._records.get(alarm.id)) and "heart_min" in record.row:
                record.row["heart_min"] = min(rate, record.row["heart_min"] or rate)

    def see_breath(self, last_breath_s: float) -> None:
        """Note the first breath in an apnea, or forget one that was withdrawn."""
        apnea = self.board.active.get("apnea")
        if apnea is None or (record := self._records.get(apnea.id)) is None:
            return
        row, after_s = record.row, last_breath_s - apnea.raised_s
        # Breaths are found up to SETTLED_S late, so the first may lie just before the alarm.
        if after_s < -SETTLED_S:
            row.pop("first_breath_ms", None)
        else:
            row.setdefault("first_breath_ms", row["start_ms"] + round(1000 * after_s))

    def confirm_early_apnea(self) -> None:
        """The camera's own apnea has come. It sounds even if the early alarm was answered."""
        if apnea := self.board.active.get("apnea"):
            apnea.acknowledged_s, apnea.paused = None, False
            self._records[apnea.id].row["detail"] = early_apnea.CONFIRMED

    def end_all(self, now_s: float) -> None:
        self.update({}, now_s, float("inf"))

    def _hand_over(self, alarm: Alarm, now_s: float, stay: str | None) -> None:
        """An alarm that outlasts a change of occupant is in the history of each for its part."""
        answered_by = self._records[alarm.id].row.get("acknowledged_by") or ""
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
            if record := self._records.get(alarm.id):
                _bring_up_to_date(record, alarm, now_s)
            else:
                record = self._records[alarm.id] = self._new_record(alarm, stay, now_s)
            if step == "raised":
                self.raised[alarm.kind] += 1
                self.fresh.append(alarm)
            elif step == "ended":
                record.row["end_ms"] = _dated_from_start(record, alarm, now_s)
                is_unanswered = alarm.acknowledged_s is None
                record.hl7.latched = alarm.latches and not alarm.active and is_unanswered
            elif step == "escalated":
                record.row.setdefault("escalated_ms", now_ms)
            elif step == "acknowledged":
                record.row.setdefault("acknowledged_ms", now_ms)
                record.row.setdefault("acknowledged_by", user)
            self._ledger.add(record.as_record())
            self._log(step, alarm)
        self._forget_those_gone(now_ms)

    def _new_record(self, alarm: Alarm, stay: str | None, now_s: float) -> AlarmRecord:
        record = AlarmRecord(
            {
                "id": alarm.id,
                "stay": stay,
                "bed": self._bed,
                "kind": alarm.kind,
                "priority": alarm.priority.value,
                "detail": alarm.detail,
                "start_ms": self._ledger.utc_ms(now_s),
            }
        )
        self._add_facts(record, now_s)
        return record

    def _log(self, step: Step, alarm: Alarm) -> None:
        if step != "changed":
            level = logging.WARNING if step in ("raised", "escalated") else logging.INFO
            why = f". {alarm.detail}" if alarm.detail and step == "raised" else ""
            log.log(level, "%s: %s %s%s", self._bed or "ward", alarm.kind, step, why)

    def _forget_those_gone(self, now_ms: int) -> None:
        """A latched alarm that has left the board is recorded once more, for HL7's `reset`."""
        for gone in self._records.keys() - {alarm.id for alarm in self.board.alarms.values()}:
            record = self._records.pop(gone)
            if record.hl7.latched:
                record.hl7.reset_ms = max(now_ms, record.row["end_ms"] + 1)
                self._ledger.add(record.as_record())

    def view(self, now_s: float) -> BoardView:
        until_s = self.board.pause_until_s
        return {
            "alarms": [_alarm_view(alarm, now_s) for alarm in self.board.alarms.values()],
            "audio_pause_s": None if until_s is None else round(max(0.0, until_s - now_s), 1),
        }


def _dated_from_start(record: AlarmRecord, alarm: Alarm, now_s: float) -> int:
    """Now in UTC, counted on the ward's clock, so that a length is true even if UTC stepped."""
    return record.row["start_ms"] + round(1000 * (now_s - alarm.raised_s))


def _bring_up_to_date(record: AlarmRecord, alarm: Alarm, now_s: float) -> None:
    row, hl7 = record.row, record.hl7
    if RANK[alarm.urgency] > RANK[Priority(hl7.risen_to or row["priority"])]:
        hl7.risen_to, hl7.risen_ms = alarm.urgency.value, _dated_from_start(record, alarm, now_s)
    row["kind"], row["priority"] = alarm.kind, alarm.priority.value
    # An alarm that began with no detail may gain one, such as that the pulse was lost.
    row["detail"] = row["detail"] or alarm.detail


def _alarm_view(alarm: Alarm, now_s: float) -> AlarmView:
    return {
        "id": alarm.id,
        "kind": alarm.kind,
        "label": kind_of(alarm.kind).label,
        "detail": alarm.detail,
        "priority": alarm.urgency.value,
        "active": alarm.active,
        "acknowledged": alarm.acknowledged_s is not None,
        "sounding": alarm.sounding,
        "escalated": alarm.escalated,
        "age_s": round(now_s - alarm.raised_s, 1),
    }
