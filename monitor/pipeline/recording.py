"""The analysis of a whole recording: a video, a folder of frames, or a CSV of mean skin colour."""

import warnings
from collections.abc import Iterable, Iterator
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
from monitor.regions.place import Place
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import Needs
from monitor.video.file import (
    assumed_fps,
    best_threads,
    read_ahead,
    read_frames,
    require_file,
    video_length_s,
)
from monitor.video.folder import FrameFolder
from monitor.video.frame import Frame
from monitor.video.limits import FPS_RANGE
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reading


class Result(NamedTuple):
    """One second: what was measured, and the kinds of alarm whose conditions were true in it."""

    reading: Reading
    alarms: tuple[str, ...]


_Step = tuple[list[Sample], list[Observation]]


class Recording:
    """A video and the regions to watch in it, or a trace. `length_s` is None if unknown.

    With several `threads`, a video is decoded on those while the calling one analyses it.
    """

    def __init__(
        self, path: str | PathLike[str], place: Place, fps: float | None = None, threads: int = 1
    ) -> None:
        if fps is not None and not FPS_RANGE[0] <= fps <= FPS_RANGE[1]:
            raise InputError(f"{fps:g} is no frame rate. Give one from 1 to 240.")
        self._path, self._place, self._fps, self._threads = Path(path), place, fps, threads
        self._folder = FrameFolder(self._path, fps) if self._path.is_dir() else None
        if not self._folder:
            require_file(self._path)
        is_trace = not self._folder and self._path.suffix.lower() in SUFFIXES
        self._trace = Trace(self._path) if is_trace else None
        no_film = self._trace or self._folder
        self.length_s = no_film.length_s if no_film else video_length_s(self._path)
        if self._trace and fps:
            raise InputError(f"{path} has its own times. Leave out --fps.")
        # What its user should be told, if anything.
        self.doubt = self._folder.doubt if self._folder else None
        if not (no_film or fps) and (assumed := assumed_fps(self._path)):
            self.doubt = (
                f"{self._path.name} has no timestamps, so {assumed:g} frames a second are assumed. "
                "If that is wrong, so is every rate: give --fps."
            )
        if not (self._trace or place.face or place.chest):
            raise InputError(
                f"There is nothing to watch in {path}. "
                "Give --face X,Y,W,H, --chest X,Y,W,H or both. Either may be auto."
            )

    def _frames(self) -> Iterator[Frame]:
        if self._folder:
            return read_ahead(self._folder.frames())
        frames = read_frames(self._path, self._fps, self._threads)
        # Taken in runs, the frames would leave the decoder's threads idle between the runs.
        return frames if self._threads > 1 else read_ahead(frames)

    def _steps(self, settings: WatchSettings, needs: Needs) -> Iterator[_Step]:
        observer = Observer(settings, self._place, needs)
        last_s = step_s = 0.0
        for frame in self._frames():
            yield observer.sense(frame)
            last_s, step_s = frame.time_s, min(frame.time_s - last_s, 1.0)
        # Half a step more than the last frame lasts, since timestamps are rounded.
        end = Sample(last_s, last_s + 1.5 * step_s, frames=0)
        yield [end], observer.until(end.ready_s)

    def samples(self, settings: WatchSettings, needs: Needs) -> Iterator[Sample]:
        """What sensing takes from it, then an empty sample that marks its end. The regions go
        where these settings take them."""
        if self._trace:
            yield from self._trace.samples()
            yield Sample(self._trace.length_s, self._trace.length_s, frames=0)
        else:
            yield from (each for samples, _ in self._steps(settings, needs) for each in samples)

    def results(self, settings: WatchSettings) -> Iterator[Result]:
        needs = Needs.of(settings)
        if self._trace:
            return results(settings, self.samples(settings, needs))
        seen = (each for _, observations in self._steps(settings, needs) for each in observations)
        return watched(settings, seen, face=bool(self._place.face), chest=bool(self._place.chest))


def watched(
    settings: WatchSettings, observations: Iterable[Observation], *, face: bool, chest: bool
) -> Iterator[Result]:
    """What a new watch makes of these seconds, from a bed with or without each region."""
    watch = Watch(Memory(breath_s=0.0), Duty.of(settings, face=face, chest=chest, live=False), 0.0)
    for reading in map(watch.read, observations):
        yield Result(reading, tuple(reading.alarms))


def results(settings: WatchSettings, samples: Iterable[Sample]) -> Iterator[Result]:
    """Each whole second of a Recording's samples, which may have been kept from an earlier run."""
    samples = iter(samples)
    # The second sample of a video tells which regions are still sought.
    if not (first := list(islice(samples, 2))):
        return
    face, chest = bool(first[0].skin.size), bool(first[0].chest.size)
    sought = first[-1].whereabouts.sought if first[-1].whereabouts else ()
    vitals = BedVitals(settings, 0.0, face=face, chest=chest)
    seen = (each for sample in chain(first, samples) for each in vitals.take(sample))
    yield from watched(settings, seen, face=face or "face" in sought, chest=chest)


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
    recording = Recording(path, Place(face, chest, cot), fps, best_threads())
    if recording.doubt:
        warnings.warn(recording.doubt, stacklevel=2)
    return recording.results(settings)
