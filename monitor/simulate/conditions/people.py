"""Conditions that other people bring: hands, passers-by, a parent, and the infant's care."""

from dataclasses import replace

import numpy as np

from monitor.simulate.conditions.base import now_and_then
from monitor.simulate.scene import Blanket, Care, Parent, Pose, Scene, Span

_OUT_OF_THE_COT_S = 25
"""An infant who is lifted out comes back after this long."""


def hand(scene: Scene, rng: np.random.Generator) -> Scene:
    return replace(scene, hands=now_and_then(scene, rng, gap_s=(30, 60), length_s=(4, 28)))


def passers_by(scene: Scene, rng: np.random.Generator) -> Scene:
    return replace(scene, passers_by=now_and_then(scene, rng, gap_s=(8, 30), length_s=(2.5, 6)))


def _with_cares(scene: Scene, *cares: Care) -> Scene:
    """Only a drawn infant can be moved, so any photograph is left out."""
    return replace(scene, cares=cares, photograph=None)


def _first_care(rng: np.random.Generator) -> Span:
    return Span(start_s=rng.uniform(14, 17), length_s=rng.uniform(2.5, 6))


def _new_pose(scene: Scene, rng: np.random.Generator, turn_deg: float) -> Pose:
    """Well away from where the infant lay. A twin keeps to its own half of the cot."""
    if len(scene.infants) > 1:
        twin_turn_deg = 180 if abs(turn_deg) > 90 else 0
        return Pose(rng.choice([-75, 70]), rng.uniform(-25, 0), twin_turn_deg)
    furthest_px = 170 if abs(turn_deg) < 45 else 100
    down_px = rng.choice([-1, 1]) * rng.uniform(90, furthest_px)
    lies_across_the_cot = 45 < abs(turn_deg) < 135
    if lies_across_the_cot:
        return Pose(rng.choice([-1, 1]) * rng.uniform(110, 170), 0, turn_deg)
    return Pose(rng.uniform(-50, 40), down_px, turn_deg)


def _laid_elsewhere(scene: Scene, rng: np.random.Generator, turn_deg: float) -> Scene:
    return _with_cares(scene, Care(_first_care(rng), _new_pose(scene, rng, turn_deg)))


def repositioned(scene: Scene, rng: np.random.Generator) -> Scene:
    return _laid_elsewhere(scene, rng, turn_deg=rng.uniform(-15, 15))


def turned(scene: Scene, rng: np.random.Generator) -> Scene:
    return _laid_elsewhere(scene, rng, turn_deg=rng.choice([-1, 1]) * rng.uniform(60, 180))


def lifted(scene: Scene, rng: np.random.Generator) -> Scene:
    """The infant is lifted out, and is laid back a little differently."""
    out = _first_care(rng)
    back = Span(out.end_s + _OUT_OF_THE_COT_S, length_s=4)
    furthest = Pose(right_px=50, down_px=90, turn_deg=20)
    pose = Pose(*rng.uniform(-1, 1, size=3) * furthest)
    return _with_cares(scene, Care(out, pose=None), Care(back, pose))


def blanket(scene: Scene, rng: np.random.Generator) -> Scene:
    cover = Blanket(like_sheet=rng.random() < 0.5, over_face=rng.random() < 0.5)
    return _with_cares(scene, Care(_first_care(rng), blanket=cover))


def parent(scene: Scene, rng: np.random.Generator) -> Scene:
    """They come with the first care, if there is one, and the infant is laid clear of them."""

    def upwards(pose: Pose | None) -> Pose | None:
        return pose and pose._replace(down_px=-abs(pose.down_px))

    from_s = scene.cares[0].span.start_s if scene.cares else 10
    cares = tuple(care._replace(pose=upwards(care.pose)) for care in scene.cares)
    leaning = Parent(from_s, resp_rate=rng.uniform(12, 22), depth_px=rng.uniform(1, 3))
    return replace(scene, parent=leaning, cares=cares)
