"""One camera's frames to its beds' observations, through changes of settings and picture size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from monitor.errors import InputError
from monitor.geometry import AUTO, Region, Wanted, drawn
from monitor.pipeline.observer import Observer
from monitor.processes.messages import Assignment, BadRegion, Fitted, Message, Moved, Observed
from monitor.regions.place import Placement
from monitor.video.frame import Frame
from monitor.video.limits import require_searchable_size
from monitor.vitals.observation import Observation, Rate
from monitor.vitals.reading import Reason
from monitor.ward.bed_regions import Regions, Size

SHAPE_TOLERANCE = 0.03
"""A picture whose shape changes by more than this share shows a different view."""
_SEARCH_UNASKED_S = 3.0
"""A search for a nurse ends when nobody has asked about it for this long."""
_KEEPS_COLOUR_S = 30.0
"""A bed that needs its colour measured keeps it for this long in an overload."""
_STARVED_GAP_S = 0.3
"""Breaths go unseen where frames are dropped for this long."""


def fit(regions: Regions, size: Size) -> Placement:
    """The regions, scaled to a picture of this size. Raises InputError if they do not fit."""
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
    return Placement(face, chest, drawn(fitted("cot", regions.cot)))


def _needs_colour(seen: Observation, bed: Assignment, starved: bool) -> bool:
    """Whether the bed's colour must be measured even in an overload.

    It must for an infant in trouble, and where colour is all that is watched or gives the breathing
    rate. A pause does not count if the bed was `starved` of frames in it. Otherwise an overload
    would make the pauses that keep it going.
    """
    rate, settings = seen.heart.per_min, bed.settings
    low, high = bed.heart_limits or (settings.limits.heart_low, settings.limits.heart_high)
    outside = rate is not None and not low <= rate <= high
    paused = seen.chest is not None and seen.chest.paused and not starved
    return outside or paused or seen.chest is None or settings.breathing.method == "pulsecam"


class _NoRegions:
    """Stands in for the observer of a bed whose regions are yet to be drawn."""

    regions = (None, None)

    def __init__(self, start_s: float) -> None:
        self._second = int(start_s)

    def feed(self, frame: Frame) -> list[Observation]:
        if int(frame.time_s) == self._second:
            return []
        self._second, blank = int(frame.time_s), Rate.blank(Reason.NO_REGION)
        return [Observation(self._second, blank, blank)]


@dataclass
class _Watched:
    """One bed of the camera."""

    key: object
    """All that its analysis depends on. It starts afresh when this changes."""
    observer: Observer | _NoRegions
    assignment: Assignment
    place: Placement
    finder: Observer | None = None
    """A second observer, which searches afresh while a nurse asks where the infant is."""
    too_slow_to_find: bool = False
    asked_s: float = -float("inf")
    """When the nurse's page last asked."""
    keeps_colour_until_s: float = -float("inf")
    breath_s: float = -float("inf")
    """The time of its last clear breath."""


