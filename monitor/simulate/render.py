"""Turns a Scene into the pictures that its camera would deliver."""

from dataclasses import dataclass

import av
import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.simulate.backdrop import (
    FINE,
    LENS_BLUR_FINE_PX,
    PULSE_BY_TONE,
    SCRUBS,
    Backdrop,
    Image,
    backdrop_for,
    blurred,
    drawn_hand,
)
from monitor.simulate.care import (
    CotState,
    Sprite,
    Stage,
    Stages,
    cot_state_at,
    drawn_parent,
    matrix_of,
)
from monitor.simulate.clutter import DrawnLine, pat
from monitor.simulate.lighting import TO_YUV, add_flicker, add_red_lamp, cover_lens
from monitor.simulate.motion import CELL_PX, Jitter, MotionField, parent_px
from monitor.simulate.physiology import Truth, live
from monitor.simulate.scene import HEIGHT, WIDTH, Pose, Scene, Span

BLOOD = np.array([0.43, 1.0, 0.69], np.float32)
"""The strength of the pulse in red, green and blue, relative to green."""
PULSE_DEPTH = 0.004 * BLOOD
"""The pulse from trough to crest on light skin, as a share of red, green and blue."""
PULSE_IN_INFRARED = 0.001
"""The same in a camera's night mode, as a share of the grey level."""
AT_REST_PX = 0.002
"""Only the part of the picture that moves by more than this is drawn again."""
_PHOTOTHERAPY_TINT = (0.16, 0.36, 1.3)
"""Factors on red, green and blue."""
_HAND_ARRIVES_S = 1.2
"""A hand takes this long to reach in, and to leave."""
_PARENT_ARRIVES_S = 2
_COVER_FALLS_S = 0.5
"""A cloth takes this long to slide over the lens."""
_KEY_FRAME_FADES_S = 0.15
"""The time constant with which the brightness that a key frame adds fades."""
_COLOUR_NOISE_SHARE = 0.5
"""U and V have this share of the noise of Y."""
_PARENT = "parent"
"""The key of the parent's sprite."""

# The levels of black, white and no colour in video range.
_BLACK = 16
_WHITE = 235
_NO_COLOUR = 128

