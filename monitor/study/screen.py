"""A contact monitor's numbers, read from a film of its screen by Tesseract.

1. Take three of each second's brightest frames, and cut out each box.
2. In each, keep the tall shapes, which are the digits.
3. Stand the digits upright, and draw them black on white.
4. Have Tesseract read them, and refuse a number whose length does not fit the shapes.
5. Give a number only if at least two of the three were read, and none disagrees.
"""

import csv
import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.geometry import Region
from monitor.video.file import read_frames

Grey = NDArray[np.uint8]

RANGES = {"heart_rate": (15, 320), "resp_rate": (0, 180)}
"""Per minute. A number outside its range is taken as misread."""
_LEAST_CONTRAST_LEVELS = 35
"""Lit digits stand at least this many grey levels above the screen."""
_VIEWS = ((32, 0.5), (40, 0.6), (26, 0.55))
"""Each second is read three ways: (the digits' height in pixels, the share of their brightness
from which a pixel is ink). A higher share thins digits that have bloomed."""
_ENLARGE = 4
"""A box is enlarged by this factor before its shapes are sought."""
_MOST_TILT = 0.24
"""The steepest slope of the line of digits that is levelled."""
_MOST_SHEAR = 0.36
"""The furthest that digits may lean, as a share of their height."""
_DIGIT_HEIGHT_SHARE = 0.7
"""A shape is a digit if it has this share of the height of the tallest."""
_LEAST_BOX_SHARE = 0.25
"""The tallest must have this share of the height of the box."""
_FRAME_STEP_S = 0.09
"""A frame that comes sooner than this after the last one used is skipped."""
_SECONDS_AT_ONCE = 60
"""Tesseract is started once for this many seconds of each box."""
_OPTIONS = ("--psm", "7", "-c", "tessedit_do_invert=0", "-c", "tessedit_create_tsv=1")
"""One line of dark text to a page, and a table as output. The table is asked for by its variable,
since the config named `tsv` is a file, which a folder of language data may lack."""
_ERROR_CHARACTERS = 400
"""This much of the end of Tesseract's own error is passed on."""


class _Digits(NamedTuple):
    """The digits in one enlarged box, as they were filmed."""

    ink: NDArray[np.float32]
    """(rows, columns), from 0 to 1."""
    ink_px: NDArray[np.intp]
    """(2, pixels): the x and y of each pixel of the digits."""
    shapes: int


class _TextLine(NamedTuple):
    picture: Grey
    """Upright black digits on white."""
    counts: tuple[int, int]
    """The fewest and the most digits that it can hold."""


def _lit(rgb: Grey) -> NDArray[np.float32]:
    """Brightness above the screen's own, so that an even glare drops out."""
    plain = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    grey = cv2.resize(plain, None, fx=_ENLARGE, fy=_ENLARGE, interpolation=cv2.INTER_CUBIC)
    # A monitor in alarm may show dark digits on a lit ground.
    if 2 * np.median(grey) > sum(np.percentile(grey, (2, 98))) + _LEAST_CONTRAST_LEVELS:
        grey = 255 - grey
    side = min(grey.shape) // 2 | 1
    return np.asarray(cv2.morphologyEx(grey, cv2.MORPH_TOPHAT, np.ones((side, side))), np.float32)


def _upright(digits: _Digits) -> NDArray[np.float64]:
    """The (2, 2) map that levels the line and stands its digits up.

    It takes the slopes at which the ink gathers in the fewest rows, and in the fewest columns.
    """
    x, y = digits.ink_px[:, ::3].astype(float)

    def sharpest(along: NDArray[np.float64], across: NDArray[np.float64], most: float) -> float:
        def sharpness(slope: float) -> float:
            projected = (along - slope * across) / _ENLARGE
            counts = np.bincount((projected - projected.min()).round().astype(int))
            # Of two slopes that are about as good, the smaller wins.
            return float(counts @ counts) * (1 - 0.1 * abs(slope))

        return float(max(np.linspace(-most, most, 25), key=sharpness))

    tilt = sharpest(y, x, _MOST_TILT)
    shear = sharpest(x, y - tilt * x, _MOST_SHEAR)
    return np.array([[1 + shear * tilt, -shear], [-tilt, 1]])


def _digits(lit: NDArray[np.float32], cut: float) -> _Digits | None:
    """Ink is over the share `cut` of the brightest. None if there are no digits to be trusted."""
    if (level := float(np.percentile(lit, 99))) < _LEAST_CONTRAST_LEVELS:
        return None
    _, labels, boxes, _ = cv2.connectedComponentsWithStats((lit > cut * level).astype(np.uint8))
    tops, widths, heights = boxes[1:, 1], boxes[1:, 2], boxes[1:, 3]
    tallest = heights.argmax()
    tall = heights >= _DIGIT_HEIGHT_SHARE * heights.max()
    # Each shape's centre, from 0 at the top of the tallest to 1 at its foot.
    centres = (tops + heights / 2 - tops[tallest]) / heights[tallest]
    flat = (widths > 1.2 * heights) & (widths > 0.2 * heights.max())
    dashes = flat & (abs(centres - 0.6) < 0.25)
    ink = np.isin(labels, 1 + np.flatnonzero(tall))
    cut_off = ink[[0, -1]].any() or ink[:, [0, -1]].any()
    # Dashes on both sides are the monitor's own mark of doubt.
    if cut_off or dashes.sum() >= 2 or heights.max() < _LEAST_BOX_SHARE * len(lit):
        return None
    near = cv2.dilate(ink.astype(np.uint8), np.ones((2 * _ENLARGE, 2 * _ENLARGE)))
    soft = near * np.clip((lit / level - cut) * 4 + 0.5, 0, 1)
    return _Digits(soft.astype(np.float32), np.array(np.nonzero(ink))[::-1], int(tall.sum()))


