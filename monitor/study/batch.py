"""Many recordings on many cores, and what they show together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from monitor.study import subjects, workers
from monitor.study.agreement import Figures
from monitor.study.finished import code_version
from monitor.study.job import Job, LeftOut, Say, Scored, do
from monitor.study.manifest import folded
from monitor.study.reference import RATES
from monitor.study.score import Score, figures
from monitor.study.subjects import MIN_SUBJECTS, RESAMPLES, Interval
from monitor.study.workers import Crash, JobProgress
from monitor.video.file import best_threads

Outcome = Scored | LeftOut


def run(
    jobs: Sequence[Job],
    *,
    from_s: float,
    cache: Path | None,
    most_workers: int,
    show: Callable[[float], object],
    say: Say,
) -> list[Outcome]:
    """What became of each job, in their order. `show` is told how many are done, with fractions."""
    if cache:
        # Now, while the files on disk are the code that is running.
        code_version()
    # The longest first, so that no core is left to work alone for long at the end.
    queue = sorted(jobs, key=lambda job: -_size(job.source))
    shares = [0.0] * len(jobs)
    outcomes: dict[str, Outcome] = {}

    def hear(at: int, news: Outcome | JobProgress | Crash) -> None:
        job = queue[at]
        if isinstance(news, Crash):
            news = LeftOut(job, f"Its process {news.cause}. Try it alone, to see why.")
        if isinstance(news, JobProgress):
            shares[at] = news.share
            if news.said:
                say(news.said)
        else:
            shares[at], outcomes[job.name] = 1, news
            if isinstance(news, LeftOut) and len(jobs) > 1:
                say(f"Left out {job.name}: {news.why}")
        show(sum(shares))

    # Decoding on other threads gains only if no other recording wants their cores.
    threads = best_threads() if len(jobs) == 1 < most_workers else 1
    workers.each(
        partial(do, from_s=from_s, cache=cache, threads=threads), queue, most_workers, hear
    )
    return [outcomes[job.name] for job in jobs]


def _size(source: Path) -> float:
    """In bytes. What cannot be read counts as largest, so that it is reported at once."""
    try:
        return sum(
            each.stat().st_size for each in (source.iterdir() if source.is_dir() else [source])
        )
    except (OSError, ValueError):
        return math.inf


@dataclass(frozen=True)
class Study:
    """The recordings that were scored, pooled."""

    scored: list[Scored]
    left_out: list[LeftOut]
    figures: dict[str, dict[str, Figures]]
    """By method, then by rate or kind of alarm."""
    intervals: dict[str, dict[str, dict[str, Interval]]]
    """By the same keys, for the figures that have one."""
    notes: list[str]
    """What a reader of the figures must know."""

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], from_s: float) -> Self:
        """At least one must have been scored."""
        scored = [each for each in outcomes if isinstance(each, Scored)]
        left_out = [each for each in outcomes if isinstance(each, LeftOut)]
        pooled, intervals = {}, {}
        for method in scored[0].scores:
            by_subject = _by_subject(scored, method)
            pooled[method] = figures([each.scores[method] for each in scored])
            for rate in filter(pooled[method].__contains__, RATES):
                pooled[method][rate] |= subjects.across_subjects(by_subject, rate)
            intervals[method] = subjects.intervals(by_subject)
        notes = [f"Rates are scored from {from_s:g} s into each recording."] if from_s else []
        notes += _about_subjects(scored, len(by_subject))
        notes += [warning for each in scored for warning in each.warnings]
        if left_out:
            notes.append(f"{len(left_out)} of {len(outcomes)} recordings are in no figure:")
            notes += [f"Left out {each.job.name}: {each.why}" for each in left_out]
        return cls(scored, left_out, pooled, intervals, notes)


def _by_subject(scored: Sequence[Scored], method: str) -> list[list[Score]]:
    found: dict[object, list[Score]] = {}
    for at, each in enumerate(scored):
        found.setdefault(folded(each.job.subject) or at, []).append(each.scores[method])
    return list(found.values())


def _about_subjects(scored: Sequence[Scored], count: int) -> list[str]:
    notes = [
        f"In brackets are 95 % intervals, from {RESAMPLES} resamples of the {count} subjects. "
        f"A figure has none if under {MIN_SUBJECTS} of them give it, or if it is alike in all."
        if count >= MIN_SUBJECTS
        else f"There are too few subjects for intervals: {count}, and a bootstrap needs "
        f"{MIN_SUBJECTS}."
    ]
    if len(scored) > 1 and (unnamed := sum(not each.job.subject for each in scored)):
        notes.append(
            f"No subject is named for {unnamed} of the recordings, so each is taken as another "
            "subject. If some share one, name it: intervals and limits for repeated measures "
            "depend on that."
        )
    return notes
