"""Simulated infants whose heart rate changes, or whose skin shows little of it."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np

from benchmarks.accuracy.cases import Case
from monitor.simulate.conditions import any_scene, under, with_infant
from monitor.simulate.scene import Scene, Span

FALLS_TO = (35, 50, 70)
RACES_TO = (250, 285)
"""Both are per minute."""
_CHANGE_AT_S = (24, 28)
_LENGTH_S = 54
_APNEA_LEADS_S = 2
"""The breathing stops this long before the heart slows."""
_DARK_S = 60
_BETTER_PICTURES = ((1.5, 3), (0.75, 8), (1.5, 8))
"""Levels of the light, of which 0.75 is ordinary, and Mbit/s."""
_NUISANCES = (
    "flicker",
    "flicker+low-bit-rate",
    "exposure-hunting",
    "exposure-hunting+low-bit-rate",
    "rocking",
    "shake",
    "key-frames+b-frames",
    "red-lamp",
)


def _changing(seed: int, number: int, to: float, over_s: tuple[float, float]) -> Scene:
    """Every skin tone in turn, first dressed and then in a nappy."""
    rng = np.random.default_rng([seed, 4])
    scene = any_scene(seed, _LENGTH_S, number % 6 + 1)
    usual, from_s = scene.infants[0].heart_rate[0][1], rng.uniform(*_CHANGE_AT_S)
    course = ((0.0, usual), (from_s, usual), (from_s + rng.uniform(*over_s), to))
    return with_infant(scene, heart_rate=course, bare=number // 6 % 2 == 1)


def falls(count: int, first_seed: int, *, apnea: bool) -> list[Case]:
    """The heart slows over 4 to 12 s. In an apnea, the breathing has stopped just before."""
    cases = []
    for number in range(count):
        to = FALLS_TO[(number + number // 6) % len(FALLS_TO)]
        scene = _changing(first_seed + number, number, to, (4, 12))
        if apnea:
            from_s = scene.infants[0].heart_rate[1][0] - _APNEA_LEADS_S
            scene = with_infant(scene, pauses=(Span(from_s, _LENGTH_S),))
        cases.append(Case(f"fall-to-{to}", scene))
    return cases


def races(count: int, first_seed: int) -> list[Case]:
    """A supraventricular tachycardia, which begins within a beat or two."""
    cases = []
    for number in range(count):
        to = RACES_TO[(number + number // 6 + number // 12) % len(RACES_TO)]
        cases.append(Case(f"race-to-{to}", _changing(first_seed + number, number, to, (0.3, 1))))
    return cases


def stops(count: int, first_seed: int) -> list[Case]:
    """The pulse goes at once, and the breathing goes on. Any rate after that is invented."""
    return [Case("stop", _changing(first_seed + at, at, 0, (0.3, 1))) for at in range(count)]


def on_a_pump(count: int, first_seed: int) -> list[Case]:
    """Dark infants whose mattress throbs at a heart's rate, more plainly than their own pulse."""
    cases = []
    for seed in range(first_seed, first_seed + count):
        rng = np.random.default_rng([seed, 4])
        vibration = (rng.uniform(70, 240), rng.uniform(0.03, 0.12))
        cases.append(
            Case("pump", replace(any_scene(seed, _DARK_S, 5 + seed % 2), vibration=vibration))
        )
    return cases


def faint_in_nuisance(count: int, first_seed: int) -> list[Case]:
    """Dark infants in the conditions that make peaks of their own."""
    cases = []
    for at, name in zip(range(count), cycle(_NUISANCES), strict=False):
        scene = any_scene(first_seed + at, _DARK_S, 5 + at // len(_NUISANCES) % 2)
        cases.append(Case(name, under(scene, name.split("+"))))
    return cases


def _filmed_at(scene: Scene, mbit_per_s: int) -> Scene:
    return replace(scene, camera=replace(scene.camera, kbit_per_s=1000 * mbit_per_s))


def dark(count: int, first_seed: int, tone: int) -> list[Case]:
    """At 3 Mbit/s, dressed and in a nappy in turn."""
    scenes = (
        with_infant(any_scene(first_seed + at, _DARK_S, tone), bare=at % 2 == 1)
        for at in range(count)
    )
    return [Case(f"tone-{tone}", _filmed_at(scene, 3)) for scene in scenes]


def dark_in_better_pictures(count: int, first_seed: int) -> list[Case]:
    """Dressed infants of the darkest tone, each with twice the light, more bits, and both."""
    cases = []
    for at, (level, mbit_per_s) in product(range(count), _BETTER_PICTURES):
        scene = _filmed_at(any_scene(first_seed + at, _DARK_S, 6), mbit_per_s)
        scene = replace(scene, lighting=replace(scene.lighting, level=level))
        cases.append(Case(f"light-{level}-at-{mbit_per_s}-Mbit", scene))
    return cases
