"""The cot before, during and after each care: an infant who is moved, lifted out or covered."""

from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import cv2
import numpy as np

from monitor.simulate import backdrop
from monitor.simulate.backdrop import FINE, LENS_BLUR_FINE_PX, Backdrop, Canvas, Image, blurred
from monitor.simulate.scene import HEIGHT, WIDTH, Blanket, Care, Pose, Scene

_AWAY = Pose(right_px=0, down_px=520, turn_deg=25)
"""Far enough down to be out of the picture."""
_BLANKETS = [(228, 190, 196), (170, 196, 226), (236, 226, 180), (150, 176, 150)]


class Sprite(NamedTuple):
    """Laid over a picture, it gives `own + through * picture`. So it casts its shadow too."""

    own: Image
    """(rows, columns, 3): how it looks over black."""
    through: Image
    """(rows, columns): the share of the picture beneath that still shows."""

    @classmethod
    def of(cls, draw: Callable[[Image], object]) -> "Sprite":
        """Draws it over black and over white. The difference is what shows through."""
        black = np.zeros((HEIGHT * FINE, WIDTH * FINE, 3), np.float32)
        draw(white := black + 1)
        draw(black)
        return cls(black, (white - black)[..., 1])

    def placed(self, matrix: Image, size: tuple[int, int]) -> "Sprite":
        through = cv2.warpAffine(self.through, matrix, size, borderValue=(1,))
        return Sprite(np.asarray(cv2.warpAffine(self.own, matrix, size)), np.asarray(through))

    def over(self, rgb: Image) -> Image:
        return self.own + self.through[..., None] * rgb


class Stage(NamedTuple):
    """What lies still in the cot. `pose` is None while the first infant is carried or away."""

    pose: Pose | None = Pose()
    blanket: Blanket | None = None


class CotState(NamedTuple):
    stage: Stage
    carried: Blanket | None = None
    """The blanket that is being carried, or None for the first infant."""
    carried_at: Pose | None = None
    """Where it is, or None if nothing is being carried."""


def matrix_of(scene: Scene, pose: Pose, scale: float = 1) -> Image:
    """The (2, 3) affine map that gives this pose, in a picture `scale` times the video's size."""
    x, y = scene.first_chest.middle
    matrix = np.asarray(cv2.getRotationMatrix2D((x * scale, y * scale), pose.turn_deg, 1), float)
    matrix[:, 2] += (pose.right_px * scale, pose.down_px * scale)
    return np.asarray(matrix)


def cot_state_at(scene: Scene, time_s: float) -> CotState:
    stage = Stage()
    for care in scene.cares:
        if time_s >= care.span.end_s:
            stage = Stage(care.pose, care.blanket)
        elif time_s >= care.span.start_s:
            return _during(care, stage, time_s)
    return CotState(stage)


def _during(care: Care, before: Stage, time_s: float) -> CotState:
    done = care.span._replace(length_s=np.inf).ramp(time_s, care.span.length_s)
    start = _AWAY if care.blanket else before.pose or _AWAY
    whole_way = np.subtract(care.pose or _AWAY, start)
    at = Pose(*np.add(start, done * whole_way).tolist())
    return CotState(before if care.blanket else Stage(None), care.blanket, at)


class Stages:
    """The first infant is drawn apart from the cot, so that it can be moved."""

    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._scene, self._cot = scene, backdrop.draw_cot(scene, rng)
        self._twins = [
            backdrop.draw_infant(self._cot, scene, at, rng) for at in range(1, len(scene.infants))
        ]
        skins: list[Image] = []
        infant = Sprite.of(
            lambda rgb: skins.append(backdrop.draw_infant(rgb, scene, 0, deepcopy(rng)))
        )
        self._skin = skins[0]
        self.sprites: dict[Blanket | None, Sprite] = {None: infant}
        for blanket in {care.blanket for care in scene.cares if care.blanket}:
            self.sprites[blanket] = self._blanket(blanket, rng)

    def _blanket(self, blanket: Blanket, rng: np.random.Generator) -> Sprite:
        (face, chest), scene = self._scene.regions[0], self._scene
        colour = backdrop.sheet_colour(scene) if blanket.like_sheet else rng.choice(_BLANKETS)
        left = face.x - 5 if blanket.over_face else face.x + face.w
        right = chest.x + 1.6 * chest.w
        half_height = rng.uniform(0.62, 0.8) * chest.h
        top, bottom = chest.middle[1] - half_height, chest.middle[1] + half_height
        folds = backdrop.cloth(rng, (45, 60), rng.uniform(0.01, 0.04))
        # The body beneath shows as a soft mound.
        mound = blurred(self.sprites[None].through, 24)
        folds *= 1 + 0.5 * (mound - np.roll(mound, -6, 0))

        def draw(rgb: Image) -> None:
            # Overlapping strokes, 40 px wide, make a rectangle with round corners.
            canvas = Canvas(rgb)
            rows = np.linspace(top + 20, bottom - 20, 14)
            strokes = (canvas.stroke([(left + 20, y), (right, y)], 40) for y in rows)
            canvas.paint(np.minimum(sum(strokes, 0 * folds), 1), colour, 3, folds)

        return Sprite.of(draw)

    def backdrop(self, stage: Stage) -> Backdrop:
        rgb, skin, size = self._cot, 0 * self._skin, (WIDTH * FINE, HEIGHT * FINE)
        if stage.pose is not None:
            matrix = matrix_of(self._scene, stage.pose, FINE)
            rgb = self.sprites[None].placed(matrix, size).over(rgb)
            skin = np.asarray(cv2.warpAffine(self._skin, matrix, size))
            if stage.blanket:
                blanket = self.sprites[stage.blanket].placed(matrix, size)
                rgb, skin = blanket.over(rgb), skin * blanket.through
        return Backdrop(blurred(rgb, LENS_BLUR_FINE_PX), [skin, *self._twins])


def drawn_parent(rng: np.random.Generator) -> Sprite:
    """A patterned trunk and an arm. The renderer moves them down to the bottom of the picture."""
    x, colour = rng.uniform(220, 420), rng.choice([*_BLANKETS, *backdrop.SUITS])
    folds = backdrop.cloth(rng, (16, 30), 0.08)

    def draw(rgb: Image) -> None:
        canvas = Canvas(rgb)
        canvas.paint(canvas.oval((x, 300), (170, 120)), colour, 12, folds)
        canvas.paint(canvas.stroke([(x - 150, 290), (x - 190, 185)], 46), backdrop.ADULT_SKIN, 6)

    return Sprite.of(draw)
