"""One recording of a batch, from its files to its scores."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.pipeline.recording import Recording
from monitor.regions.place import Placement
from monitor.sensing.news import Sensed
from monitor.sensing.sample import Sample
from monitor.study.agreement import Figures
from monitor.study.by_film_clock import by_film_clock
from monitor.study.evaluate import Run, StudyTrial, estimate_offset_s, ways_to_sense
from monitor.study.finished import Finished, Slot
from monitor.study.indices import Skin
from monitor.study.manifest import Offset
from monitor.study.marks import read_marks
from monitor.study.reference import RATES, read_reference
from monitor.study.score import Score, figures, score_of
from monitor.study.workers import JobProgress, Tell
from monitor.table.read import Choices

Say = Callable[[str], object]

_EPOCH_S = 1e9
"""An offset over this is in the reference's own seconds since 1970."""


@dataclass(frozen=True)
class Job:
    name: str
    """No other job of the batch has it."""
    short_names: tuple[str, ...]
    """What else a file of marked breaths may call it."""
    subject: str
    source: Path
    reference: Path
    place: Placement
    methods: dict[str, WatchSettings]
    """The settings to compare, by name. The first finds the offset."""
    choices: Choices
    fps: float | None
    offset: Offset | None
    """If it is None, the film's and the reference's clocks give it."""
    average_s: int


class Scored(NamedTuple):
    job: Job
    offset_s: float
    scores: dict[str, Score]
    figures: dict[str, dict[str, Figures]]
    """Its own, by method."""
    reused: bool
    warnings: list[str]
    """What had to be assumed about its times, and may be wrong."""


class LeftOut(NamedTuple):
    job: Job
    why: str


def trial_of(job: Job, say: Say, threads: int) -> StudyTrial:
    """With its files checked, and its offset set unless that is to be estimated."""
    recording = Recording(job.source, job.place, job.fps, threads)
    if recording.doubt:
        say(f"Warning: {recording.doubt}")
    settings, names = next(iter(job.methods.values())), (job.name, *job.short_names)
    marks = read_marks(job.reference, names, settings) if job.choices == Choices() else None
    reference = marks or read_reference(job.reference, settings, job.choices)
    say(f"{job.reference}: {reference.taken}")
    offset_s = 0.0 if job.offset is None or job.offset == "auto" else job.offset
    # Breaths are marked on the film's own clock.
    if job.offset is None and not marks:
        length_s = recording.length_s
        offset_s, said = by_film_clock(job.source, length_s, job.reference, reference, job.choices)
        if said:
            say(said)
    if offset_s > _EPOCH_S:
        offset_s -= reference.origin_s
    return StudyTrial(job.name, recording, reference, offset_s, job.average_s)


def align(job: Job, run: Run, from_s: float = 0) -> None:
    """Estimate the offset if that was asked for, and refuse a run that meets no reference."""
    trial = run.trial
    if job.offset == "auto":
        trial.offset_s = estimate_offset_s(run)
    scored = run.times_s >= from_s
    rates = (run.watches(rate) and np.isfinite(run.true(rate)[scored]).any() for rate in RATES)
    if not any(rates) and not _can_judge_apnea(run):
        first_s, last_s = trial.reference.span_s
        raise InputError(
            f"{job.reference}, from {first_s:.0f} s to {last_s:.0f} s, has nothing to compare with "
            f"the {len(run.results)} s of {trial.name}. Check --offset, and that a heart rate has "
            "--face and breathing has --chest."
        )


def _can_judge_apnea(run: Run) -> bool:
    tally = run.alarms("apnea", 0)
    return bool(tally and tally.seconds)


def do(
    job: Job, tell: Tell, *, from_s: float, cache: Path | None, threads: int
) -> Scored | LeftOut:
    """Rates are scored from the second `from_s` on. Finished work is kept in `cache`."""
    warnings = []

    def say(text: str) -> None:
        tell(JobProgress(0, text))
        if text.startswith("Warning:"):
            warnings.append(_printable(text))

    try:
        trial = trial_of(job, say, threads)
        slot = _slot(job, trial, from_s, cache) if cache else None
        kept = slot.read() if slot else None
        finished = kept or _analysed(job, trial, from_s, tell)
    except InputError as error:
        return LeftOut(job, _printable(str(error)))
    if slot and not kept:
        try:
            slot.write(finished)
        except OSError as error:
            said = f"Warning: {job.name} cannot be kept in {cache} ({error.strerror})."
            tell(JobProgress(1, f"{said} Name another folder with --cache."))
    if job.offset == "auto":
        tell(JobProgress(1, f"{job.name}: estimated offset {finished.offset_s:g} s"))
    own = {method: figures([score]) for method, score in finished.scores.items()}
    return Scored(job, finished.offset_s, finished.scores, own, bool(kept), warnings)


def _printable(text: str) -> str:
    """A file's name may hold bytes that are no text, and no report could be written with them."""
    return text.encode(errors="replace").decode()


def _slot(job: Job, trial: StudyTrial, from_s: float, cache: Path) -> Slot:
    options = (job.place, job.methods, job.fps, job.offset, job.average_s, from_s)
    try:
        return Slot(
            cache,
            job.source,
            (str(job.reference.resolve()), options),
            (trial.reference, trial.offset_s),
        )
    except OSError as error:
        raise InputError(f"{job.source} cannot be read ({error.strerror}). Check it.") from None


def _analysed(job: Job, trial: StudyTrial, from_s: float, tell: Tell) -> Finished:
    settings = list(job.methods.values())
    length_s, passes = trial.recording.length_s, len(ways_to_sense(settings))
    skin, done = Skin(), 0

    def watched(samples: Iterator[Sensed], _: str) -> Iterator[Sensed]:
        nonlocal done
        told_s = 0
        for sample in samples:
            if not done and isinstance(sample, Sample):
                skin.add(sample)
            if length_s and int(sample.time_s) > told_s:
                told_s = int(sample.time_s)
                tell(JobProgress((done + min(told_s / length_s, 1)) / passes))
            yield sample
        done += 1

    runs = trial.runs(settings, watched)
    align(job, runs[0], from_s)
    scores = (score_of(run, own, skin, from_s) for run, own in zip(runs, settings, strict=True))
    return Finished(trial.offset_s, dict(zip(job.methods, scores, strict=True)))
