"""Searches settings on the first part of each recording, and judges them on the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.study.evaluate import ALARMS, Run, StudyTrial
from monitor.study.reference import RATES

SEARCHED = (0.0, 0.6)
"""Settings are searched between these shares of each recording."""
HELD_OUT = (0.65, 1.0)
"""They are judged between these. The gap keeps one window from lying in both parts."""
BLANK_COST_PER_MIN = 8.0
"""A blank second costs as much as this error. So a rate that is further out costs more."""
_WORTHWHILE_PER_MIN = 0.02
"""A change must lower the cost by this much, or it is fitting noise."""
_LATER_S = 1.0
"""A change may delay an alarm by no more than this."""
_ROUNDS = 2
"""Every setting is searched this many times, since the best value of one depends on the others."""
_WEIGHTS = [step / 10 for step in range(-5, 6)]
"""The weights of red and of blue that are tried."""

Changes = dict[tuple[str, str], float]
"""New values, by the block and the name of the setting."""


class Knob(NamedTuple):
    """A setting, and the values to try."""

    section: str
    name: str
    values: Sequence[float]


def knobs(settings: WatchSettings, rates: Sequence[str], apneas: bool) -> list[Knob]:
    """The settings to search. Those that find an apnea are left out unless `apneas` were found."""
    found = []
    pulse, detectors = settings.pulse, settings.detectors
    if "heart_rate" in rates:
        found.append(Knob("pulse", "window_s", (6, 8, 10, 14, 18, 24)))
        if pulse.method == "meinich-bache" and pulse.signal == "weighted":
            found += [Knob("pulse", name, _WEIGHTS) for name in ("red_weight", "blue_weight")]
        lowest = 0.55 if pulse.method == "auto" else 0.35
        found.append(Knob("pulse", "min_quality", [round(lowest + n / 10, 2) for n in range(4)]))
    if "resp_rate" in rates:
        usual_s = settings.age.breath_window_s
        windows_s = [round(usual_s * factor) for factor in (0.7, 1, 1.5, 2)]
        found.append(Knob("breathing", "window_s", windows_s))
        if settings.breathing.method == "meinich-bache":
            found.append(Knob("breathing", "alpha", range(6)))
    if apneas:
        found.append(Knob("breathing", "floor_px", (0.05, 0.07, 0.1, 0.14, 0.2)))
    thresholds = []
    if detectors.disturbance != "auto":
        thresholds += ["face_threshold", "chest_threshold"]
    if apneas and detectors.apnea != "auto":
        thresholds.append("stop_threshold")
    for name in thresholds:
        if value := getattr(detectors, name):
            scaled = [float(f"{value * factor:.3g}") for factor in (0.5, 0.7, 1.4, 2)]
            found.append(Knob("detectors", name, [each for each in scaled if each <= 10_000]))
    return found


def changed(settings: WatchSettings, changes: Changes) -> WatchSettings:
    for (section, name), value in changes.items():
        part = getattr(settings, section).model_copy(update={name: value})
        settings = settings.model_copy(update={section: part})
    return settings


@dataclass(frozen=True)
class Attempt:
    """Every recording, run under one choice of settings."""

    settings: WatchSettings
    runs: list[Run]

    def errors(self, rate: str, part: tuple[float, float]) -> np.typing.NDArray[np.floating]:
        """For each second of that part which has a reference: the error, or NaN for a blank."""
        errors = [np.empty(0)]
        for run in (run.part(*part) for run in self.runs if run.watches(rate)):
            true = run.true(rate)
            errors.append(np.abs(run.shown(rate) - true)[np.isfinite(true)])
        return np.concatenate(errors)

    def cost(self, part: tuple[float, float]) -> float:
        errors = [self.errors(rate, part) for rate in RATES]
        return sum(float(np.nan_to_num(e, nan=BLANK_COST_PER_MIN).mean()) for e in errors if len(e))

    def alarms(self, kind: str) -> tuple[list[float | None], int]:
        """Each event's delay, and the number of false alarms, over the whole of every recording."""
        tallies = [t for run in self.runs if (t := run.alarms(kind, self.settings.limits.apnea_s))]
        return [d for t in tallies for d in t.delays_s], sum(t.false_alarms for t in tallies)

    def as_safe_as(self, before: "Attempt") -> bool:
        """Every event that was found is still found as soon, and there are no more false alarms."""
        for kind in ALARMS:
            (old, old_false), (new, new_false) = before.alarms(kind), self.alarms(kind)
            for old_s, new_s in zip(old, new, strict=True):
                if old_s is not None and (new_s is None or new_s > old_s + _LATER_S):
                    return False
            if new_false > old_false:
                return False
        return True


