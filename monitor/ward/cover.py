"""Why a bed is or is not watched. This is where "silence means watched" is kept.

`cover_of` lists the only grounds on which a bed may be silent. A bed that has none of them gets
an alarm, whatever led there, so a new feature cannot forget to raise one.
"""

from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from monitor.alarms.board import Finding
from monitor.alarms.conditions import Priority

if TYPE_CHECKING:
    from monitor.ward.bed import Bed

_NO_CHEST = "Breathing is not watched. Draw the chest under Picture and regions."
_NO_CAMERA = "This bed has left the settings and has no camera. Move the patient, or put it back."
_UNCONFIRMED = "Who is in this bed may have changed unrecorded. Look, and confirm or correct it."
_NO_HEART = "No bradycardia can be seen. Check the light and the face region."


class Why(StrEnum):
    BREATHING = "breathing"
    MOVING = "moving"
    STANDBY = "standby"
    HEART_ONLY = "heart_only"
    # Nobody is admitted, and no region was ever given.
    UNUSED = "unused"
    ALARM = "alarm"


class Cover(NamedTuple):
    why: Why
    found: dict[str, Finding]


def cover_of(bed: "Bed", now_s: float) -> Cover:
    """The ground for the bed's silence or else `ALARM`, with every condition that is true of it."""
    watch, memory = bed.watch, bed.saved.memory
    notices = _notices(bed)
    if memory.standby:
        return Cover(Why.STANDBY, notices)

    found = {"apnea": Finding(Priority.HIGH)} if memory.apnea else {}
    found |= {kind: Finding(priority) for kind, priority in watch.conditions.items()}
    # With no view of the chest an apnea would be invented. Not knowing is as urgent, though.
    overdue = watch.counting and now_s - memory.breath_s >= bed.limits.apnea_s
    blind = Priority.HIGH if overdue else Priority.MEDIUM
    if not bed.has_camera:
        found["camera_lost"] = Finding(blind, _NO_CAMERA)
    elif watch.lost and (overdue or not watch.restarting):
        found[watch.lost.kind] = Finding(blind, watch.lost.why)
    if watch.counting and not watch.has_chest:
        found["no_region"] = Finding(blind, _NO_CHEST)

    unseen_s = watch.covered_s - memory.seen_s
    if any(
        kind in found for kind in ("apnea", "camera_lost", "bad_region", "no_region", "cot_empty")
    ):
        why = Why.ALARM
    elif not watch.counting:
        why = Why.HEART_ONLY if bed.heart_only else Why.UNUSED
    elif unseen_s < bed.limits.apnea_s:
        why = Why.BREATHING
    elif unseen_s < bed.limits.cannot_see_s and "cannot_see" not in found:
        why = Why.MOVING
    else:
        why = Why.ALARM
        priority = Priority.LOW if watch.latest.active else Priority.MEDIUM
        found.setdefault("cannot_see", Finding(priority))
    return Cover(why, found | notices)


def _notices(bed: "Bed") -> dict[str, Finding]:
    """These stand through a standby, so that one that was answered does not sound afresh."""
    found = {}
    if bed.saved.unconfirmed:
        found["confirm_patient"] = Finding(Priority.MEDIUM, _UNCONFIRMED)
    if 0 < bed.limits.heart_blank_s <= bed.saved.memory.heart_blank_s and bed.needs_heart:
        found["no_heart_rate"] = Finding(Priority.LOW, _NO_HEART)
    return found
