"""The pulse on real footage: none in still rooms, and a known one put into them and an infant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.accuracy.chests import CHESTS
from benchmarks.accuracy.kept import Bed, samples_of
from benchmarks.accuracy.rooms import HELD_OUT, Room, film, rooms
from benchmarks.accuracy.score import START_S, Rates, Score
from benchmarks.accuracy.tables import Line, grouped, markdown
from monitor import Reading, Region, WatchSettings
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.simulate.backdrop import SKIN_TONES
from monitor.simulate.lighting import TO_YUV
from monitor.simulate.physiology import Truth, live
from monitor.simulate.render import BLOOD
from monitor.simulate.scene import Infant

# From trough to crest, in green. A patch of depth 0 is skin-coloured and lifeless.
DEPTHS = (0.0, 0.001, 0.002, 0.004, 0.006)
LENGTH_S = 60
# The parameters were tuned on seeds below this one.
FIRST_SEED = 5
_INFANT_FACE = Region(225, 170, 150, 130)
# A slower camera gives no heart rate, so no pulse is put into its footage.
_LEAST_FPS = 8
# Nor is one put into a region whose mean is darker than this, in grey levels.
_LIT = 40


def _watched(
    video: Path, beds: Sequence[Bed], folder: Path, settings: WatchSettings
) -> list[list[Reading]]:
    kept = samples_of(video, beds, Needs.of(settings), folder)
    return [[row.reading for row in results(settings, each)] for each in kept]


def judge_lifeless(name: str, readings: list[Reading]) -> Score:
    shown = [each.heart_quality for each in readings if each.heart_rate]
    measured = [measures for each in readings if (measures := each.heart_measures)]
    scores = [each.heart_score for each in measured if each.heart_withheld_by in ("score", "")]
    most = max(scores, default=0)
    return Score(
        name, 0, None, False, len(readings), invented_s=len(shown), invented=shown, most=most
    )


def score_room(room: Room, folder: Path, settings: WatchSettings) -> list[Score]:
    beds = [Bed(box, None) for box in room.quiet + room.crossed]
    watched = _watched(room.path, beds, folder, settings)
    return [judge_lifeless(room.camera, readings) for readings in watched]


@dataclass(frozen=True)
class Injection:
    """Boxes are tinted like skin. The infant's chest is left out, as its heart beats there."""

    room: Room
    beds: tuple[Bed, ...]
    depths: tuple[float, ...]
    seed: int

    def truths(self) -> Iterator[Truth]:
        for bed in self.beds:
            rng = np.random.default_rng([self.seed, *bed.face, round(1e4 * self.depths[0])])
            yield live(Infant(heart_rate=((0, rng.uniform(115, 185)),)), LENGTH_S, rng)

    def video(self, folder: Path) -> Path:
        path = folder / f"{self.room.path.stem}-pulse-{self.depths[0]}-{self.seed}.mp4"
        if not path.exists():
            rate, frames = self.room.played() if self.room.quiet else self.room.played(0)
            if not self.room.quiet:
                frames = _less_own_pulse(frames)
            patches = [_Patch(bed, frames[0], self.seed) for bed in self.beds]
            parts = list(zip(patches, self.depths, self.truths(), strict=True))

            def alter(planes: np.ndarray, time_s: float) -> None:
                for patch, depth, truth in parts:
                    patch.apply(planes, depth * truth.waves_at(time_s)[2])

            film(path, Fraction(rate), frames, LENGTH_S, 1 + self.seed % 2, alter)
        return path


