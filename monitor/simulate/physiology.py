"""Breaths and heartbeats, made up or replayed. These are the simulator's truth."""

from dataclasses import dataclass
from itertools import pairwise
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.simulate.scene import Infant

Floats = NDArray[np.float64]

RATE_HZ = 100
TRUE_RATE_WINDOW_S = 10.0
_INHALE_SHARE = 0.42
_SHORTEST_BREATH_S = 0.55
"""Unless the infant breathes over 100 times a minute."""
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
    grid = np.arange(round(length_s * RATE_HZ) + 1) / RATE_HZ
    if not infant.alive:
        still = np.zeros_like(grid)
        return Truth(still, still, still, np.empty(0), np.empty(0))
    beats = None
    if infant.replay:
        ribcage, abdomen, breaths, beats = _replayed(infant, grid)
    else:
        abdomen, breaths = _made_up_breathing(infant, grid, rng)
        ribcage = -0.8 * np.roll(abdomen, 8) if infant.see_saw else 0.7 * np.roll(abdomen, 4)
    for span in infant.obstructions:
        inside = (grid >= span.start_s) & (grid < span.end_s)
        ribcage = np.where(inside, -abdomen, ribcage)
    for span in infant.hiccups:
        turn = np.clip((grid - span.start_s) / span.length_s, 0, 1)
        jerk = _HICCUP_DEPTH * np.sin(np.pi * turn) ** 2
        ribcage, abdomen = ribcage + 0.7 * jerk, abdomen + jerk
    if beats is None:
        beats = _made_up_beats(infant, grid, rng)
    phase = 2 * np.pi * np.interp(grid, beats, np.arange(len(beats)))
    pulse = np.cos(phase) + 0.3 * np.cos(2 * phase + 1.0) + 0.08 * np.cos(3 * phase + 2.0)
    return Truth(ribcage, abdomen, pulse / np.ptp(pulse), breaths[breaths <= length_s], beats)


def _wander(grid: Floats, step_s: float, rng: np.random.Generator) -> Floats:
    knots = np.arange(0, grid[-1] + 2 * step_s, step_s)
    return np.interp(grid, knots, rng.standard_normal(len(knots)))


def _made_up_beats(infant: Infant, grid: Floats, rng: np.random.Generator) -> Floats:
    times, rates = zip(*infant.heart_rate, strict=True)
    rate = np.interp(grid, times, rates)
    rate *= 1 + 0.018 * _wander(grid, 9.0, rng) + 0.012 * _wander(grid, 1.5, rng)
    count = np.cumsum(rate) / 60 / RATE_HZ
    return np.interp(np.arange(count[-1]), count, grid)