@dataclass(frozen=True)
class Tuning:
    before: Attempt
    after: Attempt
    changes: Changes
    searched: list[Knob]


def tune(
    settings: WatchSettings,
    trials: Sequence[StudyTrial],
    on_try: Callable[[], object] = lambda: None,
) -> Tuning:
    """One knob at a time, from `settings`. The trials must have been sensed."""

    def attempt(changes: Changes) -> Attempt:
        on_try()
        own = changed(settings, changes)
        return Attempt(own, [trial.run(own) for trial in trials])

    best = before = attempt({})
    rates = [rate for rate in RATES if len(before.errors(rate, SEARCHED))]
    apnea_delays_s, _ = before.alarms("apnea")
    found_an_apnea = any(each is not None for each in apnea_delays_s)
    searched = knobs(settings, rates, found_an_apnea)
    changes: Changes = {}
    tried = {settings}
    for section, name, values in searched * _ROUNDS:
        for value in values:
            trying = {**changes, (section, name): value}
            if (own := changed(settings, trying)) in tried:
                continue
            tried.add(own)
            outcome = attempt(trying)
            better = outcome.cost(SEARCHED) < best.cost(SEARCHED) - _WORTHWHILE_PER_MIN
            if better and outcome.as_safe_as(before):
                best, changes = outcome, trying
    return Tuning(before, best, changes, searched)


def weight_grid(settings: WatchSettings, trials: Sequence[StudyTrial]) -> str:
    """A table of the error at each pair of weights, over whole recordings, withholding no rate."""

    def cell(red: float, blue: float) -> str:
        own = {"method": "meinich-bache", "signal": "weighted", "min_quality": 0}
        pulse = settings.pulse.model_copy(update=own | {"red_weight": red, "blue_weight": blue})
        runs = [trial.run(settings.model_copy(update={"pulse": pulse})) for trial in trials]
        errors = np.concatenate([r.shown("heart_rate") / r.true("heart_rate") - 1 for r in runs])
        return f"{100 * np.nanmean(np.abs(errors)):6.1f}" if np.isfinite(errors).any() else "     -"

    return "\n".join(
        [
            "Average relative error (%) of green plus so much red (down) and blue (across)",
            " " * 6 + "".join(f"{blue:6.1f}" for blue in _WEIGHTS),
            *(f"{red:6.1f}" + "".join(cell(red, blue) for blue in _WEIGHTS) for red in _WEIGHTS),
        ]
    )


def as_yaml(tuning: Tuning) -> str:
    """A fragment for `defaults` or for a bed, with the evidence in its comments."""
    before, after = tuning.before, tuning.after
    lines = ["# On the last 35 % of each recording, which the search did not see:"]
    for rate in RATES:
        if len(before.errors(rate, HELD_OUT)):
            old, new = (_described(each.errors(rate, HELD_OUT)) for each in (before, after))
            lines.append(f"#   {rate}: before, {old}; after, {new}")
    old, new = (_apneas(each) for each in (before, after))
    lines.append(f"# Apneas in the whole of them: before, {old}; after, {new}")
    if not any(knob.name == "floor_px" for knob in tuning.searched):
        lines.append(
            "# With no apnea to check them on, the settings that find one were left alone."
        )
    if not tuning.changes:
        return "\n".join([*lines, "# Nothing did better than the present settings. Keep them."])
    if after.cost(HELD_OUT) >= before.cost(HELD_OUT):
        return "\n".join(
            [*lines, "# What the search found did not hold. Keep the present settings."]
        )
    for section in dict.fromkeys(section for section, _ in tuning.changes):
        lines.append(f"{section}:")
        kept = getattr(after.settings, section).model_dump(exclude_defaults=True)
        own = {name: value for (part, name), value in tuning.changes.items() if part == section}
        for name, value in (kept | own).items():
            was = getattr(getattr(before.settings, section), name)
            note = f"  # was {'unset' if was is None else was}" if name in own else ""
            lines.append(f"  {name}: {value}{note}")
    return "\n".join(lines)


def _described(errors: np.typing.NDArray[np.floating]) -> str:
    shown = errors[np.isfinite(errors)]
    if not len(shown):
        return "never shown"
    return f"error {shown.mean():.1f}/min on {100 * len(shown) / len(errors):.0f} % of seconds"


def _apneas(outcome: Attempt) -> str:
    delays_s, false = outcome.alarms("apnea")
    return f"{sum(d is not None for d in delays_s)} of {len(delays_s)} found and {false} false"
