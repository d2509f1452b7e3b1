"""Recordings beside their references, under one or many settings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import tee

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.pipeline.recording import Recording, Result, results
from monitor.sensing.needs import Needs
from monitor.sensing.news import Sensed
from monitor.sensing.sample import Floats
from monitor.study.reference import RATES, Reference, Span

ALARMS = ("apnea", "bradycardia", "tachycardia")
_EARLY_S = 5
"""An alarm this long before an event is not false, since the two clocks never quite agree."""
_LATE_S = 10
"""An alarm this long after an event still belongs to it, since a rate is a mean over the past."""
_MAX_OFFSET_S = 120
"""`--offset auto` searches this far either way."""
_MIN_OVERLAP_S = 20
"""An offset is considered only if it gives at least this many pairs of rates."""
_CLEAR_SHARE = 0.7
"""The best offset is believed only if its error is under this share of the median offset's."""
_CLEAR_MARGIN_PER_MIN = 0.3
"""It must be under that by this much, so that an error that is small at every offset is refused."""

ShowProgress = Callable[[Iterator[Sensed], str], Iterable[Sensed]]


@dataclass
class StudyTrial:
    """A recording and its reference, whose clock reads `offset_s` when the recording starts."""

    name: str
    recording: Recording
    reference: Reference
    offset_s: float = 0.0
    average_s: int = 0
    """Each second is compared with the reference's mean over this many seconds before it."""

    def __post_init__(self) -> None:
        self._samples: dict[str, list[Sensed]] = {}

    def _decoded(
        self, settings: Sequence[WatchSettings], progress: ShowProgress
    ) -> Iterator[tuple[list[WatchSettings], Iterable[Sensed]]]:
        """For each way to measure motion, the settings that use it and their samples."""
        for way in ways_to_sense(settings):
            alike = [each for each in settings if Needs.of(each).motion == way]
            samples = self.recording.samples(_finder(alike[0]), Needs.of(*alike))
            yield alike, progress(samples, self.name)

    def sense(self, settings: Sequence[WatchSettings], progress: ShowProgress) -> None:
        """Keep the samples, so that `run` can try other settings on them."""
        for alike, samples in self._decoded(settings, progress):
            self._samples[Needs.of(alike[0]).motion] = list(samples)

    def run(self, settings: WatchSettings) -> "Run":
        return Run(self, list(results(settings, self._samples[Needs.of(settings).motion])))

    def runs(self, settings: Sequence[WatchSettings], progress: ShowProgress) -> list["Run"]:
        """A run for each of these settings. They advance together, so no sample need be kept."""
        runs = {each: Run(self, []) for each in settings}
        for alike, samples in self._decoded(list(runs), progress):
            for second in zip(*map(results, alike, tee(samples, len(alike))), strict=True):
                for each, result in zip(alike, second, strict=True):
                    runs[each].results.append(result)
        return [runs[each] for each in settings]


def ways_to_sense(settings: Sequence[WatchSettings]) -> list[str]:
    """The ways in which they measure motion. A recording is decoded once for each."""
    return sorted({Needs.of(each).motion for each in settings})


def _finder(settings: WatchSettings) -> WatchSettings:
    """Methods are compared on the same regions, which the default one finds."""
    return settings.model_copy(
        update={
            "pulse": WatchSettings().pulse,
            "breathing": settings.breathing.model_copy(update={"method": "auto"}),
        }
    )


