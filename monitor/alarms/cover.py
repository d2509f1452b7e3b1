"""The rule that silence means watched: a bed is silent only on a stated ground, or else it alarms.

A bed that has none of the grounds here gets an alarm, whatever led to that. So a new feature cannot
leave a bed unwatched by forgetting to raise one.
"""

from enum import StrEnum
from typing import NamedTuple

from monitor.alarms.clock import ApneaClock
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.duty import Duty
from monitor.alarms.picture_supply import PictureSupply
from monitor.vitals.reading import Reading

_BREATHING_UNWATCHED = {"apnea", "camera_lost", "bad_region", "no_region", "cot_empty"}
"""Each of these alarms already tells a nurse that no breaths are being seen."""

_NO_CHEST = "Breathing is not watched. Draw the chest under Picture and regions."
_NO_CAMERA = "This bed has left the settings and has no camera. Move the patient, or put it back."


class Why(StrEnum):
    """The grounds on which a bed may be silent, or else `ALARM`."""

    BREATHING = "breathing"
    """A breath was seen within the apnea time."""
    MOVING = "moving"
    """Movement holds the apnea clock, and a breath was seen within `cannot_see_s`."""
    STANDBY = "standby"
    HEART_ONLY = "heart_only"
    """An engineer gave the bed a face region and no chest region."""
    UNUSED = "unused"
    """Nobody is admitted, and no region was ever given."""
    ALARM = "alarm"


class Cover(NamedTuple):
    """How a bed is covered at one moment."""

    why: Why
    found: dict[str, Finding]
    """Its alarm conditions, by kind."""


def no_view_findings(
    duty: Duty, supply: PictureSupply, clock: ApneaClock, now_s: float
) -> dict[str, Finding]:
    """The conditions of a bed that has no camera, no pictures or no chest region."""
    overdue = duty.needs_breathing and clock.at(now_s) >= duty.limits.apnea_s
    # Not knowing whether there is an apnea is as urgent as an apnea.
    priority = Priority.HIGH if overdue else Priority.MEDIUM
    found = {}
    if not duty.has_camera:
        found["camera_lost"] = Finding(priority, _NO_CAMERA)
    elif loss := supply.alarm(now_s, overdue=overdue):
        found[loss.kind] = Finding(priority, loss.why)
    if duty.needs_breathing and not duty.has_chest:
        found["no_region"] = Finding(priority, _NO_CHEST)
    return found


def cover_of(found: dict[str, Finding], duty: Duty, unseen_s: float, latest: Reading) -> Cover:
    """Find the ground for a bed with the conditions `found`. If there is none, add `cannot_see`.

    `unseen_s` is the whole time since the last breath, including any holds of the apnea clock.
    """
    why = _ground(found, duty, unseen_s)
    if why is None or latest.hidden_s >= duty.limits.cannot_see_s:
        found = found | {"cannot_see": Finding(Priority.LOW if latest.active else Priority.MEDIUM)}
    return Cover(why or Why.ALARM, found)


def _ground(found: dict[str, Finding], duty: Duty, unseen_s: float) -> Why | None:
    if not _BREATHING_UNWATCHED.isdisjoint(found):
        return Why.ALARM
    if not duty.needs_breathing:
        return Why.HEART_ONLY if duty.heart_only else Why.UNUSED
    if unseen_s < duty.limits.apnea_s:
        return Why.BREATHING
    if unseen_s < duty.limits.cannot_see_s:
        return Why.MOVING
    return None
