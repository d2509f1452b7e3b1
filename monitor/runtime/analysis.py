"""One camera's frames to its beds' readings, through changes of settings and of picture size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from monitor.errors import InputError
from monitor.pipeline import BedMonitor
from monitor.region import AUTO, Region, Wanted, drawn
from monitor.regions.place import Place
from monitor.runtime.messages import Assignment, BadRegion, Fitted, Measured, Message, Moved
from monitor.video.frame import Frame
from monitor.video.limits import require_searchable_size
from monitor.vitals.reading import Reading, Reason, State
from monitor.ward.regions import Regions, Size

# A picture whose shape changes by more than this share shows a different view.
SHAPE_TOLERANCE = 0.03
# A search for a nurse ends when nobody has asked about it for this long.
_ASKED_S = 3.0
_EXEMPT_S = 30.0
# Breaths go unseen where frames are dropped for this long.
_GAP_S = 0.3


def fit(regions: Regions, size: Size) -> Place:
    """In a picture of this size. Raises InputError if they do not fit."""
    was = regions.size or size
    across, down = size[0] / was[0], size[1] / was[1]

    def fitted(name: str, given: Wanted) -> Wanted:
        if not isinstance(given, Region):
            return given
        if abs(across / down - 1) > SHAPE_TOLERANCE:
            raise InputError(
                f"The picture changed shape, from {was[0]}x{was[1]} to {size[0]}x{size[1]}. "
                "Draw the regions again."
            )
        (region := given.scaled(across, down)).require_inside(name, *size)
        return region

    if AUTO in (regions.face, regions.chest):
        require_searchable_size(*size)
    face, chest = fitted("face", regions.face), fitted("chest", regions.chest)
    return Place(face, chest, drawn(fitted("cot", regions.cot)))


def _needs_colour(reading: Reading, bed: Assignment, starved_s: float) -> bool:
    """Even in an overload: for an infant in trouble, and where colour is all that is watched or
    gives the breathing rate. A pause does not count if frames were dropped in it, at `starved_s`,
    or an overload would make the pauses that keep it going."""
    rate, settings = reading.heart_rate, bed.settings
    low, high = bed.heart_limits or (settings.limits.heart_low, settings.limits.heart_high)
    outside = rate is not None and not low <= rate <= high
    paused = reading.state in (State.PAUSE, State.APNEA)
    paused &= starved_s < reading.time_s - (reading.since_breath_s or 0)
    heart_only = reading.since_breath_s is None
    return outside or paused or heart_only or settings.breathing.method == "pulsecam"


class _NoRegions:
    """Stands in for the monitor of a bed whose regions are yet to be drawn."""

    regions = (None, None)

    def __init__(self, start_s: float) -> None:
        self._second = int(start_s)

    def feed(self, frame: Frame) -> list[Reading]:
        if int(frame.time_s) == self._second:
            return []
        self._second, why = int(frame.time_s), Reason.NO_REGION
        return [Reading(self._second, State.NOT_WATCHED, heart_reason=why, resp_reason=why)]


@dataclass
class _Watched:
    # All that its analysis depends on.
    key: object
    monitor: BedMonitor | _NoRegions
    assignment: Assignment
    place: Place
    # A nurse's search.
    finder: BedMonitor | None = None
    too_slow_to_find: bool = False
    asked_s: float = -float("inf")
    exempt_until_s: float = -float("inf")


class Analysis:
    """`assignments` may be replaced from another thread. It takes effect at the next frame."""

    def __init__(self, assignments: Sequence[Assignment], phase_s: float = 0.0) -> None:
        self.assignments, self._phase_s = assignments, phase_s
        self._arranged: Sequence[Assignment] = ()
        self._size: Size | None = None
        self._beds: dict[str, _Watched] = {}
        self._breath_s: dict[str, float] = {}
        self._followed: dict[tuple[str, int], Regions] = {}
        self._first_size: dict[Regions, Size] = {}
        self._frame_s, self._starved_s = float("inf"), -float("inf")

    @property
    def regions(self) -> dict[str, tuple[Region | None, Region | None]]:
        """Each bed's face and chest in the present picture."""
        return {bed: each.monitor.regions for bed, each in self._beds.items()}

    def others_than(self, bed: str) -> list[Region]:
        return [
            box for other, boxes in self.regions.items() if other != bed for box in boxes if box
        ]

    def find(self, bed: str, now_s: float) -> Regions | None:
        """Where a fresh search has found the bed's infant so far. For any thread.

        Raises InputError if nothing can be found in this camera's pictures.
        """
        if not (self._size and (watched := self._beds.get(bed))):
            return None
        require_searchable_size(*self._size)
        if watched.too_slow_to_find:
            raise InputError(
                "The frame rate is too low to find the baby. Add light, or call an engineer."
            )
        watched.asked_s, finder = now_s, watched.finder
        face, chest = finder.regions if finder else (None, None)
        return chest and Regions(face=face, chest=chest, size=self._size)

    def feed(self, frame: Frame) -> Iterator[Message]:
        assignments, size = self.assignments, (frame.width, frame.height)
        if assignments is not self._arranged or size != self._size:
            self._arranged, self._size = assignments, size
            yield from self._arrange(size, frame.time_s)
        if frame.overloaded and frame.time_s - self._frame_s > _GAP_S:
            self._starved_s = frame.time_s
        self._frame_s = frame.time_s
        for bed, watched in self._beds.items():
            exempt = frame.overloaded and frame.time_s < watched.exempt_until_s
            for reading in watched.monitor.feed(
                replace(frame, overloaded=False) if exempt else frame
            ):
                if _needs_colour(reading, watched.assignment, self._starved_s):
                    watched.exempt_until_s = reading.time_s + _EXEMPT_S
                if reading.since_breath_s is not None:
                    self._breath_s[bed] = reading.time_s - reading.since_breath_s
                if reading.moved_to:
                    (face, chest), layout = reading.moved_to, watched.assignment.layout
                    self._followed[bed, layout] = moved = Regions(face=face, chest=chest, size=size)
                    yield Moved(bed, moved, layout)
                events = tuple(each for each in reading.events if each.kind != "regions_moved")
                reading = replace(reading, events=events, moved_to=None, breaths_s=())
                yield Measured(bed, replace(reading, measures=None, heart_measures=None))
            self._search(watched, frame)

    def _search(self, watched: _Watched, frame: Frame) -> None:
        if frame.time_s - watched.asked_s > _ASKED_S:
            watched.finder, watched.too_slow_to_find = None, False
            return
        own = watched.assignment
        watched.finder = watched.finder or BedMonitor(
            own.settings, AUTO, AUTO, others=self.others_than(own.bed), cot=watched.place.cot
        )
        for reading in watched.finder.feed(frame):
            watched.too_slow_to_find = reading.picture_fault is Reason.LOW_FRAME_RATE

    def _arrange(self, size: Size, now_s: float) -> Iterator[Message]:
        """Start afresh only for the beds whose analysis differs, so the others keep their rates."""
        places = {}
        for each in self._arranged:
            drawn_on = each.regions.size or self._first_size.get(each.regions, size)
            try:
                places[each.bed] = fit(each.regions.model_copy(update={"size": drawn_on}), size)
            except InputError as error:
                yield BadRegion(each.bed, str(error))
            else:
                self._first_size[each.regions] = drawn_on
                yield Fitted(each.bed, each.regions.model_copy(update={"size": drawn_on}))
        fitting = [each for each in self._arranged if each.bed in places]
        starts = {each.bed: self._start(each, places[each.bed], size) for each in fitting}
        beds = {}
        for each in fitting:
            # Of the alarm limits, only the apnea time bears on what is measured.
            measured = each.settings.model_dump(exclude={"alarms"}), each.settings.limits.apnea_s
            key = (measured, places, size, each.layout)
            before = self._beds.get(each.bed)
            if before and before.key == key:
                beds[each.bed] = replace(before, assignment=each)
            else:
                monitor = self._monitor(each, starts, now_s)
                beds[each.bed] = _Watched(key, monitor, each, places[each.bed])
        self._beds = beds

    def _start(self, each: Assignment, given: Place, size: Size) -> Place:
        """Where the regions were last followed to, if that still fits."""
        try:
            last = fit(
                self._followed.get((each.bed, each.layout)) or each.followed or Regions(), size
            )
        except InputError:
            return given
        return replace(given, face=last.face or given.face, chest=last.chest or given.chest)

    def _monitor(
        self, each: Assignment, starts: dict[str, Place], now_s: float
    ) -> BedMonitor | _NoRegions:
        own, settings = starts[each.bed], each.settings
        if not (own.face or own.chest):
            return _NoRegions(now_s)
        if len(self._arranged) > 1 and not own.cot:
            settings = settings.model_copy(update={"follow": False})
        theirs = (
            b for bed, its in starts.items() if bed != each.bed for b in (its.face, its.chest)
        )
        breath_s = max(each.breath_s, self._breath_s.get(each.bed, each.breath_s))
        return BedMonitor(
            settings,
            own.face,
            own.chest,
            others=[*filter(None, map(drawn, theirs))],
            since_breath_s=max(0.0, now_s - breath_s),
            cot=own.cot,
            phase_s=self._phase_s,
        )
