"""What conditions are made from: an ordinary scene, changes to its parts, and random spans."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.simulate.scene import Infant, Lighting, Scene, SimulatedCamera, Span

Condition = Callable[[Scene, np.random.Generator], Scene]
"""Gives a changed scene, and draws the details of the change from the generator."""

APNEA_S = 20
"""A pause in breathing of this length is an apnea."""
STAND_IN_APNEA = Span(start_s=25, length_s=30)
"""Gives its times to a condition that is timed by an apnea, in a scene that has none."""


def any_infant(rng: np.random.Generator, skin_tone: int) -> Infant:
    return Infant(
        skin_tone=skin_tone,
        resp_rate=rng.uniform(36, 78),
        depth_px=rng.uniform(0.4, 1.0),
        heart_rate=((0.0, rng.uniform(118, 180)),),
    )


def any_scene(seed: int, length_s: float, skin_tone: int = 2) -> Scene:
    """An ordinary cot, with rates, light and camera drawn from the seed."""
    rng = np.random.default_rng([seed, 2])
    camera = SimulatedCamera(
        noise_levels=rng.uniform(2, 3.5),
        kbit_per_s=int(rng.choice([2000, 3000, 4000])),
        key_frame_s=float(rng.choice([1.0, 2.0])),
    )
    lighting = Lighting(level=rng.uniform(0.55, 0.95))
    return Scene((any_infant(rng, skin_tone),), lighting, camera, seed=seed, length_s=length_s)


def with_infant(scene: Scene, **changes: Any) -> Scene:
    """The scene with its first infant changed."""
    return replace(scene, infants=(replace(scene.infants[0], **changes), *scene.infants[1:]))


def with_lighting(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, lighting=replace(scene.lighting, **changes))


def with_camera(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, camera=replace(scene.camera, **changes))


def now_and_then(
    scene: Scene,
    rng: np.random.Generator,
    *,
    gap_s: tuple[float, float],
    length_s: tuple[float, float],
) -> tuple[Span, ...]:
    """Spans throughout the scene. Each gap and each length is drawn from its (least, most)."""
    spans, now_s = [], rng.uniform(*gap_s)
    while now_s < scene.length_s:
        spans.append(Span(now_s, rng.uniform(*length_s)))
        now_s = spans[-1].end_s + rng.uniform(*gap_s)
    return tuple(spans)
