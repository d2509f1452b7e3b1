"""Notes on a stay's timeline. The ward keeps none, so the server looks up what is of the past."""

from typing import Annotated

from pydantic import Field

from monitor.config.values import Name
from monitor.errors import InputError
from monitor.store.records import Record, new_id
from monitor.store.rows import StayRow
from monitor.ward.actions.base import Action, Context
from monitor.ward.notes import Note
from monitor.ward.views import Key

_SLACK_MS = 60_000
"""A time this near the stay is taken for its start or end, since a form gives whole minutes."""

_Time = Annotated[int | None, Field(description="The time it is about, in ms since 1970 in UTC.")]
_LOOKED_UP = Field(description="The server fills this in.", json_schema_extra={"readOnly": True})


def time_in(stay: StayRow, time_ms: int | None, now_ms: int) -> int:
    """With no time, that is now, or the end of the stay."""
    end_ms = stay.get("end_ms") or now_ms
    if time_ms is None:
        return end_ms
    if time_ms <= stay["start_ms"] - _SLACK_MS:
        raise InputError("That is before this patient came. Check the time.")
    if time_ms >= end_ms + _SLACK_MS:
        late = "after this patient left" if stay.get("end_ms") else "in the future"
        raise InputError(f"That is {late}. Check the time.")
    return min(max(time_ms, stay["start_ms"]), end_ms)


class NoteAction(Action):
    outlasts_bed = True

    @property
    def is_new(self) -> bool:
        return True


def _write(at: Context, stay: str, note: Note, action: str, detail: str) -> None:
    at.ward.ledger.add(Record("events", dict(note.row(stay, at.bed_id))))
    at.ward.ledger.audit(at.now_s, at.user, action, detail, at.bed_id, stay)


def _told(text: str, time_ms: int, now_ms: int) -> str:
    """For the audit log, whose entry has the time from which this counts back."""
    return f'"{text}", {round((now_ms - time_ms) / 60_000)} min before'


class AddNote(NoteAction):
    """Put a note on the timeline, such as that caffeine was stopped."""

    text: Name
    time_ms: _Time = None
    of_stay: Annotated[Key | None, Field(description="Unset, the bed's occupant.")] = None

    def apply(self, at: Context) -> None:
        if self.of_stay:
            stay, time_ms = self.of_stay, self.time_ms or at.now_ms
        elif at.target:
            stay, time_ms = at.bed.stay_id, time_in(at.bed.saved.stay, self.time_ms, at.now_ms)
        else:
            raise LookupError(at.bed_id)
        note = Note(new_id(), time_ms, self.text, at.user)
        _write(at, stay, note, "note", _told(self.text, time_ms, at.now_ms))


class WithdrawNote(NoteAction):
    """Take a note back, though the patient may have moved or left."""

    note: Key
    of_stay: Key
    was_text: Annotated[str, _LOOKED_UP] = ""
    was_time_ms: Annotated[int, _LOOKED_UP] = 0

    def apply(self, at: Context) -> None:
        was = _told(self.was_text, self.was_time_ms, at.now_ms)
        _write(
            at, self.of_stay, Note(self.note, self.was_time_ms, "", at.user), "withdraw_note", was
        )


class CorrectNote(WithdrawNote):
    """Replace a note's text, and its time if one is given. The patient may have moved or left."""

    text: Name
    time_ms: _Time = None

    def apply(self, at: Context) -> None:
        note = Note(self.note, self.time_ms or self.was_time_ms, self.text, at.user)
        was = _told(self.was_text, self.was_time_ms, at.now_ms)
        detail = f"{was}, to {_told(note.text, note.time_ms, at.now_ms)}"
        _write(at, self.of_stay, note, "correct_note", detail)
