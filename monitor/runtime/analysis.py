"""One camera's frames to its beds' readings, through changes of settings and of picture size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from monitor.errors import InputError
from monitor.pipeline import BedMonitor
from monitor.region import Region
from monitor.runtime.messages import Assignment, BadRegion, Fitted, Measured, Message
from monitor.video.frame import Frame
from monitor.vitals.reading import Reading, Reason, State
from monitor.ward.regions import Regions, Size

# A picture whose shape changes by more than this share shows a different view.
SHAPE_TOLERANCE = 0.03


def fit(regions: Regions, size: Size) -> tuple[Region | None, Region | None]:
    """The face and the chest in a picture of this size. Raises InputError if they do not fit."""
    was = regions.size or size
    across, down = size[0] / was[0], size[1] / was[1]
    if abs(across / down - 1) > SHAPE_TOLERANCE and (regions.face or regions.chest):
        raise InputError(
            f"The picture changed shape, from {was[0]}x{was[1]} to {size[0]}x{size[1]}. "
            "Draw the regions again."
        )
    face, chest = (box and box.scaled(across, down) for box in (regions.face, regions.chest))
    for name, region in (("face", face), ("chest", chest)):
        if region:
            region.require_inside(name, *size)
    return face, chest


class _NoRegions:
    """Stands in for the monitor of a bed whose regions are yet to be drawn."""

    def __init__(self, start_s: float) -> None:
        self._second = int(start_s)

    def feed(self, frame: Frame) -> list[Reading]:
        if int(frame.time_s) == self._second:
            return []
        self._second, why = int(frame.time_s), Reason.NO_REGION
        return [Reading(self._second, State.NOT_WATCHED, heart_reason=why, resp_reason=why)]


class Analysis:
    """`assignments` may be replaced from another thread. It takes effect at the next frame."""

    def __init__(self, assignments: Sequence[Assignment]) -> None:
        self.assignments = assignments
        self._arranged: Sequence[Assignment] = ()
        self._size: Size | None = None
        self._monitors: dict[str, tuple[object, BedMonitor | _NoRegions]] = {}
        # Each bed's face and chest in the present picture.
        self.fitted: dict[str, tuple[Region | None, Region | None]] = {}
        self._breath_s: dict[str, float] = {}
        self._first_size: dict[Regions, Size] = {}

    def feed(self, frame: Frame) -> Iterator[Message]:
        assignments, size = self.assignments, (frame.width, frame.height)
        if assignments is not self._arranged or size != self._size:
            self._arranged, self._size = assignments, size
            yield from self._arrange(size, frame.time_s)
        for bed, (_, monitor) in self._monitors.items():
            for reading in monitor.feed(frame):
                if reading.since_breath_s is not None:
                    self._breath_s[bed] = reading.time_s - reading.since_breath_s
                yield Measured(
                    bed, replace(reading, breaths_s=(), measures=None, heart_measures=None)
                )

    def _arrange(self, size: Size, now_s: float) -> Iterator[Message]:
        """Start afresh only for the beds whose analysis differs, so the others keep their rates."""
        fitted = {}
        for each in self._arranged:
            drawn_on = each.regions.size or self._first_size.get(each.regions, size)
            try:
                fitted[each.bed] = fit(each.regions.model_copy(update={"size": drawn_on}), size)
            except InputError as error:
                yield BadRegion(each.bed, str(error))
            else:
                self._first_size[each.regions] = drawn_on
                yield Fitted(each.bed, each.regions.model_copy(update={"size": drawn_on}))
        before, self._monitors, self.fitted = self._monitors, {}, fitted
        for each in (each for each in self._arranged if each.bed in fitted):
            others = [box for bed in fitted if bed != each.bed for box in fitted[bed] if box]
            # Of the alarm limits, only the apnea time bears on what is measured.
            measured = each.settings.model_dump(exclude={"alarms"}), each.settings.limits.apnea_s
            key = (measured, fitted[each.bed], others, size)
            if each.bed in before and before[each.bed][0] == key:
                self._monitors[each.bed] = before[each.bed]
                continue
            if not any(fitted[each.bed]):
                self._monitors[each.bed] = (key, _NoRegions(now_s))
                continue
            breath_s = max(each.breath_s, self._breath_s.get(each.bed, each.breath_s))
            monitor = BedMonitor(
                each.settings,
                *fitted[each.bed],
                others=others,
                since_breath_s=max(0.0, now_s - breath_s),
            )
            self._monitors[each.bed] = (key, monitor)
