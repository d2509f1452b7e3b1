"""Real footage in which nothing breathes, and the same footage with known breathing put in."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, islice
from pathlib import Path

import av
import cv2
import numpy as np

from monitor.geometry import Region
from monitor.simulate.motion import HEARTBEAT_ON_CHEST
from monitor.simulate.physiology import Truth, live
from monitor.simulate.scene import Infant, Span

DEPTHS_PX = (0.08, 0.15, 0.25, 0.5)
LENGTH_S = 100
# The parameters were tuned on seeds below this one.
FIRST_SEED = 8
# No parameter was chosen on these cameras. The rest were looked at while the method was made.
HELD_OUT = ("flies-dark", "gym-cctv", "webcam-dim-room")
# A region has texture if its centre has this RMS slope, in grey levels a pixel at 320 wide.
_TEXTURED = 3.0
# Its centre's mean must also reach this, in grey levels.
_LIT = 20
_KBIT_PER_S = 2000
# The start of a clip is skipped for this long, while its exposure settles.
_SETTLING_S = 3
# This much of the rest is played forwards and backwards.
_PLAYED_S = 34


@dataclass(frozen=True)
class Room:
    path: Path
    quiet: tuple[Region, ...]
    crossed: tuple[Region, ...]

    @property
    def camera(self) -> str:
        return "corridor" if self.path.stem.startswith("corridor") else self.path.stem

    def played(
        self, settling_s: int = _SETTLING_S, played_s: int = _PLAYED_S
    ) -> tuple[Fraction, list[np.ndarray]]:
        """Its frame rate, and the frames to put breathing into, as planes stacked in one array."""
        with av.open(str(self.path)) as container:
            rate = Fraction(round(float(container.streams.video[0].average_rate)))
            first = int(settling_s * rate)
            frames = islice(container.decode(video=0), first, first + max(int(played_s * rate), 1))
            return rate, [frame.to_ndarray(format="yuv420p") for frame in frames]

    def textured(self) -> dict[Region, float]:
        """The quiet boxes that have texture, and the direction in which each has most."""
        with av.open(str(self.path)) as container:
            frames = list(islice(container.decode(video=0), 60, 110, 10))
        scale = 320 / frames[0].width
        still = np.median([frame.to_ndarray(format="gray") for frame in frames], axis=0)
        small = cv2.resize(still, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        (down, across), found = np.gradient(small), {}
        for box in self.quiet:
            x, y, w, h = box.scaled(scale, scale)
            middle = np.s_[y + h // 6 : y + h - h // 6, x + w // 6 : x + w - w // 6]
            squares = (across + 1j * down)[middle] ** 2
            if np.abs(squares).mean() >= _TEXTURED**2 and small[middle].mean() >= _LIT:
                found[box] = float(np.angle(squares.sum())) / 2
        return found


def rooms(data: Path) -> list[Room]:
    boxes: dict[str, dict[str, list[Region]]] = {}
    with (data / "still-rooms" / "boxes.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            kinds = boxes.setdefault(row["file"], {"quiet": [], "crossed": []})
            kinds[row["kind"]].append(Region(*(int(row[side]) for side in "xywh")))
    return [
        Room(data / "still-rooms" / name, tuple(kinds["quiet"]), tuple(kinds["crossed"]))
        for name, kinds in boxes.items()
    ]


@dataclass(frozen=True)
class Injection:
    """Each box breathes by its own preterm record, so each is a visitor to the others."""

    room: Room
    boxes: tuple[Region, ...]
    # The median breath from trough to crest, in a picture 640 wide.
    depth_px: float
    seed: int

    def _draws(self) -> Iterator[tuple[Truth, float]]:
        """For each box, its breathing and the direction that it moves in. That is within 45 degrees
        of its steepest slope, since a shift along a lone edge changes no pixel."""
        steepest = self.room.textured()
        for box in self.boxes:
            rng = np.random.default_rng([self.seed, round(100 * self.depth_px), *box])
            record = f"infant{rng.integers(1, 3)}_seg{rng.integers(5)}.npz"
            infant = Infant(
                replay=self.room.path.parents[1] / "preterm" / record,
                replay_from_s=rng.uniform(0, 40),
                pauses=(
                    Span(rng.uniform(18, 30), rng.uniform(4, 10)),
                    Span(rng.uniform(48, 58), rng.uniform(26, 30)),
                ),
            )
            turn = rng.uniform(-0.25, 0.25)
            yield live(infant, LENGTH_S, rng), steepest[box] + np.pi * (rng.integers(2) + turn)

    def truths(self) -> list[Truth]:
        return [truth for truth, _ in self._draws()]

    def video(self, folder: Path) -> Path:
        """The recording, filmed now unless the folder has it."""
        path = folder / f"{self.room.path.stem}-{self.depth_px}px-{self.seed}.mp4"
        if not path.exists():
            (rate, frames), draws = self.room.played(), list(self._draws())
            height, width = len(frames[0]) * 2 // 3, frames[0].shape[1]
            warps = [_Warp(box, angle) for box, (_, angle) in zip(self.boxes, draws, strict=True)]

            def alter(planes: np.ndarray, time_s: float) -> None:
                for warp, (truth, _) in zip(warps, draws, strict=True):
                    _, breath, beat = truth.waves_at(time_s)
                    lift = breath + HEARTBEAT_ON_CHEST * beat
                    warp.apply(planes[:height], lift * self.depth_px * width / 640)

            film(path, rate, frames, LENGTH_S, 1 + self.seed % 2, alter)
        return path


def film(
    path: Path,
    rate: Fraction,
    frames: list[np.ndarray],
    length_s: int,
    key_s: int,
    alter: Callable[[np.ndarray, float], None],
) -> None:
    """Play the frames to and fro, alter each in place, and encode them as a camera would."""
    height, width = len(frames[0]) * 2 // 3, frames[0].shape[1]
    kbit = _KBIT_PER_S * (1 if width < 1000 else 2)
    steady = f"keyint={rate * key_s}:vbv-maxrate={kbit}:vbv-bufsize={kbit}"
    with av.open(str(unfinished := path.with_suffix(".part.mp4")), "w") as container:
        options = {"preset": "superfast", "x264-params": f"{steady}:scenecut=0:bframes=0"}
        stream = container.add_stream("libx264", rate, options=options)
        codec = stream.codec_context
        codec.width, codec.height, codec.bit_rate = width, height, kbit * 1000
        codec.thread_count = 1
        to_and_fro = cycle(frames + frames[-2:0:-1])
        for number in range(int(length_s * rate) + 1):
            alter(planes := next(to_and_fro).copy(), float(number / rate))
            picture = av.VideoFrame.from_ndarray(planes, format="yuv420p")
            picture.pts, picture.time_base = number, 1 / rate
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    unfinished.rename(path)


class _Warp:
    """Moves a box's luma: fully in the middle, and not at all at the edge."""

    def __init__(self, box: Region, angle: float) -> None:
        self._part = np.s_[box.y : box.y + box.h, box.x : box.x + box.w]
        across, down = (np.minimum(np.sin(np.linspace(0, np.pi, n)) * 2, 1) for n in box[2:])
        self._lift = np.asarray(np.outer(down, across), np.float32)
        self._direction = float(np.cos(angle)), float(np.sin(angle))
        self._places = np.meshgrid(*(np.arange(n, dtype=np.float32) * 2 + 0.5 for n in box[2:]))

    def apply(self, luma: np.ndarray, size_px: float) -> None:
        # Between the pixels of a finer copy, so that the sharpness does not change with the shift.
        part = luma[self._part].astype(np.float32)
        fine = cv2.resize(part, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
        x, y = (
            places - self._lift * (2 * size_px * share)
            for places, share in zip(self._places, self._direction, strict=True)
        )
        moved = cv2.remap(fine, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        # Dithered, since rounding to the levels that the clip already has would undo a small shift.
        cv2.randu(part, 0, 1)
        luma[self._part] = (moved + part).clip(0, 255)


def injections(data: Path, seed: int) -> list[Injection]:
    return [
        Injection(room, boxes, depth_px, seed)
        for room in rooms(data)
        if (boxes := tuple(room.textured()))
        for depth_px in DEPTHS_PX
    ]
