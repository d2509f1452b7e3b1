"""What is kept of a recording beside its reference, and the figures that come of one or many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.study import indices
from monitor.study.agreement import Figures, agreement, snrs_db
from monitor.study.evaluate import ALARMS, AlarmTally, Run
from monitor.study.reference import RATES
from monitor.study.san_fabian import san_fabian
from monitor.vitals.published.pulse import RECIPES

_LOST_INFANT = ("picture_frozen", "cot_empty")
"""Alarms that no reference can judge, and that a still infant may raise in place of an apnea."""


@dataclass(frozen=True)
class Paired:
    """One rate for each second, per minute, with NaN for a blank."""

    shown: list[float]
    quality: list[float]
    true: list[float]
    bin_per_min: float
    """The method's resolution: 60 over its window."""

    @property
    def has_reference(self) -> bool:
        return bool(np.isfinite(self.true).any())


@dataclass(frozen=True)
class Score:
    """One recording under one method. It holds no sample or waveform."""

    times_s: list[float]
    states: list[str]
    alarms: list[tuple[str, ...]]
    rates: dict[str, Paired]
    """Those that the recording has a region for."""
    tallies: dict[str, AlarmTally]
    """By the kinds of alarm that the reference can judge."""
    snrs_db: list[float]
    signal: dict[str, list[float]]
    """San Fabián's measures of the face's signal, by name, for each window."""


def score_of(run: Run, settings: WatchSettings, skin: indices.Skin, from_s: float = 0) -> Score:
    """Rates are scored from the second `from_s` on, and alarms throughout."""
    readings = [result.reading for result in run.results]
    recipe = RECIPES.get(settings.pulse.method)
    pulse_window_s = recipe.window_s if recipe else settings.age.pulse_window_s
    windows_s = {
        "heart_rate": settings.pulse.window_s or pulse_window_s,
        "resp_rate": settings.breathing.window_s or settings.age.breath_window_s,
    }
    rates = {
        rate: Paired(
            run.shown(rate).tolist(),
            [float(getattr(each, rate.replace("rate", "quality"))) for each in readings],
            np.where(run.times_s >= from_s, run.true(rate), np.nan).tolist(),
            60 / windows_s[rate],
        )
        for rate in filter(run.watches, RATES)
    }
    snrs: list[float] = []
    signal: dict[str, list[float]] = {}
    if (heart := rates.get("heart_rate")) and heart.has_reference:
        shown, true = np.array(heart.shown), np.array(heart.true)
        band = settings.age.usual_heart_band
        snrs = snrs_db([each.pulse_wave for each in readings], true, band)
        for row in indices.by_second(skin, shown, true, band):
            for name, value in row.items():
                signal.setdefault(name, []).append(value)
    tallies = {kind: run.alarms(kind, settings.limits.apnea_s) for kind in ALARMS}
    return Score(
        run.times_s.tolist(),
        [str(each.state) for each in readings],
        [result.alarms for result in run.results],
        rates,
        {kind: tally for kind, tally in tallies.items() if tally},
        snrs,
        signal,
    )


def figures(scores: Sequence[Score]) -> dict[str, Figures]:
    """Every figure that the references allow, pooled over recordings, by rate or kind of alarm."""
    found: dict[str, Figures] = {}
    for rate in RATES:
        paired = [score.rates[rate] for score in scores if rate in score.rates]
        if not any(each.has_reference for each in paired):
            continue
        pairs = [(np.array(each.shown), np.array(each.true)) for each in paired]
        shown, true = (np.concatenate(series) for series in zip(*pairs, strict=True))
        bins = np.concatenate([np.full(len(each.true), each.bin_per_min) for each in paired])
        found[rate] = agreement(shown, true, bins)
        if rate == "heart_rate":
            snrs = [snr for score in scores for snr in score.snrs_db]
            found[rate]["snr_db"] = float(np.mean(snrs)) if snrs else None
            tracked, delays = san_fabian(pairs, found[rate].get("rmse"))
            found[rate] |= tracked
            more = {"delays": delays, "signal": _medians([score.signal for score in scores])}
            found |= {name: each for name, each in more.items() if each}
    for kind in ALARMS:
        tallies = [score.tallies[kind] for score in scores if kind in score.tallies]
        if any(each.seconds for each in tallies):
            found[kind] = _alarm_figures(tallies)
    found["recordings"] = _counts(scores, [kind for kind in ALARMS if kind in found])
    return found


def _alarm_figures(tallies: Sequence[AlarmTally]) -> Figures:
    delays_s = [delay_s for each in tallies for delay_s in each.delays_s]
    heard_s = [delay_s for delay_s in delays_s if delay_s is not None]
    false_alarms = sum(each.false_alarms for each in tallies)
    return {
        "events": len(delays_s),
        "sensitivity": len(heard_s) / len(delays_s) if delays_s else None,
        "mean_alarm_delay_s": float(np.mean(heard_s)) if heard_s else None,
        "longest_alarm_delay_s": max(heard_s, default=None),
        "false_alarms_per_hour": 3600 * false_alarms / sum(each.seconds for each in tallies),
    }


def _medians(signals: Sequence[dict[str, list[float]]]) -> Figures:
    names = dict.fromkeys(name for signal in signals for name in signal)
    return {
        name: float(np.median([value for signal in signals for value in signal.get(name, ())]))
        for name in names
    }


def _counts(scores: Sequence[Score], judged: Sequence[str]) -> Figures:
    """How many recordings had each fault. `judged` are the alarms that had a reference."""
    faults = {
        f"with_false_{kind}": [
            kind in s.tallies and s.tallies[kind].false_alarms > 0 for s in scores
        ]
        for kind in judged
    }
    for kind in _LOST_INFANT:
        faults[f"with_{kind}"] = [any(kind in alarms for alarms in s.alarms) for s in scores]
    faults["with_any_of_those"] = [any(own) for own in zip(*faults.values(), strict=True)]
    counts: Figures = {"scored": len(scores)}
    counts |= {name: sum(flags) for name, flags in faults.items()}
    if hearts := [s.rates["heart_rate"] for s in scores if "heart_rate" in s.rates]:
        counts["with_a_heart_rate"] = sum(bool(np.isfinite(each.shown).any()) for each in hearts)
    return counts
