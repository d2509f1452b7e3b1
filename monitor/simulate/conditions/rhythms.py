"""Conditions in which something moves or changes on the chest, to a rhythm of its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from monitor.simulate.conditions.base import APNEA_S, STAND_IN_APNEA, with_camera, with_lighting
from monitor.simulate.scene import HoseOrCable, Patting, Scene, Span

_WHITE_HOSE_RGB = (235, 240, 245)
_BLUE_HOSE_RGB = (110, 160, 215)
_CABLE_RGB = (60, 62, 66)
_CLOCK_SECONDS_PX = 190
"""The burnt-in clock begins this far left of the chest, so that its seconds lie on the chest."""
_REFOCUS_EVERY_S = 5
_REFOCUS_S = 1.5


def _first_apnea_s(scene: Scene) -> float:
    starts_s = (pause.start_s for pause in scene.infants[0].pauses if pause.length_s > APNEA_S)
    return min(starts_s, default=STAND_IN_APNEA.start_s)


def _across_the_chest(scene: Scene, rng: np.random.Generator, **looks: Any) -> Scene:
    """One line in four ends beside the infant. One in four lies still until near the apnea."""
    x, y = np.add(scene.first_chest.middle, rng.uniform(-45, 45, size=2)).tolist()
    line = HoseOrCable(
        x,
        y,
        turn_deg=rng.uniform(0, 180),
        swing_px=float(np.exp(rng.uniform(np.log(0.5), np.log(2.5)))),
        hz=rng.uniform(0.5, 1.2),
        wander=float(rng.choice([0, 0.05, 0.15])),
        **looks,
    )
    if rng.random() < 0.25:
        line = line._replace(length_px=rng.uniform(220, 320))
    if rng.random() < 0.25:
        line = line._replace(from_s=_first_apnea_s(scene) + rng.uniform(-8, 8))
    return replace(scene, lines=(*scene.lines, line))


def hose(scene: Scene, rng: np.random.Generator) -> Scene:
    colour = _WHITE_HOSE_RGB if rng.random() < 0.5 else _BLUE_HOSE_RGB
    return _across_the_chest(
        scene, rng, width_px=rng.uniform(8, 16), colour=colour, ribs=rng.uniform(0, 0.15)
    )


def cable(scene: Scene, rng: np.random.Generator) -> Scene:
    return _across_the_chest(scene, rng, width_px=rng.uniform(3, 5), colour=_CABLE_RGB)


def patting(scene: Scene, rng: np.random.Generator) -> Scene:
    """The hand is there from the start, or comes before the breathing stops, or after."""
    apnea_s = _first_apnea_s(scene)
    from_s = float(rng.choice([-5, apnea_s - rng.uniform(10, 16), apnea_s + rng.uniform(2, 12)]))
    pats = Patting(
        Span(from_s, np.inf),
        hz=rng.uniform(0.7, 1.4),
        hand_px=rng.uniform(1, 6),
        body_px=rng.uniform(0, 0.6),
    )
    return replace(scene, patting=pats)


def clock(scene: Scene, rng: np.random.Generator) -> Scene:
    x, y = np.add(scene.first_chest.middle, rng.uniform(-50, 50, size=2))
    return with_camera(scene, clock_at=(round(x) - _CLOCK_SECONDS_PX, round(y)))


def refocusing(scene: Scene, rng: np.random.Generator) -> Scene:
    starts_s = np.arange(rng.uniform(0, _REFOCUS_EVERY_S), scene.length_s, _REFOCUS_EVERY_S)
    spans = tuple(Span(start_s, _REFOCUS_S) for start_s in starts_s.tolist())
    blurs_in_s = float(rng.choice([0.02, 0.2, 0.75]))
    return with_camera(scene, refocusings=spans, blur_px=rng.uniform(2, 9), blurs_in_s=blurs_in_s)


def fine_stripes(scene: Scene, rng: np.random.Generator) -> Scene:
    """A flickering lamp and a rolling shutter make narrow bands that drift over the picture."""
    hz, bands = rng.uniform(0.5, 2), rng.uniform(6, 14)
    return with_lighting(scene, flicker_hz=hz, flicker_bands=bands, flicker_depth=0.03)
