"""Sick infants. Each is well until ONSET_S, so that the monitor first sees it healthy."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from monitor.simulate.scene import Infant, Span

ONSET_S = 20.0
_HICCUP_S = 0.3
"""The length of one hiccup."""
_HICCUP_EVERY_S = 4.0

Sickness = Callable[[Infant, float, np.random.Generator], Infant]
"""Takes the infant, and the length of its story in seconds."""


def _every(period_s: float, length_s: float, from_s: float, until_s: float) -> tuple[Span, ...]:
    return tuple(
        Span(start_s, length_s) for start_s in np.arange(from_s, until_s, period_s).tolist()
    )


def breathing_at(per_min: float, from_s: float = ONSET_S) -> Sickness:
    return lambda infant, *_: replace(infant, resp_changes=((from_s, per_min),), pauses=())


def _gasping(infant: Infant, length_s: float, _: np.random.Generator) -> Infant:
    """One breath every 12 s. Each pause begins with the first breath that ends after its start."""
    return replace(infant, pauses=tuple(Span(ONSET_S, 12) for _ in range(int(length_s / 12))))


def _clusters(infant: Infant, length_s: float, _: np.random.Generator) -> Infant:
    """It breathes for 3 s in every 19."""
    return replace(
        infant, pauses=_every(period_s=19, length_s=16, from_s=ONSET_S, until_s=length_s)
    )


def _apneic(infant: Infant, length_s: float) -> Infant:
    return replace(infant, pauses=(Span(ONSET_S, length_s),))


def _hiccups(infant: Infant, length_s: float, _: np.random.Generator) -> Infant:
    hiccups = _every(_HICCUP_EVERY_S, _HICCUP_S, ONSET_S + _HICCUP_EVERY_S, length_s)
    return replace(_apneic(infant, length_s), hiccups=hiccups)


def _fading(infant: Infant, _: float, rng: np.random.Generator) -> Infant:
    return replace(infant, fades=Span(ONSET_S, rng.uniform(10, 20)), pauses=())


def _falling_to(infant: Infant, per_min: float, from_s: float, over_s: float) -> Infant:
    usual = infant.heart_rate[0][1]
    return replace(infant, heart_rate=((0, usual), (from_s, usual), (from_s + over_s, per_min)))


def _obstructed(infant: Infant, length_s: float, rng: np.random.Generator) -> Infant:
    """The chest goes on moving, so only the heart can tell."""
    blocked = replace(infant, obstructions=(Span(ONSET_S, length_s),), pauses=())
    return _falling_to(blocked, per_min=75, from_s=ONSET_S + 8, over_s=rng.uniform(8, 14))


def _seizure(infant: Infant, length_s: float, rng: np.random.Generator) -> Infant:
    seizure = Span(ONSET_S + rng.uniform(4, 9), rng.uniform(8, 15))
    return replace(_apneic(infant, length_s), seizures=(seizure,))


def _asphyxia(infant: Infant, _: float, rng: np.random.Generator) -> Infant:
    """The heart falls below what can be measured."""
    breathing = replace(infant, pauses=())
    return _falling_to(breathing, per_min=40, from_s=ONSET_S, over_s=rng.uniform(10, 20))


SICKNESSES: dict[str, Sickness] = {
    "gasping": _gasping,
    "5-a-minute": breathing_at(5),
    "10-a-minute": breathing_at(10),
    "14-a-minute": breathing_at(14),
    "clusters": _clusters,
    "hiccups": _hiccups,
    "130-a-minute": breathing_at(130),
    "150-a-minute": breathing_at(150),
    "180-a-minute": breathing_at(180),
    "fading": _fading,
    "obstructed": _obstructed,
    "seizure": _seizure,
    "heart-at-40": _asphyxia,
}