def _made_up_breathing(
    infant: Infant, grid: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    wave, crests = np.zeros_like(grid), []
    pauses = sorted(infant.pauses)
    start_s, pace, size = 0.0, 0.0, 0.0
    next_sigh_s = (infant.sigh_every_s or np.inf) * rng.uniform(0.4, 1.0)
    while start_s < grid[-1]:
        pace = 0.6 * pace + 0.8 * rng.standard_normal()
        size = 0.8 * size + 0.6 * rng.standard_normal()
        changes = [rate for from_s, rate in infant.resp_changes if from_s <= start_s]
        rate = changes[-1] if changes else infant.resp_rate
        length_s = 60 / rate * np.exp(infant.irregularity * np.clip(pace, -2, 2))
        length_s = max(length_s, _SHORTEST_BREATH_S * (rate <= 100))
        depth = np.sqrt(3) ** np.clip(size / 2, -1, 1)
        if infant.fades:
            depth *= np.interp(start_s, [infant.fades.start_s, infant.fades.end_s], [1, 0])
            if not depth:
                break
        if start_s >= next_sigh_s:
            length_s, depth = 1.8 * length_s, 3.5
            next_sigh_s += (infant.sigh_every_s or np.inf) * rng.uniform(0.7, 1.3)
        rest_s = max(length_s - _LONGEST_BREATH_S, 0) if changes else 0
        length_s -= rest_s
        inside = slice(*np.searchsorted(grid, [start_s, start_s + length_s]))
        turn = np.interp((grid[inside] - start_s) / length_s, [0, _INHALE_SHARE, 1], [0, 0.5, 1])
        wave[inside] = depth * np.sin(np.pi * turn) ** 2
        crests.append(start_s + _INHALE_SHARE * length_s)
        start_s += length_s + rest_s
        if pauses and start_s >= pauses[0].start_s:
            next_crest_s = crests[-1] + pauses.pop(0).length_s
            start_s = max(start_s, next_crest_s - _INHALE_SHARE * 60 / infant.resp_rate)
    return wave, np.array(crests)


def _replayed(infant: Infant, grid: Floats) -> tuple[Floats, Floats, Floats, Floats | None]:
    """A recording's waves and times, looped from trough to trough, with the pauses cut in."""
    from scipy import signal

    assert infant.replay
    try:
        with np.load(infant.replay) as file:
            record = dict(file)
        rate_hz = float(record["fs"])
        belts = [record["resp"]] * 2 if "resp" in record else [record["ribcage"], record["abdomen"]]
    except (OSError, KeyError, ValueError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{infant.replay} cannot be replayed ({error}). Give an .npz file that holds `fs` and "
            "either `resp` or `ribcage` and `abdomen`."
        ) from None
    times = np.arange(len(belts[0])) / rate_hz
    band = signal.butter(2, [0.12, 4], "bandpass", fs=rate_hz, output="sos")
    ribcage, abdomen = (signal.sosfiltfilt(band, belt) for belt in belts)
    first_s = infant.replay_from_s
    last_s = min(first_s + (infant.replay_length_s or np.inf), times[-1])
    part = (times >= first_s) & (times <= last_s)
    if last_s - first_s < 10:
        raise InputError(f"{infant.replay} has under 10 s to replay. Give a longer stretch.")
    depth = float(np.diff(np.percentile(abdomen[part], [8, 92]))[0])
    scale = max(depth, float(np.diff(np.percentile(ribcage[part], [8, 92]))[0]))
    crests = record.get("breath_t")
    if crests is None:
        found, _ = signal.find_peaks(abdomen, prominence=0.3 * depth, distance=0.45 * rate_hz)
        crests = times[found]
    crests = crests[(crests >= first_s) & (crests <= last_s)]
    if len(crests) < 4:
        raise InputError(f"{infant.replay} holds no breathing there. Give another stretch.")

    edges = np.searchsorted(times, crests)
    troughs = [a + int(np.argmin(abdomen[a:b])) for a, b in pairwise(edges)]
    source, breaths = [], []
    pauses, now_s, number = sorted(infant.pauses), 0.0, 0
    while round(now_s * RATE_HZ) < len(grid):
        at = number % (len(troughs) - 1)
        piece = np.arange(times[troughs[at]], times[troughs[at + 1]] - 1e-6, 1 / RATE_HZ)
        breaths.append(now_s + crests[at + 1] - piece[0])
        now_s += len(piece) / RATE_HZ
        if pauses and now_s >= pauses[0].start_s:
            held = max(0, round((pauses.pop(0).length_s - len(piece) / RATE_HZ) * RATE_HZ))
            piece = np.append(piece, np.full(held, piece[-1]))
            now_s += held / RATE_HZ
        source.append(piece)
        number += 1
    played = np.concatenate(source)[: len(grid)]
    beats = None
    if "beat_t" in record:
        gaps = np.diff(record["beat_t"])
        # A beat that the recording's detector missed is put back.
        pieces = np.maximum(np.round(gaps / np.median(gaps) - 0.2), 1).astype(int)
        gaps = np.repeat(gaps / pieces, pieces)
        beats = np.cumsum(np.tile(gaps, int(grid[-1] / gaps.sum()) + 1))
    return (
        np.interp(played, times, ribcage) / scale,
        np.interp(played, times, abdomen) / scale,
        np.array(breaths),
        beats,
    )
