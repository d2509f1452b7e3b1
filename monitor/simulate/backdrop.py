"""The still picture that the simulator sets in motion: a drawn cot, or a photograph."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.errors import InputError
from monitor.simulate.scene import HEIGHT, WIDTH, Infant, Photograph, Scene

Image = NDArray[np.floating]
"""(rows, columns, 3) of colours from 0 to 255, or (rows, columns) of shares from 0 to 1."""
Point = tuple[float, float]

FINE = 2
"""Backdrops have this many pixels to each of the video's, across and down. So moving one by part
of a pixel does not change its sharpness."""
LENS_BLUR_FINE_PX = 1.4
"""The standard deviation of the lens's blur, in the backdrop's pixels."""

SKIN_TONES = {
    1: (232, 180, 162),
    2: (214, 155, 130),
    3: (192, 134, 102),
    4: (160, 106, 76),
    5: (120, 77, 54),
    6: (80, 52, 40),
}
"""Red, green and blue, from very light to very dark."""
PULSE_BY_TONE = {1: 1.0, 2: 1.0, 3: 0.9, 4: 0.8, 5: 0.65, 6: 0.5}
"""The share of the pulse that is left in the reflected light, since melanin lies over the blood."""
_BODY_PULSE_SHARE = 0.6
"""The trunk and limbs have this share of the face's pulse."""
_DARKEST_PALM_TONE = 3
"""Palms and soles are no darker than this skin tone."""
SUITS = [(176, 200, 216), (222, 214, 170), (186, 210, 186), (216, 190, 200), (214, 212, 206)]
ADULT_SKIN = (205, 152, 128)
SCRUBS = (70, 120, 150)
_WHITE = (226, 228, 228)


@dataclass(frozen=True)
class Backdrop:
    rgb: Image
    """(FINE * HEIGHT, FINE * WIDTH, 3)."""
    skins: list[Image]
    """For each infant, how strongly each of those pixels pulses, as a share of the face's pulse."""


def backdrop_for(scene: Scene, rng: np.random.Generator) -> Backdrop:
    return _photographed(scene.photograph) if scene.photograph else _drawn(scene, rng)


def blurred(image: ArrayLike, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(np.asarray(image, np.float32), (0, 0), sigma), np.float32)


class Canvas:
    """Paints soft, shaded shapes on a backdrop. `oval` and `stroke` make the masks for `paint`.

    Positions are in the video's pixels from `origin`. They and the sizes are multiplied by `scale`.
    """

    def __init__(self, rgb: Image, origin: Point = (0, 0), scale: float = 1.0) -> None:
        self.rgb, self._origin, self._scale = rgb, np.array(origin), scale

    def _fine(self, point: Point) -> tuple[int, int]:
        x, y = (self._origin + np.array(point) * self._scale) * FINE
        return round(x), round(y)

    def oval(self, centre: Point, radii: Point, tilt_deg: float = 0) -> Image:
        mask = np.zeros(self.rgb.shape[:2], np.uint8)
        axes = [round(radius * self._scale * FINE) for radius in radii]
        cv2.ellipse(mask, self._fine(centre), axes, tilt_deg, 0, 360, (255,), -1, cv2.LINE_AA)
        return mask.astype(np.float32) / 255

    def stroke(self, points: Sequence[Point], width: float) -> Image:
        mask = np.zeros(self.rgb.shape[:2], np.uint8)
        path = np.array([self._fine(point) for point in points], np.int32)
        thickness = max(1, round(width * self._scale * FINE))
        cv2.polylines(mask, [path], False, (255,), thickness, cv2.LINE_AA)
        return mask.astype(np.float32) / 255

    def paint(
        self, mask: Image, colour: ArrayLike, relief: float = 0, texture: Image | None = None
    ) -> None:
        """`relief` rounds the shape off over that many pixels, and has it cast a shadow."""
        x, y, w, h = cv2.boundingRect((mask > 0).astype(np.uint8))
        near = np.s_[max(y - 40, 0) : y + h + 40, max(x - 40, 0) : x + w + 40]
        mask, rgb = mask[near], self.rgb[near]
        shade = np.ones_like(mask) if texture is None else texture[near].copy()
        if relief:
            dome = blurred(mask, relief * FINE)
            slope = np.roll(dome, -3, axis=0) - dome
            shade *= 0.62 + 0.4 * dome + 0.5 * slope
            shadow = np.roll(blurred(mask, 9), (6, 3), axis=(0, 1))
            rgb *= 1 - 0.3 * shadow[..., None]
        rgb += mask[..., None] * (shade[..., None] * np.asarray(colour, np.float32) - rgb)