_FULL = (WIDTH, HEIGHT)
"""The size of the Y plane."""
_HALF = (WIDTH // 2, HEIGHT // 2)
"""The size of the U and V planes."""


def _resized(image: Image, size: tuple[int, int], how: int = cv2.INTER_AREA) -> Image:
    return np.asarray(cv2.resize(image, size, interpolation=how), np.float32)


@dataclass(frozen=True)
class _Layer:
    """The Y, U or V plane of a backdrop."""

    plane: Image
    """At FINE times the size of the video's plane."""
    at_rest: Image
    """At the size of the video's plane."""
    faces: list[tuple[tuple[slice, slice], Image, Image]]
    """For each infant: the part of `plane` that pulses, its levels, and what a pulse adds."""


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
    """`picture(time_s)` is the frame at that time; `truth[i]` is what infant `i` really did.

    A frame is made as `planes`: Y of (HEIGHT, WIDTH), and U and V of half that size. They are in
    grey levels, with 0 for black and for no colour. Each step changes them in place.

    1. Colour the skin by the pulse, and warp the backdrop by the field of displacements.
    2. Lay over it what is carried, a parent, hoses and cables, hands and passers-by.
    3. Apply what changes the light, and any blur of the focus.
    4. Add the sensor's noise, and round to 8 bits.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        drawing, _, moving, self._rng = np.random.default_rng(scene.seed).spawn(4)
        self.truth = truth_of(scene)
        self._backdrops, self._sprites = _drawings(scene, drawing)
        self._motion = MotionField(scene, self.truth, moving)
        self._hunting = Jitter(moving, 0.3, 2.6, 4)
        self._tremor = [Jitter(moving, 0.2, 1.4, 5) for _ in range(2)]
        self._layers_made: dict[tuple[Stage, bool], list[_Layer]] = {}
        self._lit_sprites: dict[tuple[object, bool], Sprite] = {}
        self._hand = drawn_hand() if scene.all_hands or scene.patting else None
        self._lines = [DrawnLine(line) for line in scene.lines]
        self._noise = self._rng.standard_normal(8 * WIDTH * HEIGHT, np.float32)
        self._noise *= scene.camera.noise_levels
        self._fine_coordinates = [
            np.meshgrid(*(np.arange(n, dtype=np.float32) * FINE + 0.5 for n in size))
            for size in (_FULL, _HALF)
        ]
        self._planes = [np.empty(size[::-1], np.float32) for size in (_FULL, _HALF, _HALF)]
        cells = (WIDTH // CELL_PX, HEIGHT // CELL_PX)
        skins = [skin for each in self._backdrops.values() for skin in each.skins]
        self._face_cells = _resized(np.maximum.reduce(skins), cells) > 0
        # An empty cot has no face, and the part to draw again must not be empty.
        self._face_cells[cells[1] // 2, cells[0] // 2] = True
        # These are made now, since making one later would stall a live simulated camera.
        for stage in self._backdrops:
            self._layers(stage, infrared=False)

    def picture(self, time_s: float) -> av.VideoFrame:
        scene = self.scene
        time_s %= scene.length_s
        infrared = any(span.holds(time_s) for span in scene.lighting.infrared)
        cot = cot_state_at(scene, time_s)
        planes = self._moved(time_s, cot.stage, infrared)
        if cot.carried_at is not None:
            self._lay_over(planes, cot.carried, cot.carried_at, infrared)
        self._lean_in(planes, time_s, infrared)
        for drawn, line in zip(self._lines, scene.lines, strict=True):
            colour = self._as_yuv(np.array([[line.colour]], np.float32), infrared)[0, 0]
            drawn.lay_over(planes, colour, time_s)
        self._reach_in(planes, time_s, cot, infrared)
        self._pat(planes, time_s, infrared)
        self._pass_by(planes, time_s, infrared)
        self._light(planes, time_s, infrared)
        for span in scene.camera.refocusings:
            if blur_px := scene.camera.blur_px * span.ramp(time_s, scene.camera.blurs_in_s):
                planes[0][:] = cv2.GaussianBlur(planes[0], (0, 0), blur_px)
        packed = self._digitised(planes, time_s, infrared)
        cv2.putText(packed, "SIMULATED", (8, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (_WHITE,), 1)
        if scene.camera.clock_at:
            _burn_in_clock(packed, scene.camera.clock_at, time_s)
        return av.VideoFrame.from_numpy_buffer(packed, format="yuv420p")

    def _digitised(self, planes: list[Image], time_s: float, infrared: bool) -> NDArray[np.uint8]:
        """The planes with the sensor's noise, packed as yuv420p: (HEIGHT * 3 / 2, WIDTH)."""
        camera, fps = self.scene.camera, self.scene.fps
        packed = np.empty((HEIGHT * 3 // 2, WIDTH), np.uint8)
        chroma = packed[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)
        frames_since_key = round(time_s * fps) % round(camera.key_frame_s * fps)
        unfaded = np.exp(-frames_since_key / (_KEY_FRAME_FADES_S * fps))
        colour_noise = 0.0 if infrared else _COLOUR_NOISE_SHARE
        for plane, out, noise_share, offset in zip(
            planes,
            (packed[:HEIGHT], *chroma),
            (1.0, colour_noise, colour_noise),
            (_BLACK + camera.key_frame_levels * unfaded, _NO_COLOUR, _NO_COLOUR),
            strict=True,
        ):
            # A random stretch of noise that was drawn once costs less than new noise.
            at = self._rng.integers(len(self._noise) - plane.size)
            noise = self._noise[at : at + plane.size].reshape(plane.shape)
            cv2.addWeighted(plane, 1.0, noise, noise_share, offset, out, cv2.CV_8U)
        return packed

    def _as_yuv(self, rgb: Image, infrared: bool) -> Image:
        """Colours as the camera sees them under the scene's lamp. Both are (rows, columns, 3)."""
        lighting = self.scene.lighting
        if infrared:
            # Dyes and melanin are nearly clear in the infrared, so contrast is low.
            grey = 150 * (np.maximum(rgb[..., 0], 0) / 255) ** 0.6
            return np.dstack([grey, 0 * grey, 0 * grey])
        tint = _PHOTOTHERAPY_TINT if lighting.phototherapy else lighting.tint
        lit = np.minimum(rgb * np.array(tint, np.float32) * lighting.level, 255)
        return np.asarray(lit @ TO_YUV.T, np.float32)

    def _layers(self, stage: Stage, infrared: bool) -> list[_Layer]:
        if (stage, infrared) not in self._layers_made:
            self._layers_made[stage, infrared] = self._new_layers(self._backdrops[stage], infrared)
        return self._layers_made[stage, infrared]

    def _new_layers(self, backdrop: Backdrop, infrared: bool) -> list[_Layer]:
        yuv = self._as_yuv(backdrop.rgb, infrared)
        if infrared:
            # The camera's own lamp lights the centre more than the corners.
            across, down = np.meshgrid(*(np.linspace(-1, 1, n * FINE) for n in _FULL))
            yuv *= (1.1 - 0.3 * (across**2 + down**2))[..., None]
        planes = [_plane(yuv, at) for at in range(3)]
        layers = [
            _Layer(plane, _resized(plane, _HALF if at else _FULL), [])
            for at, plane in enumerate(planes)
        ]
        for infant, skin in zip(self.scene.infants, backdrop.skins, strict=True):
            if infrared:
                pulse = -yuv * skin[..., None] * PULSE_IN_INFRARED
            else:
                depth = skin[..., None] * PULSE_DEPTH * PULSE_BY_TONE[infant.skin_tone]
                pulse = self._as_yuv(backdrop.rgb * (1 - depth), infrared) - yuv
            for at, layer in enumerate(layers):
                change = _plane(pulse, at)
                x, y, w, h = cv2.boundingRect((change != 0).astype(np.uint8))
                near = (slice(y, y + h), slice(x, x + w))
                layer.faces.append((near, layer.plane[near].copy(), change[near].copy()))
        return layers

    def _moved(self, time_s: float, stage: Stage, infrared: bool) -> list[Image]:
        """The backdrop's planes, with the skin's pulse and with every displacement."""
        field = self._motion.displacement(time_s, stage.pose)
        disturbed = (np.abs(field[..., 0]) + np.abs(field[..., 1]) > AT_REST_PX) | self._face_cells
        x, y, w, h = cv2.boundingRect(disturbed.view(np.uint8))
        planes, maps = [], []
        for at, layer in enumerate(self._layers(stage, infrared)):
            for (near, rest, change), truth in zip(layer.faces, self.truth, strict=True):
                _, _, pulse = truth.waves_at(time_s)
                layer.plane[near] = rest + change * pulse
            cell = CELL_PX // 2 if at else CELL_PX
            part = np.s_[y * cell : (y + h) * cell, x * cell : (x + w) * cell]
            # V is warped by the maps that were made for U.
            if at < 2:
                cells = field[y : y + h, x : x + w] * (FINE * cell / CELL_PX)
                maps = [
                    places[part]
                    - _resized(cells[..., axis], (w * cell, h * cell), cv2.INTER_LINEAR)
                    for axis, places in enumerate(self._fine_coordinates[at])
                ]
            np.copyto(plane := self._planes[at], layer.at_rest)
            plane[part] = cv2.remap(
                layer.plane, maps[0], maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
            )
            planes.append(plane)
        return planes

    def _lay_over(self, planes: list[Image], what: object, pose: Pose, infrared: bool) -> None:
        if (what, infrared) not in self._lit_sprites:
            sprite = self._sprites[what]
            own, through = (_resized(blurred(part, LENS_BLUR_FINE_PX), _FULL) for part in sprite)
            self._lit_sprites[what, infrared] = Sprite(self._as_yuv(own, infrared), through)
        own, through = self._lit_sprites[what, infrared].placed(matrix_of(self.scene, pose), _FULL)
        planes[0][:] = own[..., 0] + through * planes[0]
        for at in (1, 2):
            planes[at][:] = own[::2, ::2, at] + through[::2, ::2] * planes[at]

    def _lean_in(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        """A parent comes up from below the picture, and then breathes there."""
        parent = self.scene.parent
        if parent and time_s > parent.from_s:
            arrived = Span(parent.from_s, np.inf).ramp(time_s, _PARENT_ARRIVES_S)
            down_px = 340 - 140 * arrived + parent_px(self.scene, time_s)
            self._lay_over(planes, _PARENT, Pose(0, down_px), infrared)

    def _reach_in(self, planes: list[Image], time_s: float, cot: CotState, infrared: bool) -> None:
        hands = self.scene.all_hands
        reach = max((span.ramp(time_s, _HAND_ARRIVES_S) for span in hands), default=0.0)
        if not reach:
            return
        # The hand goes to what is carried, or else to the infant. With neither, it is out of view.
        pose = cot.carried_at or cot.stage.pose or Pose(0, HEIGHT)
        x, y = np.add(self.scene.first_chest.middle, pose[:2])
        left = x - 130 + 22 * self._tremor[0](time_s)
        top = HEIGHT + reach * (y - 85 + 12 * self._tremor[1](time_s) - HEIGHT)
        self._lay_hand(planes, left, top, infrared)

    def _pat(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        """The fingers lie on the near edge of the trunk, and leave most of the chest in view."""
        patting = self.scene.patting
        if patting and (reach := patting.span.ramp(time_s, _HAND_ARRIVES_S)):
            x, y = self.scene.first_chest.middle
            top = y + 10 - patting.hand_px * pat(patting, time_s)
            self._lay_hand(planes, x - 50, HEIGHT + reach * (top - HEIGHT), infrared)

    def _lay_hand(self, planes: list[Image], left: float, top: float, infrared: bool) -> None:
        assert self._hand is not None
        colours, outline = self._hand
        sprite = np.dstack([self._as_yuv(colours, infrared), outline])
        placed = cv2.warpAffine(sprite, np.array([[1, 0, left], [0, 1, top]]), _FULL)
        small = _resized(np.asarray(placed, np.float32), _HALF)
        shadow = 1 - 0.3 * blurred(np.roll(small[..., 3], 12, 1), 6)
        for at, plane in enumerate(planes):
            layer = small if at else placed
            plane *= shadow if at else _resized(shadow, _FULL, cv2.INTER_LINEAR)
            plane += layer[..., 3] * (layer[..., at] - plane)

    def _pass_by(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        """A shoulder along the bottom of the picture, and a shadow that sways with each step."""
        for number, span in enumerate(self.scene.passers_by):
            if not span.holds(time_s):
                continue
            # Every other one walks the other way, and has a softer shadow.
            direction, shadow_edge_px = (-1, 70) if number % 2 else (1, 25)
            walked = ((time_s - span.start_s) / span.length_s - 0.5) * direction
            x = WIDTH * (0.5 + 1.9 * walked)
            sway = float(np.sin(2 * np.pi * 0.9 * time_s))
            colour = self._as_yuv(np.array([[SCRUBS]], np.float32), infrared)[0, 0]
            for at, plane in enumerate(planes):
                coordinates = self._fine_coordinates[min(at, 1)]
                across, down = (each * (2 if at else 1) / FINE for each in coordinates)
                from_shadow_px = np.abs(across - x - 0.3 * (HEIGHT - down) - 12 * sway)
                plane *= 1 - 0.25 * np.clip((130 - from_shadow_px) / shadow_edge_px, 0, 1)
                radii_away = np.hypot((across - x) / 150, (down - HEIGHT - 6 * sway) / 75)
                shoulder = np.clip(30 * (1 - radii_away), 0, 1)
                plane += shoulder * (colour[at] - plane)

    def _light(self, planes: list[Image], time_s: float, infrared: bool) -> None:
        lighting = self.scene.lighting
        if lighting.flicker_hz and not infrared:
            add_flicker(planes, lighting, time_s)
        if lighting.lamp and not infrared:
            face, _ = self.scene.regions[0]
            add_red_lamp(planes, face, *lighting.lamp, time_s)
        gain = 1 + lighting.hunting_depth * self._hunting(time_s)
        gain *= next((factor for at_s, factor in lighting.steps[::-1] if at_s <= time_s), 1.0)
        if gain != 1:
            for plane in planes:
                plane *= gain
        covers = (span.ramp(time_s, _COVER_FALLS_S) for span in self.scene.camera.covered)
        if cover := max(covers, default=0.0):
            cover_lens(planes, cover)


def _burn_in_clock(luma: NDArray[np.uint8], at: tuple[int, int], time_s: float) -> None:
    minutes, seconds = divmod(int(time_s), 60)
    text = f"2030-01-01 03:{minutes % 60:02}:{seconds:02}"
    for level, thickness in ((_BLACK, 4), (_WHITE, 2)):
        cv2.putText(luma, text, at, cv2.FONT_HERSHEY_SIMPLEX, 0.7, (level,), thickness)


def _plane(yuv: Image, at: int) -> Image:
    """One channel of a backdrop's (rows, columns, 3). U and V come at half the size."""
    plane = np.ascontiguousarray(yuv[..., at], np.float32)
    return _resized(plane, (WIDTH * FINE // 2, HEIGHT * FINE // 2)) if at else plane
