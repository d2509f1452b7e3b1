"""Recordings beside their references, under one or many settings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.recording import Recording, Result, results
from monitor.sensing.sample import Floats, Sample
from monitor.sensing.sensor import Needs
from monitor.study import indices
from monitor.study.agreement import Figures, agreement, snrs_db
from monitor.study.reference import RATES, Reference, Span
from monitor.study.san_fabian import san_fabian
from monitor.vitals.published.pulse import RECIPES

ALARMS = ("apnea", "bradycardia", "tachycardia")
# An alarm belongs to an event from this long before it to this long after: rates are means, and
# the two clocks are never quite together.
_EARLY_S, _LATE_S = 5, 10
_MAX_OFFSET_S, _MIN_OVERLAP_S = 120, 20

Progress = Callable[[Iterator[Sample], str], Iterable[Sample]]


@dataclass
class Trial:
    """A recording and its reference, whose clock reads `offset_s` when the recording starts."""

    name: str
    recording: Recording
    reference: Reference
    offset_s: float = 0.0
    # Reference rates are averaged over this many seconds before each.
    average_s: int = 0

    def __post_init__(self) -> None:
        self._samples: dict[str, list[Sample]] = {}

    def sense(self, settings: Sequence[WatchSettings], progress: Progress) -> None:
        """Decode once for each way to measure motion, and keep the samples for `run`."""

        def motion(each: WatchSettings) -> str:
            return Needs.of(each).motion

        for way, alike in groupby(sorted(settings, key=motion), motion):
            first, *more = alike
            samples = self.recording.samples(_finder(first), Needs.of(first, *more))
            self._samples[way] = list(progress(samples, self.name))

    @property
    def samples(self) -> list[Sample]:
        return next(iter(self._samples.values()))

    def run(self, settings: WatchSettings) -> "Run":
        return Run(self, list(results(settings, self._samples[Needs.of(settings).motion])))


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
    trial: Trial
    results: list[Result]

    @property
    def times_s(self) -> Floats:
        return np.array([result.reading.time_s for result in self.results])

    def part(self, start: float, stop: float) -> "Run":
        """The seconds between these shares of the recording."""
        count = len(self.results)
        return Run(self.trial, self.results[round(start * count) : round(stop * count)])

    def shown(self, rate: str) -> Floats:
        return np.array([getattr(result.reading, rate) or np.nan for result in self.results])

    def true(self, rate: str, offset_s: float | None = None) -> Floats:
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
    # For each event, from its start to the alarm; None if it was missed.
    delays_s: list[float | None]
    false_alarms: int
    seconds: int


def tally(
    times_s: Floats,
    sounding: np.typing.NDArray[np.bool_],
    known: np.typing.NDArray[np.bool_],
    events: Sequence[Span],
    due_s: float = 0,
) -> AlarmTally:
    """Events whose alarm falls due, `due_s` after their start, within the recording."""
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

    `apart` gives their differences at an offset. It counts only with `enough` of them, which is
    otherwise half of the most that any offset has.
    """
    offsets_s, found = range(-most_s, most_s + 1), []
    for offset_s in offsets_s:
        sizes = np.abs(apart(offset_s))
        found.append((np.nansum(sizes), np.isfinite(sizes).sum()))
    totals, counts = np.array(found).T
    enough = max(_MIN_OVERLAP_S, counts.max() / 2 if enough is None else enough)
    errors = totals / np.where(counts >= enough, counts, np.nan)
    if np.isnan(errors).all() or np.nanmin(errors) >= 0.7 * np.nanmedian(errors) - 0.3:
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


def figures(settings: WatchSettings, runs: Sequence[Run]) -> dict[str, Figures]:
    """Every figure that the references allow, pooled over the runs, by rate or kind of alarm."""
    found: dict[str, Figures] = {}
    recipe = RECIPES.get(settings.pulse.method)
    pulse_window_s = recipe.window_s if recipe else settings.age.pulse_window_s
    windows_s = {
        "heart_rate": settings.pulse.window_s or pulse_window_s,
        "resp_rate": settings.breathing.window_s or settings.age.breath_window_s,
    }
    for rate in RATES:
        watched = [run for run in runs if run.watches(rate)]
        pairs = [(run.shown(rate), run.true(rate)) for run in watched]
        if not any(np.isfinite(true).any() for _, true in pairs):
            continue
        shown, true = (np.concatenate(series) for series in zip(*pairs, strict=True))
        found[rate] = agreement(shown, true, 60 / windows_s[rate])
        if rate == "heart_rate":
            snrs = [
                snr
                for run, (_, true) in zip(watched, pairs, strict=True)
                for snr in snrs_db(
                    [r.reading.pulse_wave for r in run.results], true, settings.age.usual_heart_band
                )
            ]
            found[rate]["snr_db"] = float(np.mean(snrs)) if snrs else None
            tracked, delays = san_fabian(pairs, found[rate].get("rmse"))
            found[rate] |= tracked
            measured = [
                row
                for run, pair in zip(watched, pairs, strict=True)
                for row in indices.by_second(
                    run.trial.samples, *pair, settings.age.usual_heart_band
                )
            ]
            more = {"delays": delays, "signal": indices.medians(measured)}
            found |= {name: each for name, each in more.items() if each}
    for kind in ALARMS:
        tallies = [t for run in runs if (t := run.alarms(kind, settings.limits.apnea_s))]
        if seconds := sum(each.seconds for each in tallies):
            delays_s = [delay_s for each in tallies for delay_s in each.delays_s]
            heard_s = [delay_s for delay_s in delays_s if delay_s is not None]
            found[kind] = {
                "events": len(delays_s),
                "sensitivity": len(heard_s) / len(delays_s) if delays_s else None,
                "mean_alarm_delay_s": float(np.mean(heard_s)) if heard_s else None,
                "longest_alarm_delay_s": max(heard_s, default=None),
                "false_alarms_per_hour": 3600 * sum(t.false_alarms for t in tallies) / seconds,
            }
    return found
