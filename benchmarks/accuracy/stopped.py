"""Makes an apnea in a real clip, by taking the breathing out of its pixels.

It uses none of the monitor's own measures:

1. Take the calmest stretch of APNEA_S that leaves time to find the breathing first.
2. Find the body's strongest waves of motion, by plain optical flow over small tiles.
3. Fit each pixel of the body to those waves, and subtract the fit.
4. That also takes out the codec's noise along the same patterns, which would flatter the monitor.
   So put back as much noise, from the same tiles with their signs shuffled.

`breathing_left` checks the result by Farnebäck's flow and the marks, neither of which made it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.accuracy.nights import Night
from monitor import Frame

APNEA_S = 30
_STARTS_S = (18, 28)
"""It starts at a marked breath between these times."""
_WAVES = 16
_TILE_PX = 16
_BODY_MARGIN = 0.9
"""The body lies within this share of each region's size beyond it."""
_FADE_S = 0.5


def _body(night: Night, shape: tuple[int, ...]) -> np.ndarray:
    """(rows, columns): 1 on the body, and falling softly to 0 around it."""
    mask = np.zeros(shape, np.float32)
    for region in (night.face, night.chest):
        x, y, w, h = region.grown(_BODY_MARGIN)
        mask[max(y, 0) : y + h, max(x, 0) : x + w] = 1
    return cv2.GaussianBlur(mask, (0, 0), 8)


def _tile_steps(pictures: list[np.ndarray], body: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(frames, tiles): the body's steps, each over its noise. And (frames,): how much the rest of
    the picture changed, which is the codec's doing."""
    size = (body.shape[1] // _TILE_PX, body.shape[0] // _TILE_PX)

    def pooled(values: np.ndarray) -> np.ndarray:
        return cv2.resize(values, size, interpolation=cv2.INTER_AREA)

    inside, steps, noise, before = pooled(body) > 0.5, [], [], None
    for picture in pictures:
        half = cv2.pyrDown(picture).astype(np.float32)
        change = half - (half if before is None else before)
        slopes, before = np.gradient(half), half
        steps.append([(pooled(s * change) / np.sqrt(pooled(s * s) + 1))[inside] for s in slopes])
        noise.append(np.median(pooled(change * change)[~inside]))
    return np.reshape(steps, (len(pictures), -1)), np.array(noise)


def _waves(steps: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(frames, _WAVES): the strongest waves, and what noise alone would make of each."""
    # The patterns are those of the frames in which the codec held still.
    calm = np.cumsum(steps * (noise <= np.percentile(noise, 70))[:, None], axis=0)
    calm = gaussian_filter1d(calm, 1, axis=0) - gaussian_filter1d(calm, 15, axis=0)
    patterns = np.linalg.svd(calm, full_matrices=False)[2][:_WAVES].T
    places = np.cumsum(steps, axis=0)
    places -= places.mean(axis=0)
    waves = places @ patterns
    rest = places - waves @ np.linalg.lstsq(waves, places, rcond=None)[0]
    signs = np.random.default_rng(0).choice([-1, 1], patterns.shape)
    return waves, rest @ (patterns * signs)


@dataclass(frozen=True)
class Stopped:
    night: Night
    start_s: float
    first: int
    """The number of the first frame that is changed."""
    waves: np.ndarray
    """(frames, _WAVES), to be subtracted."""
    fits: np.ndarray
    """(_WAVES, rows, columns): each pixel's change for one unit of each wave."""

    @classmethod
    def of(cls, night: Night, folder: Path) -> "Stopped":
        """Worked out now, unless the folder has it."""
        path = folder / f"{night.name}-stopped.npz"
        if not path.exists():
            np.savez(unfinished := path.with_suffix(".part.npz"), *_fitted(night))
            unfinished.rename(path)
        with np.load(path) as kept:
            start_s, first, waves, fits = kept.values()
        return cls(night, float(start_s), int(first), waves, fits)

    @property
    def end_s(self) -> float:
        return self.start_s + APNEA_S

    def frames(self) -> Iterator[Frame]:
        # Dithered by a fixed pattern, since rounding would undo a change of under a grey level.
        dither = np.random.default_rng(0).random(self.fits.shape[1:], np.float32)
        for number, frame in enumerate(self.night.frames(), -self.first):
            if 0 <= number < len(self.waves):
                luma = frame.y - np.tensordot(self.waves[number], self.fits, 1) + dither
                frame = replace(frame, y=luma.clip(0, 255).astype(np.uint8))
            yield frame


def _fitted(night: Night) -> tuple[float, int, np.ndarray, np.ndarray]:
    times_s, pictures = zip(*((f.time_s, f.y.copy()) for f in night.frames()), strict=True)
    times_s, body = np.array(times_s), _body(night, pictures[0].shape)
    steps, noise = _tile_steps(list(pictures), body)

    def stretch(start_s: float) -> np.ndarray:
        return np.flatnonzero((times_s >= start_s) & (times_s <= start_s + APNEA_S + _FADE_S))

    starts_s = [each for each in night.breaths_s if _STARTS_S[0] <= each <= _STARTS_S[1]]
    start_s = min(starts_s, key=lambda each: np.square(steps[stretch(each)]).sum())
    numbers = stretch(start_s)
    waves, noise_waves = _waves(steps[numbers], noise[numbers])
    weights = np.linalg.pinv(waves).astype(np.float32)
    fits = np.zeros((_WAVES, *body.shape), np.float32)
    for weight, number in zip(weights.T, numbers, strict=True):
        fits += weight[:, None, None] * pictures[number]
    # The chest stays where it was at the start, and goes back to its true place at the end.
    taken = waves - noise_waves
    fading = np.clip((start_s + APNEA_S + _FADE_S - times_s[numbers]) / _FADE_S, 0, 1)
    taken = (taken - taken[0]) * fading[:, None]
    return start_s, int(numbers[0]), taken.astype(np.float32), fits * body


def _phasors(frames: list[Frame], night: Night) -> np.ndarray:
    """(places, axes): the chest's motion at the marks' phase, each weighed by the detail there."""
    box = night.chest.grown(0.25)
    part = np.s_[box.y : box.y + box.h, box.x : box.x + box.w]
    pictures = [cv2.pyrDown(frame.y[part]) for frame in frames]
    middle = pictures[len(pictures) // 2]
    slopes = np.stack(np.gradient(middle.astype(np.float32))[::-1], axis=-1)
    detail = np.sqrt(cv2.GaussianBlur(slopes * slopes, (0, 0), 4))
    flows = np.array(
        [
            (cv2.calcOpticalFlowFarneback(middle, each, None, 0.5, 1, 15, 2, 5, 1.1, 0) * detail)
            for each in pictures
        ]
    )[:, ::4, ::4].reshape(len(frames), -1, 2)
    turns = night.phase(np.array([frame.time_s for frame in frames]))
    swings = flows - gaussian_filter1d(flows, 15, axis=0)
    return np.tensordot(np.exp(2j * np.pi * turns), swings, 1)


def breathing_left(stopped: Stopped) -> float:
    """The share of the chest's breathing, as it was filmed in the stretch, that is still there."""
    filmed, made = (
        _phasors([f for f in film if stopped.start_s < f.time_s < stopped.end_s], stopped.night)
        for film in (stopped.night.frames(), stopped.frames())
    )
    return float(abs(np.vdot(filmed, made)) / np.vdot(filmed, filmed).real)
