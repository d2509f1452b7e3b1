"""A patient's own limits, and drawn regions."""

from typing import Annotated

from pydantic import Field

from monitor.config.values import MAX_SIDE_PX, Box
from monitor.errors import InputError
from monitor.ward.actions.base import Action, Context
from monitor.ward.bed_regions import Regions

_Side = Annotated[int, Field(ge=16, le=MAX_SIDE_PX)]


class SetLimits(Action):
    """The patient's own limits, whole. One that is left out goes back to the bed's."""

    heart_low: float | None = None
    heart_high: float | None = None
    resp_low: float | None = None
    resp_high: float | None = None
    apnea_s: float | None = None

    def apply(self, at: Context) -> None:
        bed = at.bed
        own = {name: value for name, value in self.own_values().items() if value is not None}
        for name, value in own.items():
            low, high = bed.bounds[name]
            if not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}.")
        limits = bed.settings.limits_with(own)
        if limits.heart_low >= limits.heart_high or limits.resp_low >= limits.resp_high:
            raise InputError("Each low limit must be below its high limit.")
        changes = [
            f"{name} {getattr(bed.limits, name):g} to {getattr(limits, name):g}"
            for name in bed.bounds
            if getattr(bed.limits, name) != getattr(limits, name)
        ]
        bed.saved.limits = own
        bed.refresh()
        at.audit("limits", ", ".join(changes) or "no change", bed)


class DrawRegions(Action):
    """Set the regions. With neither, those in the YAML apply again."""

    face: Box | None = None
    chest: Box | None = None
    size: tuple[_Side, _Side] | None = None

    def apply(self, at: Context) -> None:
        drawn = {name: box for name, box in (("face", self.face), ("chest", self.chest)) if box}
        for name, box in drawn.items():
            if self.size is None:
                raise InputError("Give the size of the picture that the regions were drawn on.")
            box.require_inside(name, *self.size)
        bed, regions = at.bed, Regions(**drawn, size=self.size) if drawn else None
        for other in at.ward.beds.values():
            shares = (
                other is not bed and other.has_camera and other.saved.camera == bed.saved.camera
            )
            # What the engineer gave to both is the engineer's to mend.
            by_hand = regions or other.saved.drawn
            if shares and by_hand and (regions or bed.saved.configured).overlaps(other.regions_now):
                raise InputError(
                    f"That overlaps the regions of {other.id}, so both beds could show one infant. "
                    "Keep clear of them, or move those first."
                )
        bed.saved.drawn = regions
        bed.lay_out_anew()
        bed.refresh()
        detail = "; ".join(f"{name} {box}" for name, box in drawn.items())
        at.audit("regions", detail or "back to the configured ones", at.bed)
