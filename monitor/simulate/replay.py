"""Plays a recording of real breathing as a simulated infant's own."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.simulate.scene import Infant, Span

Floats = NDArray[np.float64]

_BAND_HZ = (0.12, 4)
"""The belts' signals are filtered to this band."""
_DEPTH_PERCENTILES = (8, 92)
"""The usual depth of a breath is the distance between these percentiles of a belt's signal."""
_LEAST_CREST_SHARE = 0.3
"""In a recording that marks no breaths, a crest has a prominence of this share of that depth."""
_LEAST_CREST_GAP_S = 0.45
"""Such crests lie at least this far apart."""
_SHORTEST_STRETCH_S = 10
_FEWEST_BREATHS = 4


class _Belts(NamedTuple):
    """A recording. The two signals are (samples,), in any unit."""

    rate_hz: float
    ribcage: Floats
    abdomen: Floats
    breaths_s: Floats | None
    beats_s: Floats | None


def replayed(
    infant: Infant, grid_s: Floats, grid_hz: int
) -> tuple[Floats, Floats, Floats, Floats | None]:
    """The ribcage and abdomen at the times `grid_s`, and the times of breaths and of any beats.

    1. Filter the belts' signals, and scale them so that a usual breath is about 1 deep.
    2. Take the crests that the recording marks, or else find them.
    3. Play the breaths from trough to trough, in a loop, and hold a trough for each pause.
    """
    from scipy import signal

    assert infant.replay
    belts = _read(infant.replay)
    times_s = np.arange(len(belts.ribcage)) / belts.rate_hz
    band = signal.butter(2, _BAND_HZ, "bandpass", fs=belts.rate_hz, output="sos")
    ribcage, abdomen = (signal.sosfiltfilt(band, belt) for belt in (belts.ribcage, belts.abdomen))
    first_s = infant.replay_from_s
    last_s = min(first_s + (infant.replay_length_s or np.inf), times_s[-1])
    if last_s - first_s < _SHORTEST_STRETCH_S:
        raise InputError(
            f"{infant.replay} has under {_SHORTEST_STRETCH_S} s to replay. Give a longer stretch."
        )
    stretch = (times_s >= first_s) & (times_s <= last_s)
    depth = _usual_depth(abdomen[stretch])
    scale = max(depth, _usual_depth(ribcage[stretch]))

    crests_s = belts.breaths_s
    if crests_s is None:
        gap = _LEAST_CREST_GAP_S * belts.rate_hz
        found, _ = signal.find_peaks(abdomen, prominence=_LEAST_CREST_SHARE * depth, distance=gap)
        crests_s = times_s[found]
    crests_s = crests_s[(crests_s >= first_s) & (crests_s <= last_s)]
    if len(crests_s) < _FEWEST_BREATHS:
        raise InputError(f"{infant.replay} holds no breathing there. Give another stretch.")

    between_crests = pairwise(np.searchsorted(times_s, crests_s))
    troughs_s = times_s[[a + int(np.argmin(abdomen[a:b])) for a, b in between_crests]]
    played_s, breaths_s = _looped(troughs_s, crests_s[1:], infant.pauses, len(grid_s), grid_hz)
    return (
        np.interp(played_s, times_s, ribcage) / scale,
        np.interp(played_s, times_s, abdomen) / scale,
        breaths_s,
        None if belts.beats_s is None else _looped_beats(belts.beats_s, grid_s[-1]),
    )


def _read(path: Path) -> _Belts:
    try:
        with np.load(path) as file:
            record = dict(file)
        rate_hz = float(record["fs"])
        keys = ("resp", "resp") if "resp" in record else ("ribcage", "abdomen")
        ribcage, abdomen = (record[key] for key in keys)
    except (OSError, KeyError, ValueError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path} cannot be replayed ({error}). Give an .npz file that holds `fs` and "
            "either `resp` or `ribcage` and `abdomen`."
        ) from None
    return _Belts(rate_hz, ribcage, abdomen, record.get("breath_t"), record.get("beat_t"))


def _usual_depth(belt: Floats) -> float:
    low, high = np.percentile(belt, _DEPTH_PERCENTILES)
    return float(high - low)


def _looped(
    troughs_s: Floats, crests_s: Floats, pauses: Sequence[Span], samples: int, grid_hz: int
) -> tuple[Floats, Floats]:
    """The recording's time to play at each sample, (samples,), and when each crest is played.

    `crests_s[n]` lies between `troughs_s[n]` and the next trough.
    """
    pieces_s: list[Floats] = []
    breaths_s = []
    to_come, now_s = sorted(pauses), 0.0
    while round(now_s * grid_hz) < samples:
        at = len(pieces_s) % (len(troughs_s) - 1)
        piece_s = np.arange(troughs_s[at], troughs_s[at + 1] - 1e-6, 1 / grid_hz)
        breaths_s.append(now_s + crests_s[at] - piece_s[0])
        length_s = len(piece_s) / grid_hz
        now_s += length_s
        if to_come and now_s >= to_come[0].start_s:
            held = max(0, round((to_come.pop(0).length_s - length_s) * grid_hz))
            piece_s = np.append(piece_s, np.full(held, piece_s[-1]))
            now_s += held / grid_hz
        pieces_s.append(piece_s)
    return np.concatenate(pieces_s)[:samples], np.array(breaths_s)


def _looped_beats(beats_s: Floats, length_s: float) -> Floats:
    """The recording's intervals between beats, repeated to fill `length_s`."""
    gaps_s = np.diff(beats_s)
    # A beat that the recording's detector missed is put back.
    pieces = np.maximum(np.round(gaps_s / np.median(gaps_s) - 0.2), 1).astype(int)
    gaps_s = np.repeat(gaps_s / pieces, pieces)
    return np.cumsum(np.tile(gaps_s, int(length_s / gaps_s.sum()) + 1))
