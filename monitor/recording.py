"""The analysis of a whole recording: a video, or a CSV of mean skin colour."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from monitor.alarms.conditions import Conditions
from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.pipeline import Seconds, Sensing
from monitor.region import Region
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import Needs
from monitor.video.file import FPS_RANGE, assumed_fps, read_frames, require_file, video_length_s
from monitor.video.trace import SUFFIXES, Trace
from monitor.vitals.bed import BedVitals
from monitor.vitals.reading import Reading


class Result(NamedTuple):
    """One second: what was measured, and the kinds of alarm whose conditions were true in it."""

    reading: Reading
    alarms: tuple[str, ...]


class Recording:
    """A video and the regions to watch in it, or a trace. `length_s` is None if unknown."""

    def __init__(
        self,
        path: str | PathLike[str],
        face: Region | None = None,
        chest: Region | None = None,
        fps: float | None = None,
        others: Sequence[Region] = (),
    ) -> None:
        if fps is not None and not FPS_RANGE[0] <= fps <= FPS_RANGE[1]:
            raise InputError(f"{fps:g} is no frame rate. Give one from 1 to 240.")
        self._fps, self._others = fps, others
        self._path, self._face, self._chest = Path(path), face, chest
        require_file(self._path)
        self._trace = Trace(self._path) if self._path.suffix.lower() in SUFFIXES else None
        self.length_s = self._trace.length_s if self._trace else video_length_s(self._path)
        if self._trace and fps:
            raise InputError(f"{path} has its own times. Leave out --fps.")
        # What its user should be told, if anything.
        self.doubt: str | None = None
        if not (self._trace or fps) and (assumed := assumed_fps(self._path)):
            self.doubt = (
                f"{self._path.name} has no timestamps, so {assumed:g} frames a second are assumed. "
                "If that is wrong, so is every rate: give --fps."
            )
        if not (self._trace or face or chest):
            raise InputError(
                f"There is nothing to watch in {path}. "
                "Give the face's region, the chest's or both, as --face X,Y,W,H --chest X,Y,W,H."
            )

    def samples(self, needs: Needs) -> Iterator[Sample]:
        """What sensing takes from it, then an empty sample that marks its end."""
        if self._trace:
            yield from self._trace.samples()
            yield Sample(self._trace.length_s, self._trace.length_s, frames=0)
            return
        sensing = Sensing(needs, self._face, self._chest, self._others)
        last_s = step_s = 0.0
        for frame in read_frames(self._path, self._fps):
            if sample := sensing.feed(frame):
                yield sample
            last_s, step_s = frame.time_s, min(frame.time_s - last_s, 1.0)
        # Half a step more than the last frame lasts, since timestamps are rounded.
        yield Sample(last_s, last_s + 1.5 * step_s, frames=0)


def results(settings: WatchSettings, samples: Iterable[Sample]) -> Iterator[Result]:
    """Each whole second of a Recording's samples, which may have been kept from an earlier run."""
    seconds, rules = None, Conditions(settings.limits)
    for sample in samples:
        if seconds is None:
            watched = {"face": bool(sample.skin.size), "chest": bool(sample.chest.size)}
            seconds = Seconds(BedVitals(settings, 0.0, guarded=False, **watched), 0.0)
        for reading in seconds.until(sample.ready_s):
            yield Result(reading, tuple(rules.update(reading)))
        if sample.frames:
            seconds.vitals.add(sample)


def analyze(
    path: str | PathLike[str],
    *,
    face: Region | None = None,
    chest: Region | None = None,
    settings: WatchSettings | None = None,
    fps: float | None = None,
) -> Iterator[Result]:
    """A Result for each whole second of a video or colour trace, using nothing later than it.

    `fps` times a video's frames in place of its timestamps. A file with neither gives a warning.
    Raises InputError for bad input; for a truncated video, after the seconds that could be read.
    """
    settings = settings or WatchSettings()
    recording = Recording(path, face, chest, fps)
    if recording.doubt:
        warnings.warn(recording.doubt, stacklevel=2)
    return results(settings, recording.samples(Needs.of(settings)))