@dataclass(frozen=True)
class Run:
    trial: StudyTrial
    results: list[Result]

    @property
    def times_s(self) -> Floats:
        return np.array([result.reading.time_s for result in self.results])

    def part(self, start: float, stop: float) -> "Run":
        """The seconds between these shares of the recording."""
        count = len(self.results)
        return Run(self.trial, self.results[round(start * count) : round(stop * count)])

    def shown(self, rate: str) -> Floats:
        """The camera's rate, (seconds,), per minute, with NaN for a blank."""
        return np.array([getattr(result.reading, rate) or np.nan for result in self.results])

    def true(self, rate: str, offset_s: float | None = None) -> Floats:
        """The reference's rate, in the same form."""
        trial = self.trial
        at_s = self.times_s + (trial.offset_s if offset_s is None else offset_s)
        return trial.reference.rate(rate, at_s, trial.average_s)

    def watches(self, rate: str) -> bool:
        reason = rate.replace("rate", "reason")
        return any(getattr(result.reading, reason) != "no_region" for result in self.results)

    def alarms(self, kind: str, apnea_s: float) -> "AlarmTally | None":
        """None if the reference cannot tell this kind, or the recording has no region for it."""
        reference, offset_s = self.trial.reference, self.trial.offset_s
        rate = "resp_rate" if kind == "apnea" else "heart_rate"
        if kind not in reference.events or not self.watches(rate):
            return None
        times_s = self.times_s + offset_s
        known = reference.tells_apnea(times_s) if kind == "apnea" else np.isfinite(self.true(rate))
        sounding = np.array([kind in result.alarms for result in self.results])
        due_s = apnea_s if kind == "apnea" else 0
        return tally(times_s, sounding, known, reference.events[kind], due_s)


@dataclass(frozen=True)
class AlarmTally:
    delays_s: list[float | None]
    """For each event, the time from its start to the alarm, or None if it was missed."""
    false_alarms: int
    seconds: int
    """The number of seconds in which the reference could judge an alarm."""


def tally(
    times_s: Floats,
    sounding: np.typing.NDArray[np.bool_],
    known: np.typing.NDArray[np.bool_],
    events: Sequence[Span],
    due_s: float = 0,
) -> AlarmTally:
    """Matches alarms with events. The three arrays are (seconds,).

    `known` is where the reference can judge. An event's alarm is due `due_s` after its start, and
    the event counts only if that is within the recording.
    """
    starts = sounding & ~np.concatenate([[False], sounding[:-1]])
    excused, delays_s = np.zeros(len(times_s), bool), []
    for start_s, end_s in events:
        excused |= (times_s >= start_s - _EARLY_S) & (times_s <= end_s + _LATE_S)
        if len(times_s) and times_s[0] - 1 <= start_s + due_s <= times_s[-1]:
            heard_s = times_s[sounding & (times_s >= start_s) & (times_s <= end_s + _LATE_S)]
            delays_s.append(float(heard_s[0] - start_s) if len(heard_s) else None)
    return AlarmTally(delays_s, int((starts & known & ~excused).sum()), int(known.sum()))


def clearest_offset_s(
    name: str, apart: Callable[[int], Floats], most_s: int, enough: float | None = None
) -> float:
    """The offset at which the rates agree best, if one clearly does.

    `apart` gives the differences between the rates at an offset, per minute, with NaN for a blank.
    An offset is considered only if it has `enough` differences. By default, that is half as many
    as the offset with the most.
    """
    offsets_s, found = range(-most_s, most_s + 1), []
    for offset_s in offsets_s:
        sizes = np.abs(apart(offset_s))
        found.append((np.nansum(sizes), np.isfinite(sizes).sum()))
    totals, counts = np.array(found).T
    enough = max(_MIN_OVERLAP_S, counts.max() / 2 if enough is None else enough)
    errors = totals / np.where(counts >= enough, counts, np.nan)
    if (
        np.isnan(errors).all()
        or np.nanmin(errors) >= _CLEAR_SHARE * np.nanmedian(errors) - _CLEAR_MARGIN_PER_MIN
    ):
        raise InputError(
            f"The offset of {name} cannot be estimated: within {most_s} s either "
            "way, the rates do not agree clearly better at any. Give --offset in seconds."
        )
    return float(offsets_s[int(np.nanargmin(errors))])


def estimate_offset_s(run: Run) -> float:
    rates = [(name, run.shown(name)) for name in RATES]

    def apart(offset_s: int) -> Floats:
        return np.concatenate([shown - run.true(name, offset_s) for name, shown in rates])

    enough = max(np.isfinite(shown).sum() for _, shown in rates) / 4
    return clearest_offset_s(run.trial.name, apart, _MAX_OFFSET_S, enough)
