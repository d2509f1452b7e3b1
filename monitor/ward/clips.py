"""Whether a camera's video may be kept: only while everyone in its view has consented."""

from monitor.ward.bed import Bed
from monitor.ward.ward import Ward

# The alarms that the picture itself gave rise to.
CLIPPED = ("apnea", "bradycardia", "tachycardia", "resp_low", "resp_high", "cannot_see")


def consents(ward: Ward, camera: str) -> tuple[str, ...]:
    """The consents' marks of all in its view. Empty if anyone's is missing or in doubt."""
    if not ward.config.clips.enabled:
        return ()
    beds = [b for b in ward.beds.values() if b.has_camera and b.saved.camera == camera]
    marks = []
    for bed in beds:
        if bed.is_marked_empty:
            continue
        mark = bed.saved.stay.get("consent")
        if not mark or bed.saved.unconfirmed:
            return ()
        marks.append(mark)
    return tuple(marks)


def clip_state(ward: Ward, bed: Bed) -> str | None:
    """`on`, `no_consent`, or `waiting` for a twin's. None if the engineer has them off."""
    if "consent" not in bed.saved.stay:
        return "no_consent" if ward.config.clips.enabled else None
    return "on" if consents(ward, bed.saved.camera) else "waiting"
