"""Turns a Scene into the pictures that its camera would deliver."""

from dataclasses import dataclass

import av
import cv2
import numpy as np

from monitor.simulate.backdrop import (
    FINE,
    PULSE_BY_TONE,
    Backdrop,
    Image,
    backdrop_for,
    blurred,
    drawn_hand,
)
from monitor.simulate.care import Moment, Sprite, Stage, Stages, drawn_parent, matrix_of, moment_of
from monitor.simulate.clutter import DrawnLine, pat
from monitor.simulate.motion import CELL_PX, Jitter, Motion, parent_px
from monitor.simulate.physiology import Truth, live
from monitor.simulate.scene import HEIGHT, WIDTH, Pose, Scene, Span

# The pulse from trough to crest, as a share of red, green and blue, on light skin.
BLOOD = np.array([0.43, 1.0, 0.69], np.float32)
PULSE_DEPTH = 0.004 * BLOOD
PULSE_IN_INFRARED = 0.001
# Only the part of the picture that moves by more than this is drawn again.
AT_REST_PX = 0.002
_PHOTOTHERAPY_TINT = (0.16, 0.36, 1.3)
_LAMP_TINT = (1.0, 0.1, 0.05)
_SCRUBS = (70, 120, 150)
_PARENT = "parent"

# BT.601 in video range, less its offsets, so that light multiplies all three planes alike.
TO_YUV = np.array(
    [[0.2568, 0.5041, 0.0979], [-0.1482, -0.2910, 0.4392], [0.4392, -0.3678, -0.0714]], np.float32
)
_FULL, _HALF = (WIDTH, HEIGHT), (WIDTH // 2, HEIGHT // 2)


def _resized(image: Image, size: tuple[int, int], how: int = cv2.INTER_AREA) -> Image:
    return np.asarray(cv2.resize(image, size, interpolation=how), np.float32)


@dataclass(frozen=True)
class _Layer:
    """One plane of the backdrop, and for each face its rows and columns, colour and pulse."""

    plane: Image
    at_rest: Image
    faces: list[tuple[tuple[slice, slice], Image, Image]]


def truth_of(scene: Scene) -> list[Truth]:
    """What each infant of the scene really does."""
    rng = np.random.default_rng(scene.seed).spawn(2)[1]
    return [live(infant, scene.length_s, rng) for infant in scene.infants]


def _drawings(
    scene: Scene, rng: np.random.Generator
) -> tuple[dict[Stage, Backdrop], dict[object, Sprite]]:
    """What lies still at each stage of the story, and what is moved over that."""
    sprites: dict[object, Sprite] = {_PARENT: drawn_parent(rng.spawn(1)[0])} if scene.parent else {}
    if not scene.cares:
        return {Stage(): backdrop_for(scene, rng)}, sprites
    stages = Stages(scene, rng)
    every = {Stage(), Stage(None), *(Stage(care.pose, care.blanket) for care in scene.cares)}
    return {stage: stages.backdrop(stage) for stage in every}, sprites | {**stages.sprites}


class Renderer:
    """`picture(time_s)` is the frame at that time; `truth[i]` is what infant `i` really did."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        drawing, _, moving, self._rng = np.random.default_rng(scene.seed).spawn(4)
        self.truth = truth_of(scene)
        self._backdrops, self._sprites = _drawings(scene, drawing)
        self._motion = Motion(scene, self.truth, moving)
        self._hunting = Jitter(moving, 0.3, 2.6, 4)
        self._tremor = [Jitter(moving, 0.2, 1.4, 5) for _ in range(2)]
        self._looks: dict[tuple[Stage, bool], list[_Layer]] = {}
        self._lit_sprites: dict[tuple[object, bool], Sprite] = {}
        self._hand = drawn_hand() if scene.all_hands or scene.patting else None
        self._lines = [DrawnLine(line) for line in scene.lines]
        self._noise = self._rng.standard_normal(8 * WIDTH * HEIGHT, np.float32)
        self._noise *= scene.camera.noise_levels
        self._places = [
            np.meshgrid(*(np.arange(n, dtype=np.float32) * FINE + 0.5 for n in size))
            for size in (_FULL, _HALF)
        ]
        self._planes = [np.empty(size[::-1], np.float32) for size in (_FULL, _HALF, _HALF)]
        cells = (WIDTH // CELL_PX, HEIGHT // CELL_PX)
        skins = [skin for each in self._backdrops.values() for skin in each.skins]
        self._face_cells = _resized(np.maximum.reduce(skins), cells) > 0
        # An empty cot has no face, and the part to draw again must not be empty.
        self._face_cells[cells[1] // 2, cells[0] // 2] = True
        # A live camera cannot wait for these later.
        for stage in self._backdrops:
            self._look(stage, infrared=False)

    def picture(self, time_s: float) -> av.VideoFrame:
        scene = self.scene
        time_s %= scene.length_s
        infrared = any(span.holds(time_s) for span in scene.lighting.infrared)
        moment = moment_of(scene, time_s)
        planes = self._moved(time_s, moment.stage, infrared)
        if moment.at is not None:
            self._lay_over(planes, moment.carried, moment.at, infrared)
        if scene.parent and time_s > scene.parent.from_s:
            away_px = 340 - 140 * Span(scene.parent.from_s, np.inf).ramp(time_s, 2)
            self._lay_over(planes, _PARENT, Pose(0, away_px + parent_px(scene, time_s)), infrared)
        for drawn, line in zip(self._lines, scene.lines, strict=True):
            colour = self._lit(np.array([[line.colour]], np.float32), infrared)[0, 0]
            drawn.lay_over(planes, colour, time_s)
        self._reach_in(planes, time_s, moment, infrared)
        self._pat(planes, time_s, infrared)
        self._pass_by(planes, time_s, infrared)
        self._light(planes, time_s, infrared)
        for span in scene.camera.refocusings:
            if blur_px := scene.camera.blur_px * span.ramp(time_s, scene.camera.blurs_in_s):
                planes[0][:] = cv2.GaussianBlur(planes[0], (0, 0), blur_px)
        packed = np.empty((HEIGHT * 3 // 2, WIDTH), np.uint8)
        chroma = packed[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)
        since_key = round(time_s * scene.fps) % round(scene.camera.key_frame_s * scene.fps)
        black = 16 + scene.camera.key_frame_levels * np.exp(-since_key / (0.15 * scene.fps))
        colour_noise = 0.0 if infrared else 0.5
        for plane, out, noise_share, offset in zip(
            planes,
            (packed[:HEIGHT], *chroma),
            (1.0, colour_noise, colour_noise),
            (black, 128, 128),
            strict=True,
        ):
            at = self._rng.integers(len(self._noise) - plane.size)
            noise = self._noise[at : at + plane.size].reshape(plane.shape)
            cv2.addWeighted(plane, 1.0, noise, noise_share, offset, out, cv2.CV_8U)
        cv2.putText(packed, "SIMULATED", (8, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (235,), 1)
        if scene.camera.clock_at:
            _burn_in_clock(packed, scene.camera.clock_at, time_s)
        return av.VideoFrame.from_numpy_buffer(packed, format="yuv420p")

    def _lit(self, rgb: Image, infrared: bool) -> Image:
        """Colours as the camera sees them under the scene's lamp, in YUV."""
        lighting = self.scene.lighting
        if infrared:
            # Dyes and melanin are nearly clear in the infrared, so contrast is low.
            grey = 150 * (np.maximum(rgb[..., 0], 0) / 255) ** 0.6
            return np.dstack([grey, 0 * grey, 0 * grey])
        tint = _PHOTOTHERAPY_TINT if lighting.phototherapy else lighting.tint
        lit = np.minimum(rgb * np.array(tint, np.float32) * lighting.level, 255)
        return np.asarray(lit @ TO_YUV.T, np.float32)

    def _look(self, stage: Stage, infrared: bool) -> list[_Layer]:
        if (stage, infrared) not in self._looks:
            rgb = self._backdrops[stage].rgb
            yuv = self._lit(rgb, infrared)
            if infrared:
                across, down = np.meshgrid(*(np.linspace(-1, 1, n * FINE) for n in _FULL))
                yuv *= (1.1 - 0.3 * (across**2 + down**2))[..., None]
            planes = [_plane(yuv, at) for at in range(3)]
            layers = [
                _Layer(plane, _resized(plane, _HALF if at else _FULL), [])
                for at, plane in enumerate(planes)
            ]
            for infant, skin in zip(self.scene.infants, self._backdrops[stage].skins, strict=True):
                depth = skin[..., None] * PULSE_DEPTH * PULSE_BY_TONE[infant.skin_tone]
                pulse = (
                    -yuv * skin[..., None] * PULSE_IN_INFRARED
                    if infrared
                    else self._lit(rgb * (1 - depth), infrared) - yuv
                )
                for at, layer in enumerate(layers):
                    change = _plane(pulse, at)
                    x, y, w, h = cv2.boundingRect((change != 0).astype(np.uint8))
                    near = (slice(y, y + h), slice(x, x + w))
                    layer.faces.append((near, layer.plane[near].copy(), change[near].copy()))
            self._looks[stage, infrared] = layers
        return self._looks[stage, infrared]

    def _moved(self, time_s: float, stage: Stage, infrared: bool) -> list[Image]:
        field = self._motion.displacement(time_s, stage.pose)
        disturbed = (np.abs(field[..., 0]) + np.abs(field[..., 1]) > AT_REST_PX) | self._face_cells
        x, y, w, h = cv2.boundingRect(disturbed.view(np.uint8))
        planes, maps = [], []
        for at, layer in enumerate(self._look(stage, infrared)):
            for (near, rest, change), truth in zip(layer.faces, self.truth, strict=True):
                layer.plane[near] = rest + change * truth.waves_at(time_s)[2]
            cell = CELL_PX // 2 if at else CELL_PX
            part = np.s_[y * cell : (y + h) * cell, x * cell : (x + w) * cell]
            if at < 2:
                cells = field[y : y + h, x : x + w] * (FINE * cell / CELL_PX)
                maps = [
                    places[part]
                    - _resized(cells[..., axis], (w * cell, h * cell), cv2.INTER_LINEAR)
                    for axis, places in enumerate(self._places[at])
                ]
            np.copyto(plane := self._planes[at], layer.at_rest)
            plane[part] = cv2.remap(
                layer.plane, maps[0], maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
            )
            planes.append(plane)
        return planes

    def _lay_over(self, planes: list[Image], what: object, pose: Pose, infrared: bool) -> None:
        if (what, infrared) not in self._lit_sprites:
            own, through = (_resized(blurred(part, 1.4), _FULL) for part in self._sprites[what])
            self._lit_sprites[what, infrared] = Sprite(self._lit(own, infrared), through)
        own, through = self._lit_sprites[what, infrared].placed(matrix_of(self.scene, pose), _FULL)
        planes[0][:] = own[..., 0] + through * planes[0]
        for at in (1, 2):
            planes[at][:] = own[::2, ::2, at] + through[::2, ::2] * planes[at]

    def _reach_in(self, planes: list[Image], time_s: float, moment: Moment, infrared: bool) -> None:
        reach = max((span.ramp(time_s, 1.2) for span in self.scene.all_hands), default=0.0)
        if not reach:
            return
        # It holds what it carries. With nothing there, it is out of the picture too.
        pose = moment.at or moment.stage.pose or Pose(0, HEIGHT)
        x, y = np.add(self.scene.regions[0][1].middle, pose[:2])
        left = x - 130 + 22 * self._tremor[0](time_s)
        top = HEIGHT + reach * (y - 85 + 12 * self._tremor[1](time_s) - HEIGHT)
        self._lay_hand(planes, left, top, infrared)

    def _pat(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        """The fingers lie on the near edge of the trunk, and leave most of the chest in view."""
        patting = self.scene.patting
        if patting and (reach := patting.span.ramp(time_s, 1.2)):
            x, y = self.scene.regions[0][1].middle
            top = y + 10 - patting.hand_px * pat(patting, time_s)
            self._lay_hand(planes, x - 50, HEIGHT + reach * (top - HEIGHT), infrared)

    def _lay_hand(self, planes: list[Image], left: float, top: float, infrared: bool) -> None:
        assert self._hand is not None
        colours, outline = self._hand
        sprite = np.dstack([self._lit(colours, infrared), outline])
        placed = cv2.warpAffine(sprite, np.array([[1, 0, left], [0, 1, top]]), _FULL)
        small = _resized(np.asarray(placed, np.float32), _HALF)
        shadow = 1 - 0.3 * blurred(np.roll(small[..., 3], 12, 1), 6)
        for at, plane in enumerate(planes):
            layer = small if at else placed
            plane *= shadow if at else _resized(shadow, _FULL, cv2.INTER_LINEAR)
            plane += layer[..., 3] * (layer[..., at] - plane)

    def _pass_by(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        """A shoulder along the picture's foot, and a shadow that sways with each step."""
        for number, span in enumerate(self.scene.passers_by):
            if not span.holds(time_s):
                continue
            walked = ((time_s - span.start_s) / span.length_s - 0.5) * (-1) ** number
            x, sway = WIDTH * (0.5 + 1.9 * walked), float(np.sin(2 * np.pi * 0.9 * time_s))
            colour = self._lit(np.array([[_SCRUBS]], np.float32), infrared)[0, 0]
            for at, plane in enumerate(planes):
                across, down = (each * (2 if at else 1) / FINE for each in self._places[at > 0])
                off = np.abs(across - x - 0.3 * (HEIGHT - down) - 12 * sway)
                plane *= 1 - 0.25 * np.clip((130 - off) / (25, 70)[number % 2], 0, 1)
                reach = np.hypot((across - x) / 150, (down - HEIGHT - 6 * sway) / 75)
                plane += np.clip(30 * (1 - reach), 0, 1) * (colour[at] - plane)

    def _light(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        lighting = self.scene.lighting
        gain = 1 + lighting.hunting_depth * self._hunting(time_s)
        gain *= next((factor for at_s, factor in lighting.steps[::-1] if at_s <= time_s), 1.0)
        cover = max((span.ramp(time_s, 0.5) for span in self.scene.camera.covered), default=0.0)
        if lighting.flicker_hz and not infrared:
            rows = np.arange(HEIGHT, dtype=np.float32)[:, None] / HEIGHT
            phase = 2 * np.pi * (lighting.flicker_hz * time_s % 1 + lighting.flicker_bands * rows)
            ripple = lighting.flicker_depth * (np.sin(phase) + 0.35 * np.sin(2 * phase + 0.7))
            # The flickering lamp is off to one side, and greener than the rest of the light.
            ripple = ripple * np.linspace(1.25, 0.75, WIDTH, dtype=np.float32)
            green = ripple[::2, ::2] * planes[0][::2, ::2]
            planes[0] *= 1 + ripple
            for plane, share in zip(planes[1:], (-0.06, -0.08), strict=True):
                plane += plane * ripple[::2, ::2] + share * green
        if lighting.lamp and not infrared and lighting.lamp[0] * time_s / 60 % 1 < 0.5:
            self._flash(planes, lighting.lamp[1])
        for at, plane in enumerate(planes):
            if gain != 1:
                plane *= gain
            if cover:
                # A cloth slides down over the lens, far out of focus, and lets some light through.
                down = np.linspace(0, 1, len(plane), dtype=np.float32)[:, None]
                hidden = np.clip((1.3 * cover - down) / 0.3, 0, 1)
                plane += hidden * ((26 + 8 * down) * (1.0, -0.1, 0.15)[at] - plane)

    def _flash(self, planes: list[Image], share: float) -> None:
        x, y = self.scene.regions[0][0].middle
        red = TO_YUV @ np.array(_LAMP_TINT, np.float32)
        top, left, glow = round(y - 10) // 2, round(x - 15) // 2, np.outer(*[np.hanning(70)] * 2)
        added = share / red[0] * glow * planes[0][2 * top :, 2 * left :][:70, :70]
        for at, plane in enumerate(planes):
            n = 2 if at else 1
            plane[2 * top // n :, 2 * left // n :][: 70 // n, : 70 // n] += (
                red[at] * added[::n, ::n]
            )


def _burn_in_clock(luma: np.typing.NDArray[np.uint8], at: tuple[int, int], time_s: float) -> None:
    minutes, seconds = divmod(int(time_s), 60)
    text = f"2030-01-01 03:{minutes % 60:02}:{seconds:02}"
    for level, thickness in ((16, 4), (235, 2)):
        cv2.putText(luma, text, at, cv2.FONT_HERSHEY_SIMPLEX, 0.7, (level,), thickness)


def _plane(yuv: Image, at: int) -> Image:
    plane = np.ascontiguousarray(yuv[..., at], np.float32)
    return _resized(plane, (WIDTH * FINE // 2, HEIGHT * FINE // 2)) if at else plane
