"""The cot before, during and after each care: an infant laid otherwise, lifted out or covered."""

from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import cv2
import numpy as np

from monitor.simulate import backdrop
from monitor.simulate.backdrop import FINE, Backdrop, Canvas, Image, blurred
from monitor.simulate.scene import HEIGHT, WIDTH, Blanket, Care, Pose, Scene

# Far enough down to be out of the picture.
_AWAY = Pose(0, 520, 25)
_BLANKETS = [(228, 190, 196), (170, 196, 226), (236, 226, 180), (150, 176, 150)]


class Sprite(NamedTuple):
    """Laid over a picture, it gives `own + through * picture`. So it casts its shadow too."""

    own: Image
    through: Image

    @classmethod
    def of(cls, draw: Callable[[Image], object]) -> "Sprite":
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
    """What lies still in the cot. With no pose, the first infant does not."""

    pose: Pose | None = Pose()
    blanket: Blanket | None = None


class Moment(NamedTuple):
    stage: Stage
    # What is being carried, which is the infant or a blanket, and where it is.
    carried: Blanket | None = None
    at: Pose | None = None


def matrix_of(scene: Scene, pose: Pose, scale: float = 1) -> Image:
    """From the first place to this pose, in a picture `scale` times the video's size."""
    x, y = scene.regions[0][1].middle
    matrix = np.asarray(cv2.getRotationMatrix2D((x * scale, y * scale), pose.turn_deg, 1), float)
    matrix[:, 2] += (pose.right_px * scale, pose.down_px * scale)
    return np.asarray(matrix)


def moment_of(scene: Scene, time_s: float) -> Moment:
    stage = Stage()
    for care in scene.cares:
        if time_s >= care.span.end_s:
            stage = Stage(care.pose, care.blanket)
        elif time_s >= care.span.start_s:
            return _during(care, stage, time_s)
    return Moment(stage)


def _during(care: Care, before: Stage, time_s: float) -> Moment:
    done = care.span._replace(length_s=np.inf).ramp(time_s, care.span.length_s)
    start = _AWAY if care.blanket else before.pose or _AWAY
    at = Pose(*(np.add(start, done * np.subtract(care.pose or _AWAY, start)).tolist()))
    return Moment(before if care.blanket else Stage(None), care.blanket, at)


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
        colour = backdrop.sheet_of(scene) if blanket.like_sheet else rng.choice(_BLANKETS)
        left = face.x - 5 if blanket.over_face else face.x + face.w
        right, y, reach = chest.x + 1.6 * chest.w, chest.middle[1], rng.uniform(0.62, 0.8)
        folds = backdrop.cloth(rng, (45, 60), rng.uniform(0.01, 0.04))
        # The body beneath shows as a soft mound.
        mound = blurred(self.sprites[None].through, 24)
        folds *= 1 + 0.5 * (mound - np.roll(mound, -6, 0))

        def draw(rgb: Image) -> None:
            canvas, ends = Canvas(rgb), (y - reach * chest.h + 20, y + reach * chest.h - 20)
            rows = (
                canvas.stroke([(left + 20, at), (right, at)], 40) for at in np.linspace(*ends, 14)
            )
            canvas.paint(np.minimum(sum(rows, 0 * folds), 1), colour, 3, folds)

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
        return Backdrop(blurred(rgb, 1.4), [skin, *self._twins])


def drawn_parent(rng: np.random.Generator) -> Sprite:
    """A patterned trunk and an arm, drawn 200 px above where they lean over the picture's foot."""
    x, colour = rng.uniform(220, 420), rng.choice([*_BLANKETS, *backdrop.SUITS])
    folds = backdrop.cloth(rng, (16, 30), 0.08)

    def draw(rgb: Image) -> None:
        canvas = Canvas(rgb)
        canvas.paint(canvas.oval((x, 300), (170, 120)), colour, 12, folds)
        canvas.paint(canvas.stroke([(x - 150, 290), (x - 190, 185)], 46), (205, 152, 128), 6)

    return Sprite.of(draw)
