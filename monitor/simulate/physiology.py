"""Breaths and heartbeats, made up or replayed. These are the simulator's truth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.simulate.replay import replayed
from monitor.simulate.scene import Infant

Floats = NDArray[np.float64]

RATE_HZ = 100
"""The waves are sampled at this rate. `grid_s` is the times of those samples, (samples,)."""
TRUE_RATE_WINDOW_S = 10.0
"""A true rate is the mean over this long before its time."""
_INHALE_SHARE = 0.42
"""Breathing in takes this share of a breath."""
_RIBCAGE_SHARE = 0.7
"""The ribcage moves by this share of the abdomen's movement."""
_RIBCAGE_LAG_SAMPLES = 4
_SEE_SAW_SHARE = -0.8
"""The same in see-saw breathing, in which the ribcage moves the other way."""
_SEE_SAW_LAG_SAMPLES = 8
_SIGH_LENGTH = 1.8
"""As a multiple of the breath that the sigh replaces."""
_SIGH_DEPTH = 3.5
"""As a multiple of the median breath's."""
_SHORTEST_BREATH_S = 0.55
"""No breath is shorter, unless the infant breathes over 100 times a minute."""
_LONGEST_BREATH_S = 4.0
"""An infant who breathes less often than this rests between breaths."""
_HICCUP_DEPTH = 1.5
"""As a multiple of the median breath's."""


@dataclass(frozen=True)
class Truth:
    """Waves at RATE_HZ, each about 1 from trough to crest, and the times of their crests."""

    ribcage: Floats
    abdomen: Floats
    pulse: Floats
    breath_times: Floats
    beat_times: Floats

    def waves_at(self, time_s: float) -> tuple[float, float, float]:
        """The ribcage, the abdomen and the pulse."""
        at = min(round(time_s * RATE_HZ), len(self.pulse) - 1)
        return float(self.ribcage[at]), float(self.abdomen[at]), float(self.pulse[at])

    def heart_rate(self, time_s: float) -> float | None:
        return _mean_rate(self.beat_times, time_s)

    def resp_rate(self, time_s: float) -> float | None:
        return _mean_rate(self.breath_times, time_s)

    def since_breath_s(self, time_s: float) -> float:
        return time_s - float(self.breath_times[self.breath_times <= time_s].max(initial=0.0))


def _mean_rate(times: Floats, time_s: float) -> float | None:
    recent = times[(times > time_s - TRUE_RATE_WINDOW_S) & (times <= time_s)]
    return None if len(recent) < 2 else 60 * (len(recent) - 1) / float(recent[-1] - recent[0])


def live(infant: Infant, length_s: float, rng: np.random.Generator) -> Truth:
    """What this infant's chest and heart do for `length_s`."""
    grid_s = np.arange(round(length_s * RATE_HZ) + 1) / RATE_HZ
    if not infant.alive:
        still = np.zeros_like(grid_s)
        return Truth(still, still, still, np.empty(0), np.empty(0))
    beats = None
    if infant.replay:
        ribcage, abdomen, breaths, beats = replayed(infant, grid_s, RATE_HZ)
    else:
        abdomen, breaths = _made_up_breathing(infant, grid_s, rng)
        if infant.see_saw:
            ribcage = _SEE_SAW_SHARE * np.roll(abdomen, _SEE_SAW_LAG_SAMPLES)
        else:
            ribcage = _RIBCAGE_SHARE * np.roll(abdomen, _RIBCAGE_LAG_SAMPLES)
    for span in infant.obstructions:
        inside = (grid_s >= span.start_s) & (grid_s < span.end_s)
        ribcage = np.where(inside, -abdomen, ribcage)
    for span in infant.hiccups:
        turn = np.clip((grid_s - span.start_s) / span.length_s, 0, 1)
        jerk = _HICCUP_DEPTH * np.sin(np.pi * turn) ** 2
        ribcage, abdomen = ribcage + _RIBCAGE_SHARE * jerk, abdomen + jerk
    if beats is None:
        beats = _made_up_beats(infant, grid_s, rng)
    return Truth(ribcage, abdomen, _pulse_wave(beats, grid_s), breaths[breaths <= length_s], beats)


