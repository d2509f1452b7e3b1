"""A note on a stay's timeline, as a row of `events`. Its start and end are the time it is about."""

from typing import NamedTuple

from monitor.store.rows import EventRow, JudgedRow

NOTE = "note"
WITHDRAWN = "note_withdrawn"
"""The kind of a note that was taken back. Its text is left only in the audit log."""
_SIGNED = "\nby "
"""In the row's `detail`, this parts the text, which is one line, from its author."""


class Note(NamedTuple):
    id: str
    time_ms: int
    text: str
    """Empty if it was withdrawn."""
    by: str
    """Who wrote it, or last corrected it."""

    @classmethod
    def of(cls, row: EventRow | JudgedRow) -> "Note":
        text, _, by = row["detail"].partition(_SIGNED)
        return cls(row["id"], row["start_ms"], text, by)

    def row(self, stay: str, bed: str | None) -> EventRow:
        return {
            "id": self.id,
            "stay": stay,
            "bed": bed,
            "kind": NOTE if self.text else WITHDRAWN,
            "detail": f"{self.text}{_SIGNED}{self.by}",
            "start_ms": self.time_ms,
            "end_ms": self.time_ms,
        }
