"""What the real infants say of a night that nothing was fitted to.

The detector was made on all the clips, so two things are varied that it had no say in: its
parameters, chosen without one occasion, and the place of the chest region.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy import infants
from benchmarks.accuracy.infants import SETTINGS, Slept
from benchmarks.accuracy.kept import Bed, samples_from
from benchmarks.accuracy.nights import Night
from benchmarks.accuracy.score import Rates
from benchmarks.accuracy.stopped import Stopped
from benchmarks.accuracy.tables import markdown
from monitor import Frame, Reading, Region
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.vitals.breathing.parameters import PARAMETERS

DRAWS = 24
_RANGES = {
    "to_acquire_bits": (4.5, 8.0),
    "floor_known_share": (0.25, 0.55),
    "floor_new_share": (0.3, 0.65),
    "noise_margin": (1.8, 3.5),
    "codec_margin": (0.5, 2.0),
    "jump_ratio": (1.0, 2.5),
    "held_noise_ratio": (10.0, 90.0),
    "least_agreement": (0.15, 0.6),
    "drift_periods": (1.5, 4.0),
    "loudest_ratio": (1.0, 2.5),
    "slow_unequal_exponent": (1.0, 4.0),
    "same_wave_coherence": (0.5, 0.9),
}
"""The parameters that were set by these clips, and the range from which each is drawn."""
_OTHER_BOXES = ((0, 0, 1.5), (-0.2, -0.2, 1), (0.2, 0.2, 1), (0.2, -0.2, 1.2), (-0.2, 0.2, 1.2))
"""How far each lies to the right and below, and its size, as shares of the drawn chest's."""


def _readings(
    name: str, frames: Iterator[Frame], beds: Sequence[Bed], folder: Path
) -> list[list[Reading]]:
    kept = samples_from(name, frames, beds, Needs(), folder)
    return [[result.reading for result in results(SETTINGS, samples)] for samples in kept]


def in_other_boxes(night: Night, folder: Path) -> list[Slept]:
    (x, y), (_, _, w, h) = night.chest.middle, night.chest
    beds = [
        Bed(None, Region.around(x + right * w, y + down * h, size * w, size * h))
        for right, down, size in _OTHER_BOXES
    ]
    return [
        infants.slept(night, each) for each in _readings(night.name, night.frames(), beds, folder)
    ]


@dataclass(frozen=True)
class Tried:
    """One clip, with its drawn regions, under one draw of the parameters."""

    slept: Slept
    apnea_delay_s: float
    controls_failed: int


def tried(night: Night, folder: Path) -> Tried:
    bed, stopped = [Bed(None, night.chest)], Stopped.of(night, folder)
    (as_filmed,) = _readings(night.name, night.frames(), bed, folder)
    (with_apnea,) = _readings(night.name + "-stopped", stopped.frames(), bed, folder)
    failed = infants.controls_passed(night, folder).count(False)
    return Tried(infants.slept(night, as_filmed), infants.delay_s(stopped, with_apnea), failed)


@contextmanager
def _parameters(values: Mapping[str, float]) -> Iterator[None]:
    own = vars(PARAMETERS)
    before = dict(own)
    own.update(values)
    try:
        yield
    finally:
        own.update(before)


def score_draw(seed: int, clips: Sequence[Night], folder: Path) -> list[Tried]:
    """No draw holds the defaults."""
    rng = np.random.default_rng(seed)
    with _parameters({name: np.exp(rng.uniform(*np.log(ends))) for name, ends in _RANGES.items()}):
        return [tried(night, folder) for night in clips]


def _faults(clips: Sequence[Tried]) -> tuple[int, int, int]:
    """The worst first: what would hide an apnea, false alarms, and seconds with no rate."""
    hidden = sum(each.controls_failed + np.isinf(each.apnea_delay_s) for each in clips)
    rates = Rates.of(each.slept.breathing for each in clips)
    false = infants.false_alarms([each.slept for each in clips])
    return int(hidden), false, rates.seconds - len(rates.errors)


def _left_out(draws: Sequence[Sequence[Tried]], occasion: str) -> list[Tried]:
    """An occasion's clips, under the draw that did best on the others."""
    best = min(draws, key=lambda d: _faults([t for t in d if t.slept.night.occasion != occasion]))
    return [each for each in best if each.slept.night.occasion == occasion]


def left_out_table(draws: Sequence[Sequence[Tried]]) -> str:
    occasions = sorted({each.slept.night.occasion for each in draws[0]})
    groups = {occasion: _left_out(draws, occasion) for occasion in occasions}
    groups["All"] = [each for group in groups.values() for each in group]
    first_s, last_s = infants.APNEA_WITHIN_S
    rows = [
        (
            name,
            f"{infants.false_alarms([each.slept for each in clips])} of {len(clips)}",
            Rates.of(each.slept.breathing for each in clips),
            sum(np.isfinite(each.apnea_delay_s) for each in clips),
            sum(first_s <= each.apnea_delay_s <= last_s for each in clips),
            sum(each.controls_failed for each in clips),
        )
        for name, clips in groups.items()
    ]
    heads = ("Left out", "False alarms", "Rate", "Apneas held", "On time", "Controls failed")
    return markdown(heads, rows)