def _line(digits: _Digits, matrix: NDArray[np.float64], height_px: int) -> _TextLine:
    points = matrix @ digits.ink_px
    low, size = points.min(axis=1), np.ptp(points, axis=1) + 1
    scale, margin = height_px / size[1], height_px // 2
    placed = np.column_stack([matrix * scale, margin - low * scale])
    shape = (round(size[0] * scale) + 2 * margin, height_px + 2 * margin)
    picture = cv2.warpAffine(cv2.blur(digits.ink, (2, 2)), placed, shape)
    # A digit is from a half to 0.9 of its height wide, with its gap.
    aspect = size[0] / size[1]
    fewest = max(digits.shapes, int(np.ceil(aspect / 1.05)))
    most = max(digits.shapes, int(aspect / 0.5 + 0.6))
    return _TextLine(np.asarray(255 - 255 * picture, np.uint8), (fewest, most))


def _tesseract(*arguments: str | Path) -> str:
    """What it prints."""
    try:
        done = subprocess.run(
            ["tesseract", *arguments],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env={**os.environ, "OMP_THREAD_LIMIT": "1"},
            check=False,
        )
    except FileNotFoundError:
        raise InputError(
            "Tesseract is not installed. On Debian: apt-get install tesseract-ocr"
        ) from None
    if done.returncode:
        said = " ".join(done.stderr.split())[-_ERROR_CHARACTERS:]
        raise InputError(f"Tesseract failed with status {done.returncode}: {said}")
    return done.stdout


def _require_english() -> None:
    if "eng" in _tesseract("--list-langs").splitlines():
        return
    if folder := os.environ.get("TESSDATA_PREFIX"):
        raise InputError(
            f"Tesseract finds no eng.traineddata in {folder}, which TESSDATA_PREFIX names. "
            "Put that file there, or unset the variable."
        )
    raise InputError("Tesseract has no English data. On Debian: apt-get install tesseract-ocr-eng")


def _recognise(lines: Sequence[_TextLine]) -> list[int | None]:
    texts = [""] * len(lines)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "lines.tif"
        if lines and cv2.imwritemulti(str(path), [line.picture for line in lines]):
            table = _tesseract(path, "-", *_OPTIONS).splitlines()
            for word in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE):
                texts[int(word["page_num"]) - 1] += (word["text"] or "").strip()
    return [_number_in(text, *line.counts) for text, line in zip(texts, lines, strict=True)]


def _number_in(text: str, fewest: int, most: int) -> int | None:
    """None unless the text is that many digits, with no leading zero."""
    is_digits = text.isascii() and text.isdigit() and fewest <= len(text) <= most
    return int(text) if is_digits and text == str(int(text)) else None


def _views(crops: Sequence[Grey]) -> list[_Digits | None]:
    """From the second's brightest frames, since a number may blink."""
    contrasts = np.array([float(crop.std()) for crop in crops])
    lit = np.flatnonzero(contrasts >= 0.8 * np.percentile(contrasts, 70))
    chosen = lit[(np.linspace(0.3, 0.7, len(_VIEWS)) * len(lit)).astype(int)]
    return [_digits(_lit(crops[at]), cut) for at, (_, cut) in zip(chosen, _VIEWS, strict=True)]


def _read(seconds: Sequence[Sequence[_Digits | None]]) -> list[list[int | None]]:
    """One box's views, by second. All share one slant, since a 7 alone seems to lean."""
    slants = [_upright(views[0]) for views in seconds if views[0]] or [np.eye(2)]
    matrix = np.median(slants, axis=0)
    lines = [
        _line(digits, matrix, height_px)
        for views in seconds
        for digits, (height_px, _) in zip(views, _VIEWS, strict=True)
        if digits
    ]
    numbers = iter(_recognise(lines))
    return [[next(numbers) if digits else None for digits in views] for views in seconds]


def _agreed(numbers: Sequence[int | None], name: str) -> int | None:
    read = [number for number in numbers if number is not None]
    agreed = len(read) >= len(_VIEWS) - 1 and len(set(read)) == 1
    return read[0] if agreed and RANGES[name][0] <= read[0] <= RANGES[name][1] else None


def _seconds(
    film: Path, boxes: Mapping[str, Region], fps: float | None
) -> Iterator[tuple[int, dict[str, list[_Digits | None]]]]:
    for second, frames in groupby(read_frames(film, fps), lambda frame: int(frame.time_s + 0.5)):
        crops: dict[str, list[Grey]] = {name: [] for name in boxes}
        last_s = -np.inf
        for frame in frames:
            if frame.time_s - last_s >= _FRAME_STEP_S:
                last_s, rgb = frame.time_s, frame.to_rgb()
                for name, box in boxes.items():
                    box.require_inside(name.removesuffix("_rate"), frame.width, frame.height)
                    crops[name].append(rgb[box.y : box.y + box.h, box.x : box.x + box.w].copy())
        yield second, {name: _views(each) for name, each in crops.items()}


def read_screen(
    film: Path, boxes: Mapping[str, Region], fps: float | None = None
) -> Iterator[tuple[int, dict[str, int | None]]]:
    """Each second of the film, with the number in each box around that time, or None in doubt."""
    _require_english()
    seconds = _seconds(film, boxes, fps)
    while batch := list(islice(seconds, _SECONDS_AT_ONCE)):
        read = {name: _read([views[name] for _, views in batch]) for name in boxes}
        for at, (second, _) in enumerate(batch):
            yield second, {name: _agreed(each[at], name) for name, each in read.items()}