def _less_own_pulse(frames: list[np.ndarray]) -> list[np.ndarray]:
    """The infant's own pulse has no reference, so its face's broad, quick changes are removed."""
    x, y, w, h = _INFANT_FACE
    rng = np.random.default_rng(0)
    # Each pass leaves about a third.
    for at, n in [*enumerate((1, 2, 2))] * 3:
        box = np.s_[(y - 40) // n : (y + h + 40) // n, (x - 40) // n : (x + w + 40) // n]
        parts = [_planes(frame)[at][box] for frame in frames]
        broad = gaussian_filter(np.array(parts, np.float32), (0, 12 / n, 12 / n))
        for part, quick in zip(parts, broad - gaussian_filter(broad, (10, 0, 0)), strict=True):
            part[:] = (part - quick + rng.random(part.shape)).clip(0, 255)
    return frames


def _planes(stacked: np.ndarray) -> list[np.ndarray]:
    height, width = len(stacked) * 2 // 3, stacked.shape[1]
    return [stacked[:height], *stacked[height:].reshape(2, height // 2, width // 2)]


class _Patch:
    """An oval of skin in a box. It keeps the footage's texture, noise and ripples."""

    def __init__(self, bed: Bed, first: np.ndarray, seed: int) -> None:
        x, y, w, h = (side // 2 * 2 for side in bed.face)
        self._parts = [np.s_[y // n : (y + h) // n, x // n : (x + w) // n] for n in (1, 2, 2)]
        rng = self._rng = np.random.default_rng([seed, *bed.face])
        skin = np.array(SKIN_TONES[int(rng.integers(1, 5))], np.float32)
        oval = np.zeros((h, w), np.float32)
        # About as much skin as a face has in a picture 640 wide, and no more than the box holds.
        radii = [
            min(round(first.shape[1] * share), side * 2 // 5)
            for share, side in ((0.05, w), (0.055, h))
        ]
        cv2.ellipse(oval, (w // 2, h // 2), radii, 0, 0, 360, 1, -1)
        oval = cv2.GaussianBlur(oval, (0, 0), 3)
        self._ovals = [oval, oval[::2, ::2], oval[::2, ::2]]
        planes = zip(_planes(first), self._parts, self._ovals, (16, 128, 128), strict=True)
        own = np.array(
            [np.average(plane[part], weights=oval) - zero for plane, part, oval, zero in planes]
        )
        wanted = own if bed.face == _INFANT_FACE else TO_YUV @ skin * own[0] / (TO_YUV @ skin)[0]
        self._tint, self._pulse = wanted - own, -TO_YUV @ (np.linalg.solve(TO_YUV, wanted) * BLOOD)

    def apply(self, stacked: np.ndarray, size: float) -> None:
        shifts = self._tint + self._pulse * size
        for plane, part, oval, shift in zip(
            _planes(stacked), self._parts, self._ovals, shifts, strict=True
        ):
            # Dithered, since rounding to the levels that the clip already has would undo it.
            dither = self._rng.random(oval.shape, np.float32)
            plane[part] = (plane[part] + oval * np.float32(shift) + dither).clip(0, 255)


def injections(data: Path, seed: int) -> list[Injection]:
    asleep = Room(data / CHESTS[0].path, (), ())
    infant = (Bed(_INFANT_FACE, None),)
    found = [Injection(asleep, infant, (depth,), seed) for depth in DEPTHS[1:]]
    for number, room in enumerate(rooms(data)):
        rate, (first,) = room.played(played_s=0)
        lit = [b for b in room.quiet if first[b.y : b.y + b.h, b.x : b.x + b.w].mean() >= _LIT]
        for turn in (0, 2) if lit and rate >= _LEAST_FPS else ():
            depths = np.roll(DEPTHS, number + seed + turn)[: len(lit)].tolist()
            found.append(Injection(room, tuple(Bed(box, None) for box in lit), tuple(depths), seed))
    return found


def judge_injected(injection: Injection, bed: int, readings: list[Reading]) -> Score:
    name, depth, truth = injection.room.camera, injection.depths[bed], [*injection.truths()][bed]
    if not depth:
        return judge_lifeless(name, readings)
    score = Score(name, injection.seed, None, True, depth=depth)
    for reading in readings[START_S - 1 :]:
        score.heart.add(reading.heart_rate, truth.heart_rate(reading.time_s), reading.heart_quality)
        if "bradycardia" in reading.alarms and not score.false_alarms:
            score.false_alarms.append(("bradycardia", reading.time_s))
    return score


def score_injection(injection: Injection, folder: Path, settings: WatchSettings) -> list[Score]:
    watched = _watched(injection.video(folder), injection.beds, folder, settings)
    return [judge_injected(injection, bed, readings) for bed, readings in enumerate(watched)]


def lines(scores: Sequence[Score]) -> list[Line]:
    found = []
    for title, held_out in (("held out", True), ("used in tuning", False)):
        if still := [s for s in scores if not s.living and (s.name in HELD_OUT) == held_out]:
            shown, seconds = sum(len(s.invented) for s in still), sum(s.seconds for s in still)
            measured = (
                f"{shown} of {seconds} s; the highest score was {max(s.most for s in still):.1f}"
            )
            found.append(
                Line(f"A heart rate in still rooms, {title}", "never", measured, not shown)
            )
    return found


def by_depth(scores: Sequence[Score]) -> str:
    rows = []
    for depth, group in sorted(grouped([s for s in scores if s.living], lambda s: s.depth).items()):
        infant, room = (
            Rates.of(s.heart for s in group if (s.name == "asleep") == it) for it in (True, False)
        )
        rows.append((f"{100 * depth:g} %", infant, room, sum(len(s.false_alarms) for s in group)))
    return markdown(("Depth", "The infant's face", "Still rooms", "False alarms"), rows)
