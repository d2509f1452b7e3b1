"""The analysis of a whole recording: a video, a folder of frames, or a CSV of mean skin colour."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.alarms.watch import Watch
from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.geometry import Region, Wanted
from monitor.pipeline.observer import Observer
from monitor.pipeline.trace import SUFFIXES, Trace
from monitor.regions.place import Placement
from monitor.sensing.needs import Needs
from monitor.sensing.news import EndOfRecording, RegionNews, Sensed
from monitor.sensing.sample import Sample
from monitor.video.file import VideoFile, best_threads, require_file
from monitor.video.folder import FrameFolder
from monitor.video.limits import FPS_RANGE
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reading


class Result(NamedTuple):
    """One second: what was measured, and the kinds of alarm whose conditions were true in it."""

    reading: Reading
    alarms: tuple[str, ...]


class Recording:
    """A video or a folder of frames and the regions to watch in it, or else a colour trace.

    With several `threads`, a video is decoded on those while the calling one analyses it.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        place: Placement,
        fps: float | None = None,
        threads: int = 1,
    ) -> None:
        self._source, self._place = _opened(path, fps, threads), place
        self.length_s = self._source.length_s
        """None if it is not known."""
        self.doubt = self._source.doubt
        """What its user should be told, if anything."""
        if not (isinstance(self._source, Trace) or place.face or place.chest):
            raise InputError(
                f"There is nothing to watch in {path}. "
                "Give --face X,Y,W,H, --chest X,Y,W,H or both. Either may be auto."
            )

    def samples(self, settings: WatchSettings, needs: Needs) -> Iterator[Sensed]:
        """All that sensing takes from it, and last its end. The settings steer any search."""
        if isinstance(self._source, Trace):
            yield from self._source.samples()
            yield EndOfRecording(self._source.length_s, self._source.length_s)
        else:
            for sensed, _ in _observed(self._source, Observer(settings, self._place, needs)):
                yield from sensed

    def results(self, settings: WatchSettings) -> Iterator[Result]:
        if isinstance(self._source, Trace):
            yield from results(settings, self.samples(settings, Needs.of(settings)))
        else:
            steps = _observed(self._source, Observer(settings, self._place))
            seen = (each for _, observations in steps for each in observations)
            face, chest = bool(self._place.face), bool(self._place.chest)
            yield from watched(settings, seen, face=face, chest=chest)


def _opened(
    path: str | PathLike[str], fps: float | None, threads: int
) -> VideoFile | FrameFolder | Trace:
    """Whichever of the three is at this path. Raises InputError."""
    if fps is not None and not FPS_RANGE[0] <= fps <= FPS_RANGE[1]:
        raise InputError(f"{fps:g} is no frame rate. Give one from 1 to 240.")
    found = Path(path)
    if found.is_dir():
        return FrameFolder(found, fps)
    require_file(found)
    if found.suffix.lower() not in SUFFIXES:
        return VideoFile(found, fps, threads)
    trace = Trace(found)
    if fps:
        raise InputError(f"{path} has its own times. Leave out --fps.")
    return trace


def _observed(
    film: VideoFile | FrameFolder, observer: Observer
) -> Iterator[tuple[Sequence[Sensed], list[Observation]]]:
    """What is sensed and observed with each frame, and then with the end."""
    last_s = step_s = 0.0
    for frame in film.frames():
        yield observer.sense(frame)
        last_s, step_s = frame.time_s, min(frame.time_s - last_s, 1.0)
    # The last frame lasts for one step. Half a step is added, since timestamps are rounded.
    end = EndOfRecording(last_s, last_s + 1.5 * step_s)
    yield [end], observer.until(end.ready_s)


def watched(
    settings: WatchSettings, observations: Iterable[Observation], *, face: bool, chest: bool
) -> Iterator[Result]:
    """What a new watch makes of these seconds, from a bed with or without each region."""
    watch = Watch(Memory(breath_s=0.0), Duty.of(settings, face=face, chest=chest, live=False), 0.0)
    for reading in map(watch.read, observations):
        yield Result(reading, tuple(reading.alarms))


def results(settings: WatchSettings, samples: Iterable[Sensed]) -> Iterator[Result]:
    """Each whole second of a Recording's samples, which may have been kept from an earlier run."""
    samples = iter(samples)
    if not (first := list(islice(samples, 2))):
        return
    # The first sample shows which regions there are. In a video, news of any that are sought
    # follows it.
    face = chest = face_is_sought = False
    if isinstance(first[0], Sample):
        face, chest = bool(first[0].skin.size), bool(first[0].chest.size)
    if isinstance(first[-1], RegionNews):
        face_is_sought = "face" in first[-1].whereabouts.sought
    vitals = BedVitals(settings, 0.0, face=face, chest=chest)
    seen = (each for sample in chain(first, samples) for each in vitals.take(sample))
    yield from watched(settings, seen, face=face or face_is_sought, chest=chest)


def analyze(
    path: str | PathLike[str],
    *,
    face: Wanted = None,
    chest: Wanted = None,
    settings: WatchSettings | None = None,
    fps: float | None = None,
    cot: Region | None = None,
) -> Iterator[Result]:
    """A Result for each whole second of a video, folder of frames or colour trace, using nothing
    later than it.

    A region may be "auto", and is then sought within `cot`.
    `fps` times a video's frames in place of its timestamps. A file with neither gives a warning.
    Raises InputError for bad input; for a truncated video, after the seconds that could be read.
    """
    settings = settings or WatchSettings()
    recording = Recording(path, Placement(face, chest, cot), fps, best_threads())
    if recording.doubt:
        warnings.warn(recording.doubt, stacklevel=2)
    return recording.results(settings)
