"""Where each pixel of the backdrop has moved to: breathing, kicks, shifts and camera shake."""

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.simulate.backdrop import Image
from monitor.simulate.care import matrix_of
from monitor.simulate.clutter import pat
from monitor.simulate.physiology import Truth
from monitor.simulate.scene import HEIGHT, WIDTH, Infant, Pose, Scene, Span

HEARTBEAT_ON_CHEST = 0.1
"""A heartbeat moves the ribcage by this share of the median breath, and the abdomen by half."""
BREATH_ON_HEAD = 0.3
"""A breath moves the head by this share of the abdomen's movement."""
BREATH_ON_TWIN = 0.12
"""A breath moves the other twin by this share."""
PARENT_ON_INFANT = 0.04
"""A parent who leans on the cot moves the infant by this share of their own breath."""
_GONE = Pose(0, 4 * HEIGHT)
"""So far out of the picture that the infant moves nothing in it."""
_ONSET_S = 0.4
"""A movement takes this long to reach its full size, and to die away."""

CELL_PX = 8
"""Motion is smooth across the picture, so it is worked out on cells of this size.

A field of displacements is (rows of cells, columns of cells, 2): pixels to the right, and down.
"""
_X, _Y = np.meshgrid(
    (np.arange(WIDTH // CELL_PX, dtype=np.float32) + 0.5) * CELL_PX,
    (np.arange(HEIGHT // CELL_PX, dtype=np.float32) + 0.5) * CELL_PX,
)


class Jitter:
    """A smooth random wave of about unit amplitude, made of tones within a band."""

    def __init__(self, rng: np.random.Generator, low_hz: float, high_hz: float, tones: int) -> None:
        self._speeds = 2 * np.pi * rng.uniform(low_hz, high_hz, tones)
        self._phases = rng.uniform(0, 2 * np.pi, tones)

    def __call__(self, time_s: float) -> float:
        return float(np.sin(self._speeds * time_s + self._phases).sum() / len(self._speeds) ** 0.5)


def parent_px(scene: Scene, time_s: float) -> float:
    """How far the parent's breathing has moved them. Its rate wanders a little."""
    if not scene.parent or time_s < scene.parent.from_s:
        return 0.0
    from_s, rate, depth_px = scene.parent
    turn = np.pi * rate / 60 * (time_s - from_s)
    return float(depth_px * np.sin(turn + 0.3 * np.sin(0.31 * turn)) ** 2)


def _strength(spans: tuple[Span, ...], time_s: float) -> float:
    """From 0 outside these spans to 1 well inside one."""
    return max((span.ramp(time_s, _ONSET_S) for span in spans), default=0.0)


class _Body:
    """One infant, as soft patches that move: ribcage, abdomen, head, arms and legs."""

    def __init__(
        self, infant: Infant, face: Region, chest: Region, truth: Truth, rng: np.random.Generator
    ) -> None:
        self._infant, self._face, self._chest, self._truth = infant, face, chest, truth
        # Breathing moves the chest up or down the picture, give or take 0.7 radians.
        angle = rng.uniform(-0.7, 0.7) + np.pi / 2 + np.pi * rng.integers(2)
        self._direction = self._first_direction = np.array(
            [np.cos(angle), np.sin(angle)], np.float32
        )
        self._wriggle = [Jitter(rng, 0.3, 2.2, 6) for _ in range(6)]
        self._writhe = [Jitter(rng.spawn(1)[0], 0.15, 0.9, 4) for _ in range(4)]
        self._seizure_hz = rng.spawn(1)[0].uniform(1.5, 3) if infant.seizures else 0.0
        self._place, self._x, self._y = (0.0, 0.0), _X, _Y
        self._lay_out()

    def lay(self, matrix: Image) -> None:
        """Moves the patches with a body that has been moved by this (2, 3) affine map."""
        back = np.asarray(cv2.invertAffineTransform(matrix), np.float32)
        self._x, self._y = (row[0] * _X + row[1] * _Y + row[2] for row in back)
        self._direction = np.asarray(matrix[:, :2] @ self._first_direction, np.float32)
        self._lay_out()

    def _patch(self, x: float, y: float, half_w: float, half_h: float, edge: int = 2) -> Image:
        """1 around a point, falling to 0 beyond the half sizes; more sharply as `edge` grows."""
        reach = ((self._x - x) / half_w) ** 2 + ((self._y - y) / half_h) ** 2
        return np.asarray(np.exp(-np.minimum(reach**edge, 30)), np.float32)

    def _lay_out(self) -> None:
        chest, face, (right, down) = self._chest, self._face, self._place
        x, y = np.add(chest.middle, self._place)
        head_x, head_y = np.add(face.middle, self._place)
        self._ribcage = self._patch(x - 0.24 * chest.w, y, 0.24 * chest.w, 0.46 * chest.h)
        self._abdomen = self._patch(x + 0.2 * chest.w, y, 0.27 * chest.w, 0.46 * chest.h)
        self._head = self._patch(head_x, head_y, 0.55 * face.w, 0.55 * face.h)
        self._arm = self._patch(
            x - 0.35 * chest.w, y - 0.42 * chest.h, 0.3 * chest.w, 0.22 * chest.h
        )
        self._hands = [
            self._patch(x - 0.6 * chest.w, y + side * 0.55 * chest.h, 0.4 * chest.w, 0.3 * chest.h)
            for side in (-1, 1)
        ]
        self._legs = self._patch(x + 0.65 * chest.w, y, 0.35 * chest.w, 0.5 * chest.h)
        trunk = self._patch(x + 0.1 * chest.w, y, 1.1 * chest.w, 0.9 * chest.h, 3)
        self.whole = np.maximum(trunk, self._patch(head_x, head_y, 0.9 * face.w, face.h, 3))
        self._moved = self.whole[..., None] * np.array([right, down], np.float32)

    def breath_px(self, time_s: float) -> Image:
        return self._direction * (self._infant.depth_px * self._truth.waves_at(time_s)[1])

    def displacement(self, time_s: float) -> Image:
        """The field of all that the infant does itself."""
        self._follow_shifts(time_s)
        ribcage, abdomen, pulse = self._truth.waves_at(time_s)
        lift = (
            self._ribcage * (ribcage + HEARTBEAT_ON_CHEST * pulse)
            + self._abdomen * (abdomen + 0.5 * HEARTBEAT_ON_CHEST * pulse)
            + self._head * (BREATH_ON_HEAD * abdomen)
        )
        field: Image = self._moved + lift[..., None] * (self._infant.depth_px * self._direction)
        self._add_movements(field, time_s)
        self._add_seizure(field, time_s)
        return field

    def _follow_shifts(self, time_s: float) -> None:
        right_px = down_px = 0.0
        for shift in self._infant.shifts:
            done = Span(shift.span.start_s, np.inf).ramp(time_s, shift.span.length_s)
            right_px += done * (shift.right_px - right_px)
            down_px += done * (shift.down_px - down_px)
        if (right_px, down_px) != self._place:
            self._place = right_px, down_px
            self._lay_out()

    def _add_movements(self, field: Image, time_s: float) -> None:
        infant = self._infant
        kicks = infant.kicks + tuple(shift.span for shift in infant.shifts)
        # Each row has when it happens, the waves that drive it, and (patch, pixels) of what moves.
        # Each patch takes the next two waves: one to the right, and one down.
        for spans, waves, parts in (
            (kicks, self._wriggle, ((self._arm, 11), (self._legs, 13), (self.whole, 2.5))),
            (infant.jerks, self._wriggle, ((self._arm, 11),)),
            (infant.squirms, self._writhe, ((self._ribcage, 2), (self._abdomen, 2))),
            (infant.flails, self._wriggle[::-1], ((hand, 18) for hand in self._hands)),
        ):
            if effort := _strength(spans, time_s):
                levels = effort * np.array([wave(time_s) for wave in waves], np.float32)
                for (part, size_px), right_down in zip(parts, levels.reshape(-1, 2), strict=False):
                    field += part[..., None] * (size_px * right_down)

    def _add_seizure(self, field: Image, time_s: float) -> None:
        """Each clonic jerk is a quick pull and a slow release. Their rhythm is a little uneven."""
        if effort := _strength(self._infant.seizures, time_s):
            phase = (self._seizure_hz * time_s + 0.3 * self._writhe[0](time_s)) % 1
            pull = effort * float(np.interp(phase, [0, 0.25, 1], [0, 1, 0]))
            parts_px = 5 * self._arm + 6 * self._legs + 0.5 * self.whole
            field += parts_px[..., None] * (pull * self._direction[::-1])

    def ventilated(self, size_px: float) -> Image:
        """The field of a breath of this size that is not the infant's own."""
        shape = self._ribcage + self._abdomen + BREATH_ON_HEAD * self._head
        return np.asarray(shape[..., None] * (size_px * self._direction), np.float32)


class MotionField:
    def __init__(self, scene: Scene, truths: list[Truth], rng: np.random.Generator) -> None:
        self._scene, self._pose = scene, Pose()
        self._bodies = [
            _Body(infant, face, chest, truth, rng)
            for infant, (face, chest), truth in zip(
                scene.infants, scene.regions, truths, strict=True
            )
        ]
        # The mount sways at breathing rates and rings at pulse rates and above.
        self._sway = [Jitter(rng, 0.4, 1.6, scene.camera.shake_tones) for _ in range(3)]
        self._ring = [Jitter(rng, 1.6, 8.0, scene.camera.shake_tones) for _ in range(3)]

    def displacement(self, time_s: float, pose: Pose | None) -> Image:
        """The field of the whole scene. `pose` is the first infant's, or None if it is away."""
        scene, bodies = self._scene, self._bodies
        if (pose := _GONE if pose is None else pose) != self._pose:
            self._pose = pose
            bodies[0].lay(matrix_of(scene, pose))
        field = bodies[0].displacement(time_s)
        if leaning := parent_px(scene, time_s):
            field[..., 1] += bodies[0].whole * (PARENT_ON_INFANT * leaning)
        if scene.patting:
            field[..., 1] -= bodies[0].whole * (scene.patting.body_px * pat(scene.patting, time_s))
        if len(bodies) == 2:
            field += bodies[1].displacement(time_s)
            for body, twin in (bodies, bodies[::-1]):
                field += body.whole[..., None] * (BREATH_ON_TWIN * twin.breath_px(time_s))
        if scene.vibration:
            rate, size_px = scene.vibration
            swing = size_px / 2 * float(np.sin(2 * np.pi * rate / 60 * time_s))
            field += bodies[0].whole[..., None] * np.array([0.6 * swing, 0.8 * swing], np.float32)
        if scene.oscillation:
            hz, size_px = scene.oscillation
            field += bodies[0].ventilated(size_px / 2 * float(np.sin(2 * np.pi * hz * time_s)))
        self._add_camera_shake(field, time_s)
        return field

    def _add_camera_shake(self, field: Image, time_s: float) -> None:
        """The whole picture shifts, and turns about its centre."""
        camera = self._scene.camera
        if size_px := camera.shake_px * _strength(camera.shakes, time_s):
            right, down, turn = (
                size_px * (sway(time_s) + 0.5 * ring(time_s))
                for sway, ring in zip(self._sway, self._ring, strict=True)
            )
            field[..., 0] += right - 0.4 * turn * (_Y - HEIGHT / 2) / (WIDTH / 2)
            field[..., 1] += down + 0.4 * turn * (_X - WIDTH / 2) / (WIDTH / 2)