class Analysis:
    """`assignments` may be replaced from another thread. It takes effect at the next frame."""

    def __init__(self, assignments: Sequence[Assignment], phase_s: float = 0.0) -> None:
        self.assignments, self._phase_s = assignments, phase_s
        self._arranged: Sequence[Assignment] = ()
        self._size: Size | None = None
        self._beds: dict[str, _Watched] = {}
        # Where the regions were last followed to, by bed and by the number of its layout.
        self._followed: dict[tuple[str, int], Regions] = {}
        # Regions that state no size of picture belong to the first one that they fitted.
        self._first_size: dict[Regions, Size] = {}
        self._frame_s, self._starved_s = float("inf"), -float("inf")

    @property
    def regions(self) -> dict[str, tuple[Region | None, Region | None]]:
        """Each bed's face and chest in the present picture."""
        return {bed: each.observer.regions for bed, each in self._beds.items()}

    def others_than(self, bed: str) -> list[Region]:
        """The regions of all the other beds."""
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
        if frame.overloaded and frame.time_s - self._frame_s > _STARVED_GAP_S:
            self._starved_s = frame.time_s
        self._frame_s = frame.time_s
        for bed, watched in self._beds.items():
            keeps_colour = frame.overloaded and frame.time_s < watched.keeps_colour_until_s
            own_frame = replace(frame, overloaded=False) if keeps_colour else frame
            for seen in watched.observer.feed(own_frame):
                yield from self._tell(bed, watched, seen, size)
            self._search(watched, frame)

    def _tell(
        self, bed: str, watched: _Watched, seen: Observation, size: Size
    ) -> Iterator[Message]:
        clear_breaths_s = seen.chest.clear_breaths_s if seen.chest else ()
        watched.breath_s = max([watched.breath_s, *clear_breaths_s])
        if _needs_colour(seen, watched.assignment, starved=self._starved_s > watched.breath_s):
            watched.keeps_colour_until_s = seen.time_s + _KEEPS_COLOUR_S
        if seen.moved_to:
            (face, chest), layout = seen.moved_to, watched.assignment.layout
            self._followed[bed, layout] = moved = Regions(face=face, chest=chest, size=size)
            yield Moved(bed, moved, layout)
        yield Observed(bed, replace(seen, moved_to=None, measures=None, heart_measures=None))

    def _search(self, watched: _Watched, frame: Frame) -> None:
        """Run the search for a nurse, for as long as it is asked about."""
        if frame.time_s - watched.asked_s > _SEARCH_UNASKED_S:
            watched.finder, watched.too_slow_to_find = None, False
            return
        own = watched.assignment
        if watched.finder is None:
            place = Placement(AUTO, AUTO, watched.place.cot, tuple(self.others_than(own.bed)))
            watched.finder = Observer(own.settings, place)
        for seen in watched.finder.feed(frame):
            watched.too_slow_to_find = seen.picture_fault is Reason.LOW_FRAME_RATE

    def _arrange(self, size: Size, now_s: float) -> Iterator[Message]:
        """Take up new assignments or a new size, and tell whether each bed's regions fit."""
        places = {}
        for each in self._arranged:
            drawn_on = each.regions.size or self._first_size.get(each.regions, size)
            regions = each.regions.model_copy(update={"size": drawn_on})
            try:
                places[each.bed] = fit(regions, size)
            except InputError as error:
                yield BadRegion(each.bed, str(error))
            else:
                self._first_size[each.regions] = drawn_on
                yield Fitted(each.bed, regions)
        self._beds = self._beds_in(places, size, now_s)

    def _beds_in(
        self, places: dict[str, Placement], size: Size, now_s: float
    ) -> dict[str, _Watched]:
        """Only beds whose analysis differs start afresh, so that the others keep their rates."""
        fitting = [each for each in self._arranged if each.bed in places]
        starts = {each.bed: self._start(each, places[each.bed], size) for each in fitting}
        beds = {}
        for each in fitting:
            # The alarm limits are the watch's, so a change of them restarts nothing here.
            key = (each.settings.model_dump(exclude={"alarms"}), places, size, each.layout)
            before = self._beds.get(each.bed)
            if before and before.key == key:
                beds[each.bed] = replace(before, assignment=each)
            else:
                observer = self._observer(each, starts, now_s)
                beds[each.bed] = _Watched(key, observer, each, places[each.bed])
        return beds

    def _start(self, each: Assignment, given: Placement, size: Size) -> Placement:
        """Where the regions were last followed to, if that still fits."""
        followed = self._followed.get((each.bed, each.layout)) or each.followed or Regions()
        try:
            last = fit(followed, size)
        except InputError:
            return given
        return replace(given, face=last.face or given.face, chest=last.chest or given.chest)

    def _observer(
        self, each: Assignment, starts: dict[str, Placement], now_s: float
    ) -> Observer | _NoRegions:
        own, settings = starts[each.bed], each.settings
        if not (own.face or own.chest):
            return _NoRegions(now_s)
        if len(self._arranged) > 1 and not own.cot:
            settings = settings.model_copy(update={"follow": False})
        theirs = (
            b for bed, its in starts.items() if bed != each.bed for b in (its.face, its.chest)
        )
        place = replace(own, others=tuple(filter(None, map(drawn, theirs))))
        return Observer(settings, place, phase_s=self._phase_s)
