"""Conditions of the picture: the light, the camera and its mount."""

import numpy as np

from monitor.simulate.conditions.base import now_and_then, with_camera, with_lighting
from monitor.simulate.scene import Scene, Span


def dim(scene: Scene, rng: np.random.Generator) -> Scene:
    """Weak, warm light, and so more noise from the sensor."""
    scene = with_lighting(scene, level=0.47, tint=(1.05, 0.95, 0.72))
    return with_camera(scene, noise_levels=rng.uniform(3, 4))


def flicker(scene: Scene, rng: np.random.Generator) -> Scene:
    hz = rng.choice([2.0, rng.uniform(0.8, 3.5)])
    return with_lighting(scene, flicker_hz=hz, flicker_bands=rng.uniform(0.5, 3))


def flicker_at_pulse(scene: Scene, rng: np.random.Generator) -> Scene:
    _, heart_per_min = scene.infants[0].heart_rate[0]
    return with_lighting(scene, flicker_hz=heart_per_min / 60, flicker_bands=rng.uniform(0.5, 3))


def exposure_hunting(scene: Scene, rng: np.random.Generator) -> Scene:
    return with_lighting(scene, hunting_depth=rng.uniform(0.02, 0.05))


def light_steps(scene: Scene, rng: np.random.Generator) -> Scene:
    """The light is turned down and up by turns."""
    steps = tuple(
        (span.start_s, rng.uniform(1.0, 1.25) if number % 2 else rng.uniform(0.5, 0.8))
        for number, span in enumerate(now_and_then(scene, rng, gap_s=(14, 30), length_s=(0, 0)))
    )
    return with_lighting(scene, steps=steps)


def infrared(scene: Scene, rng: np.random.Generator) -> Scene:
    spans = now_and_then(scene, rng, gap_s=(20, 45), length_s=(60, 99))
    return with_lighting(scene, infrared=spans)


def red_lamp(scene: Scene, rng: np.random.Generator) -> Scene:
    flashes_per_min, brighter_by = rng.uniform(55, 98), rng.uniform(0.005, 0.03)
    return with_lighting(scene, lamp=(flashes_per_min, brighter_by))


def key_frames(scene: Scene, rng: np.random.Generator) -> Scene:
    """Each key frame is a little brighter, and they come at the rate of a pulse."""
    return with_camera(scene, key_frame_s=float(rng.choice([0.48, 1.0])), key_frame_levels=0.6)


def shake(scene: Scene, rng: np.random.Generator) -> Scene:
    shake_px = rng.uniform(0.3, 1.0)
    spans = now_and_then(scene, rng, gap_s=(5, 15), length_s=(30, 70))
    return with_camera(scene, shake_px=shake_px, shakes=spans)


def rocking(scene: Scene, rng: np.random.Generator) -> Scene:
    """The camera rocks steadily, from before the first frame."""
    always = Span(start_s=-5, length_s=np.inf)
    return with_camera(scene, shake_px=rng.uniform(0.3, 1.0), shakes=(always,), shake_tones=1)


def covered(scene: Scene, rng: np.random.Generator) -> Scene:
    return with_camera(scene, covered=now_and_then(scene, rng, gap_s=(30, 60), length_s=(3, 9)))


def dropped_frames(scene: Scene, rng: np.random.Generator) -> Scene:
    outages = now_and_then(scene, rng, gap_s=(30, 60), length_s=(0.3, 1.5))
    return with_camera(scene, dropped_share=0.15, outages=outages)