def _pulse_wave(beats_s: Floats, grid_s: Floats) -> Floats:
    """(samples,), 1 from trough to crest. Two harmonics give it the shape of a pulse."""
    phase = 2 * np.pi * np.interp(grid_s, beats_s, np.arange(len(beats_s)))
    pulse = np.cos(phase) + 0.3 * np.cos(2 * phase + 1.0) + 0.08 * np.cos(3 * phase + 2.0)
    return np.asarray(pulse / np.ptp(pulse))


def _wander(grid_s: Floats, step_s: float, rng: np.random.Generator) -> Floats:
    """(samples,): straight lines between standard normal values that lie `step_s` apart."""
    knots = np.arange(0, grid_s[-1] + 2 * step_s, step_s)
    return np.interp(grid_s, knots, rng.standard_normal(len(knots)))


def _made_up_beats(infant: Infant, grid_s: Floats, rng: np.random.Generator) -> Floats:
    """The time of each beat, in seconds. The rate wanders slowly by 1.8 % and quickly by 1.2 %."""
    times, rates = zip(*infant.heart_rate, strict=True)
    rate = np.interp(grid_s, times, rates)
    rate *= 1 + 0.018 * _wander(grid_s, 9.0, rng) + 0.012 * _wander(grid_s, 1.5, rng)
    count = np.cumsum(rate) / 60 / RATE_HZ
    return np.interp(np.arange(count[-1]), count, grid_s)


def _made_up_breathing(
    infant: Infant, grid_s: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The abdomen's wave, (samples,), and the time of each crest in seconds."""
    wave, crests = np.zeros_like(grid_s), []
    pauses = sorted(infant.pauses)
    start_s, pace, size = 0.0, 0.0, 0.0
    next_sigh_s = (infant.sigh_every_s or np.inf) * rng.uniform(0.4, 1.0)
    while start_s < grid_s[-1]:
        # Each breath is like the one before. Both series are autoregressive, with a variance of 1.
        pace = 0.6 * pace + 0.8 * rng.standard_normal()
        size = 0.8 * size + 0.6 * rng.standard_normal()
        changes = [rate for from_s, rate in infant.resp_changes if from_s <= start_s]
        rate = changes[-1] if changes else infant.resp_rate
        length_s = 60 / rate * np.exp(infant.irregularity * np.clip(pace, -2, 2))
        if rate <= 100:
            length_s = max(length_s, _SHORTEST_BREATH_S)
        depth = np.sqrt(3) ** np.clip(size / 2, -1, 1)
        if infant.fades:
            depth *= np.interp(start_s, [infant.fades.start_s, infant.fades.end_s], [1, 0])
            if not depth:
                break
        if start_s >= next_sigh_s:
            length_s, depth = _SIGH_LENGTH * length_s, _SIGH_DEPTH
            next_sigh_s += (infant.sigh_every_s or np.inf) * rng.uniform(0.7, 1.3)
        rest_s = max(length_s - _LONGEST_BREATH_S, 0) if changes else 0
        length_s -= rest_s
        inside = slice(*np.searchsorted(grid_s, [start_s, start_s + length_s]))
        turn = np.interp((grid_s[inside] - start_s) / length_s, [0, _INHALE_SHARE, 1], [0, 0.5, 1])
        wave[inside] = depth * np.sin(np.pi * turn) ** 2
        crests.append(start_s + _INHALE_SHARE * length_s)
        start_s += length_s + rest_s
        if pauses and start_s >= pauses[0].start_s:
            next_crest_s = crests[-1] + pauses.pop(0).length_s
            start_s = max(start_s, next_crest_s - _INHALE_SHARE * 60 / infant.resp_rate)
    return wave, np.array(crests)
