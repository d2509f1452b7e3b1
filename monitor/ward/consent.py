"""The parents' consent to clips: how it is given, and how it is taken back everywhere at once.

Each consent has a mark, which is kept in its stay and goes into the names of its clips.
"""

from collections.abc import Iterator

from monitor.store.clips import mark_of_stay
from monitor.store.records import new_id
from monitor.ward.saved import SavedStay, SavedWard

MARKS_KEPT = 200
"""Withdrawn marks are remembered, so that a clip which was still being written goes too."""


def _stays(saved: SavedWard) -> Iterator[SavedStay]:
    """Every stay that is in a bed, or that Undo could bring back to one."""
    for bed in saved.beds.values():
        yield bed.stay
        if bed.discharged:
            yield bed.discharged.stay


def give(saved: SavedWard, stay: SavedStay) -> None:
    """The clips of a consent that was withdrawn stay withdrawn, by that consent's own mark."""
    of_stay = mark_of_stay(stay["id"])
    stay.setdefault("consent", of_stay + new_id()[:8])
    saved.withdrawn = [mark for mark in saved.withdrawn if mark != of_stay]


def withdraw(saved: SavedWard, stay_id: str) -> None:
    """No more video is kept of this stay, and all its clips are due for deletion."""
    held = [stay.pop("consent", None) for stay in _stays(saved) if stay["id"] == stay_id]
    marks = [*saved.withdrawn, *filter(None, held), mark_of_stay(stay_id)]
    saved.withdrawn = list(dict.fromkeys(marks))[-MARKS_KEPT:]


def lapse(saved: SavedWard) -> list[SavedStay]:
    """End every consent, and delete nothing. Returns the stays that had one."""
    return [stay for stay in _stays(saved) if stay.pop("consent", None)]
