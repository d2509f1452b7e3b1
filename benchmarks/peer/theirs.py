"""Hands face crops to open-rppg in its own environment, and keeps what it answers."""

import json
import subprocess
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from monitor import Region
from monitor.simulate.render import BLOOD
from monitor.video.file import read_frames

GATE = 0.5
"""The package's only threshold on its quality index: above it, it reports pulse variability."""
_SIDE_PX = 36
"""Its network's input. Crops are shrunk here as it would shrink them, to keep their files small."""
_SCRIPT = Path(__file__).with_name("run_open_rppg.py")

_CLEAN_FPS = 30
"""Its network's own rate, so that no frame is repeated."""
_CLEAN_S = 20
_CLEAN_DEPTH = 0.01
"""From trough to crest, in green. This is more than in any film."""
_CLEAN_NOISE = 0.5
"""In grey levels. It keeps rounding to 8 bits from removing the pulse."""


class Crops(NamedTuple):
    crops: np.ndarray
    """(frames, height, width, 3), in 8-bit RGB."""
    times_s: np.ndarray
    """(frames,)"""


class Answer(NamedTuple):
    """Its rate per minute, by the second."""

    ungated: dict[int, float | None]
    gated: dict[int, float | None]
    """Only the seconds whose quality is above the gate."""


def _faces(video: Path, face: Region) -> Iterator[tuple[np.ndarray, float]]:
    for frame in read_frames(video):
        crop = frame.to_rgb()[face.y : face.y + face.h, face.x : face.x + face.w]
        yield cv2.resize(crop, (_SIDE_PX, _SIDE_PX), interpolation=cv2.INTER_AREA), frame.time_s


def crops_of(video: Path, face: Region, sideways: bool) -> Crops:
    """A sideways face is turned upright, since the network does better so."""
    crops, times_s = map(np.array, zip(*_faces(video, face), strict=True))
    return Crops(np.rot90(crops, -1, axes=(1, 2)) if sideways else crops, times_s)


def clean_pulse(video: Path, face: Region, rate_per_min: float) -> Crops:
    """The first frame's face, held still and never compressed, with a strong sinusoidal pulse."""
    still, _ = next(_faces(video, face))
    times_s = np.arange(_CLEAN_S * _CLEAN_FPS + 1) / _CLEAN_FPS
    wave = _CLEAN_DEPTH / 2 * np.sin(2 * np.pi * rate_per_min / 60 * times_s)
    pulsing = still * (1 - wave[:, None, None, None] * BLOOD)
    noisy = np.random.default_rng(0).normal(pulsing, _CLEAN_NOISE)
    return Crops(noisy.round().clip(0, 255).astype(np.uint8), times_s)


def answers(
    inputs: Mapping[str, Callable[[], Crops]], python: Path, folder: Path, band: str
) -> dict[str, Answer]:
    """By name, in the band "widened" or "shipped". Only what the folder lacks is run."""
    folder.mkdir(exist_ok=True)
    missing = [folder / f"{name}.npz" for name in inputs if not (folder / f"{name}.json").exists()]
    for path in missing:
        np.savez(path, **inputs[path.stem]()._asdict())
    # One process serves all, since loading the network takes most of a minute.
    if missing and subprocess.run([python, "-I", _SCRIPT, *missing], check=False).returncode:
        raise SystemExit(f"open-rppg failed in {python}. docs/methods.md says how to install it.")
    for path in missing:
        path.unlink()
    return {name: _read(folder / f"{name}.json", band) for name in inputs}


def _read(path: Path, band: str) -> Answer:
    rows = json.loads(path.read_text())[band]
    return Answer(
        ungated={second: rate for second, rate, _ in rows},
        gated={second: rate for second, rate, quality in rows if quality > GATE},
    )
