"""The named conditions that make a scene hard to watch, alone or together.

To add one, write a `Condition` in the module that suits it, and name it here.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from monitor.simulate.conditions import infant, people, picture, rhythms
from monitor.simulate.conditions.base import (
    Condition,
    any_scene,
    with_camera,
    with_infant,
    with_lighting,
)
from monitor.simulate.conditions.infant import sick_with
from monitor.simulate.scene import Scene
from monitor.simulate.sick import SICKNESSES

__all__ = ["CLUTTER", "CONDITIONS", "any_scene", "sick_with", "under", "with_infant"]

CLUTTER: dict[str, Condition] = {
    "hose": rhythms.hose,
    "cable": rhythms.cable,
    "patting": rhythms.patting,
    "clock": rhythms.clock,
    "refocusing": rhythms.refocusing,
    "fine-stripes": rhythms.fine_stripes,
}
"""What moves or changes on the chest, to a rhythm that is not the infant's."""

CONDITIONS: dict[str, Condition] = {
    "plain": lambda scene, _: scene,
    "dim": picture.dim,
    "skin-coloured-bedding": lambda scene, _: replace(scene, skin_coloured_bedding=True),
    "shallow": lambda scene, _: with_infant(scene, depth_px=0.25),
    "see-saw": lambda scene, _: with_infant(scene, see_saw=True),
    "periodic": infant.periodic,
    "irregular": lambda scene, _: with_infant(scene, irregularity=0.28),
    "sighs": lambda scene, _: with_infant(scene, sigh_every_s=25.0),
    "bradycardia": infant.bradycardia,
    "tachycardia": infant.tachycardia,
    "flicker": picture.flicker,
    "flicker-at-pulse": picture.flicker_at_pulse,
    "exposure-hunting": picture.exposure_hunting,
    "light-steps": picture.light_steps,
    "key-frames": picture.key_frames,
    "low-bit-rate": lambda scene, _: with_camera(scene, kbit_per_s=1000),
    "b-frames": lambda scene, _: with_camera(scene, codec="h264-high"),
    "mjpeg": lambda scene, _: with_camera(scene, codec="mjpeg", kbit_per_s=8000),
    "infrared": picture.infrared,
    "phototherapy": lambda scene, _: with_lighting(scene, phototherapy=True),
    "shake": picture.shake,
    "rocking": picture.rocking,
    "kicks": infant.kicks,
    "hand": people.hand,
    "covered": picture.covered,
    "shifts": infant.shifts,
    "dropped-frames": picture.dropped_frames,
    "twins": infant.twins,
    "doll": infant.doll,
    "empty": infant.empty,
    "vibration": infant.vibration,
    "jerks": infant.jerks,
    "squirming": infant.squirming,
    "awake": infant.awake,
    "passers-by": people.passers_by,
    "oscillation": infant.oscillation,
    "plain-clothing": lambda scene, _: with_infant(scene, plain_clothing=True),
    "faint": lambda scene, rng: with_infant(scene, depth_px=rng.uniform(0.08, 0.2)),
    "red-lamp": picture.red_lamp,
    "bare": lambda scene, _: with_infant(scene, bare=True),
    "repositioned": people.repositioned,
    "turned": people.turned,
    "lifted": people.lifted,
    "blanket": people.blanket,
    "parent": people.parent,
    **CLUTTER,
    **{name: sick_with(sickness) for name, sickness in SICKNESSES.items()},
}


def under(scene: Scene, conditions: Iterable[str]) -> Scene:
    """The scene under these CONDITIONS, whose details are drawn from its seed."""
    rng = np.random.default_rng([scene.seed, 3])
    for name in conditions:
        scene = CONDITIONS[name](scene, rng)
    return scene
