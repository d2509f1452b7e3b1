"""Whether a camera's video may be kept: only while everyone in its view has consented."""

from monitor.ward.bed import Bed
from monitor.ward.ward import Ward

# The alarms that the picture itself gave rise to.
CLIPPED = ("apnea", "bradycardia", "tachycardia", "resp_low", "resp_high", "cannot_see")


def _is_empty(bed: Bed) -> bool:
    standby = bed.saved.memory.standby
    return standby is not None and standby.reason == "empty"


def consents(ward: Ward, camera: str) -> tuple[str, ...]:
    """The marks of their consents, or none if anyone's is missing or in doubt."""
    if not ward.config.clips.enabled:
        return ()
    beds = [b for b in ward.beds.values() if b.has_camera and b.saved.camera == camera]
    marks = [
        not b.saved.unconfirmed and b.saved.stay.get("consent") for b in beds if not _is_empty(b)
    ]
    return tuple(map(str, marks)) if all(marks) else ()


def clip_state(ward: Ward, bed: Bed) -> str | None:
    """`on`, `no_consent`, or `waiting` for a twin's. None if the engineer has them off."""
    if "consent" not in bed.saved.stay:
        return "no_consent" if ward.config.clips.enabled else None
    return "on" if consents(ward, bed.saved.camera) else "waiting"
