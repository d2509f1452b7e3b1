"""Conditions of the infant: its breathing, its heart and its own movements."""

from dataclasses import replace

import numpy as np

from monitor.simulate.conditions.base import (
    APNEA_S,
    STAND_IN_APNEA,
    Condition,
    any_infant,
    now_and_then,
    with_infant,
)
from monitor.simulate.scene import BodyShift, Scene, Span
from monitor.simulate.sick import Sickness

_CLEAR_OF_APNEA_S = 6
"""A pause of periodic breathing is left out if it comes this close to another pause."""
_USUAL_HEART_PER_MIN = 150.0
"""The heart rate before and after a bradycardia."""
_AWAKE_SHARE = 0.6
"""The probability that each kind of movement takes part in one bout of an awake infant's."""


def periodic(scene: Scene, rng: np.random.Generator) -> Scene:
    """Periodic breathing, around the pauses that the scene already has."""
    apneas = scene.infants[0].pauses

    def is_clear_of(pause: Span, apnea: Span) -> bool:
        is_before = pause.end_s + _CLEAR_OF_APNEA_S < apnea.start_s
        return is_before or pause.start_s > apnea.end_s + _CLEAR_OF_APNEA_S

    pauses = [
        pause
        for pause in now_and_then(scene, rng, gap_s=(8, 18), length_s=(4, 10))
        if all(is_clear_of(pause, apnea) for apnea in apneas)
    ]
    return with_infant(scene, pauses=(*apneas, *pauses))


def bradycardia(scene: Scene, rng: np.random.Generator) -> Scene:
    """The heart slows to 60 or 70 from 2 s into each apnea, or once if there is no apnea."""
    apneas = [pause for pause in scene.infants[0].pauses if pause.length_s >= APNEA_S]
    spans = [Span(apnea.start_s + 2, apnea.length_s) for apnea in apneas]
    points = [(0.0, _USUAL_HEART_PER_MIN)]
    for span in spans or [STAND_IN_APNEA]:
        low_per_min = float(rng.choice([60, 70, 70]))
        fall_s, recovery_s = rng.uniform(4, 12), 8
        points += [
            (span.start_s, _USUAL_HEART_PER_MIN),
            (span.start_s + fall_s, low_per_min),
            (span.end_s, low_per_min),
            (span.end_s + recovery_s, _USUAL_HEART_PER_MIN),
        ]
    return with_infant(scene, heart_rate=tuple(points))


def tachycardia(scene: Scene, _: np.random.Generator) -> Scene:
    return with_infant(scene, heart_rate=((0, 180), (20, 180), (50, 240), (110, 240), (150, 205)))


def kicks(scene: Scene, rng: np.random.Generator) -> Scene:
    return with_infant(scene, kicks=now_and_then(scene, rng, gap_s=(25, 60), length_s=(2, 9)))


def shifts(scene: Scene, rng: np.random.Generator) -> Scene:
    moves = [
        BodyShift(span, right_px=rng.uniform(-45, 45), down_px=rng.uniform(-35, 35))
        for span in now_and_then(scene, rng, gap_s=(30, 60), length_s=(2, 4))
    ]
    return with_infant(scene, shifts=tuple(moves))


def _movements_in_apneas(
    scene: Scene, rng: np.random.Generator, lengths_s: list[float]
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """Puts movements of these lengths into each apnea, and lengthens the apnea by as much.

    Returns all the pauses, and the movements.
    """
    pauses, movements = [], []
    for pause in scene.infants[0].pauses or (STAND_IN_APNEA,):
        added_s = lengths_s if pause.length_s >= APNEA_S else []
        pauses.append(Span(pause.start_s, pause.length_s + sum(added_s)))
        still_from_s = pause.start_s
        for length_s in added_s:
            movements.append(Span(still_from_s + rng.uniform(4, 9), length_s))
            still_from_s = movements[-1].end_s
    return tuple(pauses), tuple(movements)


def jerks(scene: Scene, rng: np.random.Generator) -> Scene:
    """An arm jerks twice in each apnea."""
    pauses, movements = _movements_in_apneas(scene, rng, rng.uniform(0.8, 2, size=2).tolist())
    return with_infant(scene, pauses=pauses, jerks=movements, kicks=())


def squirming(scene: Scene, rng: np.random.Generator) -> Scene:
    """The trunk writhes once in each apnea."""
    pauses, movements = _movements_in_apneas(scene, rng, [rng.uniform(4, 9)])
    return with_infant(scene, pauses=pauses, squirms=movements, kicks=())


def awake(scene: Scene, rng: np.random.Generator) -> Scene:
    """In motion from the first frame on, with lulls of a few seconds."""
    first_bout = Span(start_s=-1, length_s=15)
    later_bouts = now_and_then(scene, rng, gap_s=(0.5, 6), length_s=(2, 14))

    def some_bouts() -> tuple[Span, ...]:
        return (first_bout, *(bout for bout in later_bouts if rng.random() < _AWAKE_SHARE))

    return with_infant(
        scene, kicks=some_bouts(), flails=some_bouts(), squirms=some_bouts(), pauses=()
    )


def twins(scene: Scene, rng: np.random.Generator) -> Scene:
    twin = any_infant(rng, scene.infants[0].skin_tone)
    return replace(scene, infants=(scene.infants[0], twin), photograph=None)


def doll(scene: Scene, _: np.random.Generator) -> Scene:
    return with_infant(scene, alive=False)


def empty(scene: Scene, rng: np.random.Generator) -> Scene:
    return replace(doll(scene, rng), empty=True)


def vibration(scene: Scene, rng: np.random.Generator) -> Scene:
    """A doll vibrates: slowly, by a tenth of a breath's depth, or at the rate of a pulse."""
    rate_and_px = (28, 0.07) if rng.random() < 0.5 else (rng.uniform(140, 240), 0.4)
    return replace(doll(scene, rng), vibration=rate_and_px)


def oscillation(scene: Scene, rng: np.random.Generator) -> Scene:
    """A high-frequency ventilator shakes the chest."""
    hz, size_px = rng.uniform(5, 15), rng.uniform(0.8, 1.6)
    return replace(scene, oscillation=(hz, size_px))


def sick_with(sickness: Sickness) -> Condition:
    def condition(scene: Scene, rng: np.random.Generator) -> Scene:
        first, *others = scene.infants
        return replace(scene, infants=(sickness(first, scene.length_s, rng), *others))

    return condition