def cloth(rng: np.random.Generator, fold_px: Point, depth: float) -> Image:
    """Soft folds of about this (width, height), as a factor of 1 ± `depth` on each fine pixel."""
    coarse = rng.standard_normal((round(HEIGHT / fold_px[1]), round(WIDTH / fold_px[0])))
    size = (WIDTH * FINE, HEIGHT * FINE)
    folds = cv2.resize(coarse.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
    return np.asarray(1 + depth * np.tanh(1.5 * folds), np.float32)


def _drawn(scene: Scene, rng: np.random.Generator) -> Backdrop:
    rgb = draw_cot(scene, rng)
    skins = [draw_infant(rgb, scene, at, rng) for at in range(len(scene.infants))]
    return Backdrop(blurred(rgb, LENS_BLUR_FINE_PX), skins)


def sheet_colour(scene: Scene) -> Image:
    skin = np.array(SKIN_TONES[scene.infants[0].skin_tone])
    return skin * 1.03 if scene.skin_coloured_bedding else np.array([206.0, 212, 214])


def draw_cot(scene: Scene, rng: np.random.Generator) -> Image:
    canvas = Canvas(np.full((HEIGHT * FINE, WIDTH * FINE, 3), (88, 96, 104), np.float32))
    sheet = sheet_colour(scene)
    cot_wall = [(36, 36), (604, 36), (604, 444), (36, 444), (36, 36)]
    canvas.paint(canvas.stroke(cot_wall, 44), (168, 182, 190), relief=5)
    mattress = sum(canvas.stroke([(78, y), (562, y)], 76) for y in range(78, 403, 18))
    canvas.paint(np.minimum(mattress, 1), sheet, 6, cloth(rng, (70, 26), 0.03))
    dots = np.zeros(canvas.rgb.shape[:2], np.float32)
    for row, y in enumerate(range(66, 430, 44)):
        for x in range(70 + row % 2 * 22, 590, 44):
            cv2.circle(dots, (x * FINE, y * FINE), 3 * FINE, (0.5,), -1)
    canvas.paint(dots, sheet * (0.7, 0.8, 0.86))
    return canvas.rgb


def draw_infant(rgb: Image, scene: Scene, number: int, rng: np.random.Generator) -> Image:
    """Paints the scene's infant of this number on `rgb`. Returns where its skin pulses."""
    if scene.empty:
        return np.zeros(rgb.shape[:2], np.float32)
    infant, (face, _) = scene.infants[number], scene.regions[number]
    skin = np.array(SKIN_TONES[infant.skin_tone])
    suit = skin * 1.06 if scene.skin_coloured_bedding else SUITS[rng.integers(len(SUITS))]
    head = (face.x + face.w / 2 + rng.uniform(-8, 8), face.y + face.h / 2 + rng.uniform(-6, 6))
    body, plain = Canvas(rgb, head, face.w / 135), infant.plain_clothing
    suit = _WHITE if plain else suit
    if infant.bare:
        body_pulse = _draw_bare(body, infant, rng)
    else:
        body_pulse = _draw_suit(body, skin, suit, plain, rng)
    return _draw_head(body, skin, suit, body_pulse, rng)


def _joints(side: int, rng: np.random.Generator) -> tuple[Point, Point, Point, Point]:
    """The knee, foot, elbow and wrist, from the head. `side` is -1 above the trunk, 1 below."""
    knee = (292 + rng.uniform(-8, 8), 8 + side * rng.uniform(48, 62))
    foot = (352 + rng.uniform(-8, 8), 8 + side * 28)
    elbow = (128 + rng.uniform(-8, 8), 8 + side * rng.uniform(84, 92))
    wrist = (72 + rng.uniform(-8, 8), 8 + side * 94)
    return knee, foot, elbow, wrist


def _draw_bare(canvas: Canvas, infant: Infant, rng: np.random.Generator) -> Image:
    """A body in a nappy, head to the left. Returns where it pulses."""
    skin, texture = np.array(SKIN_TONES[infant.skin_tone]), cloth(rng, (20, 30), 0.012)
    tone = min(infant.skin_tone, _DARKEST_PALM_TONE)
    pulse = np.zeros(canvas.rgb.shape[:2], np.float32)

    def lay(mask: Image, colour: ArrayLike, relief: float, depth: float) -> None:
        canvas.paint(mask, colour, relief, texture)
        pulse[:] += mask * (depth - pulse)

    palm_pulse = PULSE_BY_TONE[tone] / PULSE_BY_TONE[infant.skin_tone]
    for side in (-1, 1):
        knee, foot, elbow, wrist = _joints(side, rng)
        lay(canvas.stroke([(232, 8 + side * 30), knee, foot], 34), skin, 7, _BODY_PULSE_SHARE)
        lay(canvas.stroke([(88, 8 + side * 44), elbow, wrist], 24), skin, 6, _BODY_PULSE_SHARE)
        sole = canvas.oval((foot[0] + 14, foot[1] + side * 10), (14, 23), -side * 20)
        palm = canvas.oval((wrist[0] - 20, wrist[1]), (15, 12))
        lay(np.maximum(sole, palm), SKIN_TONES[tone], 4, palm_pulse)
    trunk = np.maximum(canvas.stroke([(104, 8), (216, 8)], 104), canvas.oval((178, 8), (84, 60)))
    lay(trunk, skin, 11, _BODY_PULSE_SHARE)
    nipples_and_navel = ((100, -18), (100, 34), (186, 8))
    for centre in nipples_and_navel:
        canvas.paint(canvas.oval(centre, (3, 3)), skin * 0.7)
    nappy = canvas.oval((248, 8), (42, 64))
    lay(nappy, _WHITE, 8, 0)
    return blurred(pulse, 4)


def _draw_suit(
    canvas: Canvas, skin: NDArray[np.int_], suit: ArrayLike, plain: bool, rng: np.random.Generator
) -> Image:
    """A body in a sleepsuit, head to the left. Returns where it pulses, which is nowhere."""
    folds = cloth(rng, (13, 42), 0.0 if plain else 0.022)
    for side in (-1, 1):
        knee, foot, elbow, wrist = _joints(side, rng)
        leg = canvas.stroke([(232, 8 + side * 30), knee, foot], 42)
        toes = canvas.oval((foot[0] + 14, foot[1] + side * 10), (17, 26), -side * 20)
        canvas.paint(np.maximum(leg, toes), suit, 7, folds)
        canvas.paint(canvas.oval((wrist[0] - 20, wrist[1]), (15, 12)), skin, 4)
        canvas.paint(canvas.stroke([(88, 8 + side * 44), elbow, wrist], 30), suit, 6, folds)
    trunk = np.maximum(canvas.stroke([(104, 8), (216, 8)], 112), canvas.oval((178, 8), (84, 64)))
    canvas.paint(trunk, suit, 11, folds)
    if not plain:
        seam = canvas.stroke([(60, 10), (160, 13), (262, 9)], 1.5)
        canvas.paint(0.5 * seam, np.multiply(suit, 0.8))
        for x in range(84, 250, 38):
            button = canvas.oval((x, 15), (2.6, 2.6))
            canvas.paint(button, np.multiply(suit, 0.82))
    return np.zeros_like(trunk)


def _draw_head(
    canvas: Canvas, skin: NDArray[np.int_], suit: ArrayLike, body: Image, rng: np.random.Generator
) -> Image:
    """A sleeping face in a hat. Returns where it and the body pulse."""
    head = canvas.oval((0, 0), (54, 45), 6)
    canvas.paint(head, skin, 7, cloth(rng, (14, 14), 0.012))
    for side in (-1, 1):
        cheek = blurred(canvas.oval((22, 6 + side * 23), (10, 10)), 8)
        canvas.paint(0.3 * cheek, skin * (1.0, 0.82, 0.82))
        y = 5 + side * 18
        eyelid = canvas.stroke([(1, y - 8), (5, y - 3), (5, y + 3), (1, y + 8)], 1.6)
        canvas.paint(eyelid, skin / 3)
        nostril = canvas.oval((21, 6 + side * 3.5), (1.3, 1.8))
        canvas.paint(nostril, skin * 0.55)
    nose, lips = canvas.oval((16, 6), (5, 6)), canvas.oval((33, 7), (3.2, 8))
    canvas.paint(0.6 * nose, skin * 1.08)
    canvas.paint(lips, skin * (0.85, 0.6, 0.62))
    hat = canvas.oval((-8, -1), (56, 49), 6) * (1 - canvas.oval((40, 5), (54, 80), 6))
    canvas.paint(hat, np.multiply(suit, 0.92), 5, cloth(rng, (40, 4), 0.04))
    bare_face = canvas.oval((18, 4), (29, 34)) * head * (1 - hat)
    return blurred(bare_face, 4) + body * (1 - head)


def _photographed(photograph: Photograph) -> Backdrop:
    photograph.face.require_inside("face", WIDTH, HEIGHT)
    photograph.chest.require_inside("chest", WIDTH, HEIGHT)
    bgr = cv2.imread(str(photograph.path)) if photograph.path.is_file() else None
    if bgr is None:
        raise InputError(f"{photograph.path} cannot be read as a picture. Give a JPEG or PNG file.")
    fitted = cv2.resize(bgr[..., ::-1], (WIDTH * FINE, HEIGHT * FINE), interpolation=cv2.INTER_AREA)
    canvas = Canvas(blurred(fitted, LENS_BLUR_FINE_PX))
    face = photograph.face
    return Backdrop(canvas.rgb, [blurred(canvas.oval(face.middle, (face.w / 4, face.h / 4)), 4)])


def drawn_hand() -> tuple[Image, Image]:
    """An adult's hand and sleeve, fingertips at the top: its colours and its outline."""
    canvas = Canvas(np.zeros((HEIGHT * FINE, 200 * FINE, 3), np.float32), (100, 0))
    hand = np.maximum(canvas.oval((0, 135), (50, 62)), canvas.stroke([(0, 170), (8, 480)], 72))
    for root, tip in ((-34, (-48, 36)), (-12, (-17, 16)), (12, (15, 20)), (34, (46, 48))):
        hand = np.maximum(hand, canvas.stroke([(root, 105), tip], 21))
    thumb = canvas.stroke([(-36, 160), (-80, 112)], 24)
    hand = np.maximum(hand, thumb)
    sleeve = canvas.stroke([(5, 330), (8, 480)], 92)
    canvas.rgb[:] = (150, 110, 90)
    canvas.paint(hand, ADULT_SKIN, 6)
    canvas.paint(sleeve, SCRUBS, 8)
    size = (200, HEIGHT)
    colours = cv2.resize(canvas.rgb, size, interpolation=cv2.INTER_AREA)
    outline = cv2.resize(np.maximum(hand, sleeve), size, interpolation=cv2.INTER_AREA)
    return np.asarray(colours, np.float32), blurred(outline, 1.0)
