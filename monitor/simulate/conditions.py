"""The named hardships that can be laid on a scene, alone or together."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from monitor.simulate.scene import (
    Blanket,
    Camera,
    Care,
    Infant,
    Lighting,
    Line,
    Parent,
    Patting,
    Pose,
    Scene,
    Shift,
    Span,
)
from monitor.simulate.sick import SICKNESSES, Sickness

Condition = Callable[[Scene, np.random.Generator], Scene]


def with_infant(scene: Scene, **changes: Any) -> Scene:
    """The scene with its first infant changed."""
    return replace(scene, infants=(replace(scene.infants[0], **changes), *scene.infants[1:]))


def _lit(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, lighting=replace(scene.lighting, **changes))


def _filmed(scene: Scene, **changes: Any) -> Scene:
    return replace(scene, camera=replace(scene.camera, **changes))


def _now_and_then(
    scene: Scene,
    rng: np.random.Generator,
    gap_s: tuple[float, float],
    length_s: tuple[float, float],
) -> tuple[Span, ...]:
    spans, now_s = [], rng.uniform(*gap_s)
    while now_s < scene.length_s:
        spans.append(Span(now_s, rng.uniform(*length_s)))
        now_s = spans[-1].end_s + rng.uniform(*gap_s)
    return tuple(spans)


def _periodic(scene: Scene, rng: np.random.Generator) -> Scene:
    apneas = scene.infants[0].pauses
    pauses = [
        span
        for span in _now_and_then(scene, rng, (8, 18), (4, 10))
        if all(span.end_s + 6 < a.start_s or span.start_s > a.end_s + 6 for a in apneas)
    ]
    return with_infant(scene, pauses=(*apneas, *pauses))


def _bradycardia(scene: Scene, rng: np.random.Generator) -> Scene:
    """The heart slows from 150 to 60 or 70 in each long pause, or once if there is none."""
    spans = [Span(s.start_s + 2, s.length_s) for s in scene.infants[0].pauses if s.length_s >= 20]
    points = [(0.0, 150.0)]
    for span in spans or [Span(25, 30)]:
        low = float(rng.choice([60, 70, 70]))
        points += [(span.start_s, 150), (span.start_s + rng.uniform(4, 12), low)]
        points += [(span.end_s, low), (span.end_s + 8, 150)]
    return with_infant(scene, heart_rate=tuple(points))


def _light_steps(scene: Scene, rng: np.random.Generator) -> Scene:
    times = [span.start_s for span in _now_and_then(scene, rng, (14, 30), (0, 0))]
    factors = [
        rng.uniform(1.0, 1.25) if n % 2 else rng.uniform(0.5, 0.8) for n in range(len(times))
    ]
    return _lit(scene, steps=tuple(zip(times, factors, strict=True)))


def _shifts(scene: Scene, rng: np.random.Generator) -> Scene:
    shifts = [
        Shift(span, rng.uniform(-45, 45), rng.uniform(-35, 35))
        for span in _now_and_then(scene, rng, (30, 60), (2, 4))
    ]
    return with_infant(scene, shifts=tuple(shifts))


def _in_apneas(scene: Scene, rng: np.random.Generator, *lengths_s: float) -> Scene:
    """Movements of these lengths, as kicks, in each apnea, which lasts that much longer."""
    pauses, spans = [], []
    for pause in scene.infants[0].pauses or (Span(25, 30),):
        apnea, now_s = pause.length_s >= 20, pause.start_s
        pauses.append(Span(now_s, pause.length_s + sum(lengths_s) * apnea))
        for length_s in lengths_s * apnea:
            spans.append(Span(now_s + rng.uniform(4, 9), length_s))
            now_s = spans[-1].end_s
    return with_infant(scene, pauses=tuple(pauses), kicks=tuple(spans))


def _jerks(scene: Scene, rng: np.random.Generator) -> Scene:
    scene = _in_apneas(scene, rng, *rng.uniform(0.8, 2, 2).tolist())
    return with_infant(scene, jerks=scene.infants[0].kicks, kicks=())


def _squirming(scene: Scene, rng: np.random.Generator) -> Scene:
    scene = _in_apneas(scene, rng, rng.uniform(4, 9))
    return with_infant(scene, squirms=scene.infants[0].kicks, kicks=())


def _awake(scene: Scene, rng: np.random.Generator) -> Scene:
    """In motion from the first frame on, with lulls of a few seconds."""
    spans = (Span(-1, 15), *_now_and_then(scene, rng, (0.5, 6), (2, 14)))
    kicks, flails, squirms = (
        (spans[0], *(span for span in spans[1:] if rng.random() < 0.6)) for _ in range(3)
    )
    return with_infant(scene, kicks=kicks, flails=flails, squirms=squirms, pauses=())


def _twins(scene: Scene, rng: np.random.Generator) -> Scene:
    twin = _any_infant(rng, scene.infants[0].skin_tone)
    return replace(scene, infants=(scene.infants[0], twin), photograph=None)


def _cared_for(scene: Scene, *cares: Care) -> Scene:
    return replace(scene, cares=cares, photograph=None)


def _first_care(rng: np.random.Generator) -> Span:
    return Span(rng.uniform(14, 17), rng.uniform(2.5, 6))


def _elsewhere(scene: Scene, rng: np.random.Generator, turn_deg: float) -> Pose:
    """A twin keeps to its own half of the cot."""
    if len(scene.infants) > 1:
        return Pose(rng.choice([-75, 70]), rng.uniform(-25, 0), 180 * (abs(turn_deg) > 90))
    down_px = rng.choice([-1, 1]) * rng.uniform(90, 170 if abs(turn_deg) < 45 else 100)
    upright = 45 < abs(turn_deg) < 135
    return (
        Pose(rng.choice([-1, 1]) * rng.uniform(110, 170), 0, turn_deg)
        if upright
        else Pose(rng.uniform(-50, 40), down_px, turn_deg)
    )


def _moved(scene: Scene, rng: np.random.Generator, turn_deg: float) -> Scene:
    return _cared_for(scene, Care(_first_care(rng), _elsewhere(scene, rng, turn_deg)))


def _lifted(scene: Scene, rng: np.random.Generator) -> Scene:
    out, back = _first_care(rng), Pose(*rng.uniform(-1, 1, 3) * (50, 90, 20))
    return _cared_for(scene, Care(out, None), Care(Span(out.end_s + 25, 4), back))


def _blanket(scene: Scene, rng: np.random.Generator) -> Scene:
    blanket = Blanket(*(rng.random(2) < 0.5).tolist())
    return _cared_for(scene, Care(_first_care(rng), blanket=blanket))


def _parent(scene: Scene, rng: np.random.Generator) -> Scene:
    """They come with the first care, if there is one, and the infant is laid clear of them."""
    from_s = scene.cares[0].span.start_s if scene.cares else 10
    cares = [
        c._replace(pose=c.pose and c.pose._replace(down_px=-abs(c.pose.down_px)))
        for c in scene.cares
    ]
    parent = Parent(from_s, rng.uniform(12, 22), rng.uniform(1, 3))
    return replace(scene, parent=parent, cares=tuple(cares))


def _line(scene: Scene, rng: np.random.Generator, **looks: Any) -> Scene:
    """Across the chest. One in four ends beside the infant, and one in four starts late."""
    x, y = np.add(scene.regions[0][1].middle, rng.uniform(-45, 45, 2)).tolist()
    line = Line(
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
        line = line._replace(from_s=_first_stop_s(scene) + rng.uniform(-8, 8))
    return replace(scene, lines=(*scene.lines, line))


def _first_stop_s(scene: Scene) -> float:
    return min((span.start_s for span in scene.infants[0].pauses if span.length_s > 20), default=25)


def _hose(scene: Scene, rng: np.random.Generator) -> Scene:
    colour = (235, 240, 245) if rng.random() < 0.5 else (110, 160, 215)
    return _line(scene, rng, width_px=rng.uniform(8, 16), colour=colour, ribs=rng.uniform(0, 0.15))


def _cable(scene: Scene, rng: np.random.Generator) -> Scene:
    return _line(scene, rng, width_px=rng.uniform(3, 5), colour=(60, 62, 66))


def _patting(scene: Scene, rng: np.random.Generator) -> Scene:
    """The hand is there from the start, or comes before the breathing stops, or after."""
    stop_s = _first_stop_s(scene)
    from_s = float(rng.choice([-5, stop_s - rng.uniform(10, 16), stop_s + rng.uniform(2, 12)]))
    patting = Patting(
        Span(from_s, np.inf), rng.uniform(0.7, 1.4), rng.uniform(1, 6), rng.uniform(0, 0.6)
    )
    return replace(scene, patting=patting)


def _clock(scene: Scene, rng: np.random.Generator) -> Scene:
    x, y = np.add(scene.regions[0][1].middle, rng.uniform(-50, 50, 2))
    return _filmed(scene, clock_at=(round(x) - 190, round(y)))


def _refocusing(scene: Scene, rng: np.random.Generator) -> Scene:
    starts_s = np.arange(rng.uniform(0, 5), scene.length_s, 5).tolist()
    spans = tuple(Span(start_s, 1.5) for start_s in starts_s)
    blurs_in_s = float(rng.choice([0.02, 0.2, 0.75]))
    return _filmed(scene, refocusings=spans, blur_px=rng.uniform(2, 9), blurs_in_s=blurs_in_s)


def _fine_stripes(scene: Scene, rng: np.random.Generator) -> Scene:
    hz, bands = rng.uniform(0.5, 2), rng.uniform(6, 14)
    return _lit(scene, flicker_hz=hz, flicker_bands=bands, flicker_depth=0.03)


def _still(scene: Scene, **changes: Any) -> Scene:
    return replace(with_infant(scene, alive=False), **changes)


def sick_with(sickness: Sickness) -> Condition:
    def condition(scene: Scene, rng: np.random.Generator) -> Scene:
        first, *others = scene.infants
        return replace(scene, infants=(sickness(first, scene.length_s, rng), *others))

    return condition


CLUTTER: dict[str, Condition] = {
    "hose": _hose,
    "cable": _cable,
    "patting": _patting,
    "clock": _clock,
    "refocusing": _refocusing,
    "fine-stripes": _fine_stripes,
}
"""What moves or changes on the chest, to a rhythm that is not the infant's."""

CONDITIONS: dict[str, Condition] = {
    "plain": lambda scene, _: scene,
    "dim": lambda scene, rng: _filmed(
        _lit(scene, level=0.47, tint=(1.05, 0.95, 0.72)), noise_levels=rng.uniform(3, 4)
    ),
    "skin-coloured-bedding": lambda scene, _: replace(scene, skin_coloured_bedding=True),
    "shallow": lambda scene, _: with_infant(scene, depth_px=0.25),
    "see-saw": lambda scene, _: with_infant(scene, see_saw=True),
    "periodic": _periodic,
    "irregular": lambda scene, _: with_infant(scene, irregularity=0.28),
    "sighs": lambda scene, _: with_infant(scene, sigh_every_s=25.0),
    "bradycardia": _bradycardia,
    "tachycardia": lambda scene, _: with_infant(
        scene, heart_rate=((0, 180), (20, 180), (50, 240), (110, 240), (150, 205))
    ),
    "flicker": lambda scene, rng: _lit(
        scene,
        flicker_hz=rng.choice([2.0, rng.uniform(0.8, 3.5)]),
        flicker_bands=rng.uniform(0.5, 3),
    ),
    "flicker-at-pulse": lambda scene, rng: _lit(
        scene, flicker_hz=scene.infants[0].heart_rate[0][1] / 60, flicker_bands=rng.uniform(0.5, 3)
    ),
    "exposure-hunting": lambda scene, rng: _lit(scene, hunting_depth=rng.uniform(0.02, 0.05)),
    "light-steps": _light_steps,
    "key-frames": lambda scene, rng: _filmed(
        scene, key_frame_s=float(rng.choice([0.48, 1.0])), key_frame_levels=0.6
    ),
    "low-bit-rate": lambda scene, _: _filmed(scene, kbit_per_s=1000),
    "b-frames": lambda scene, _: _filmed(scene, codec="h264-high"),
    "mjpeg": lambda scene, _: _filmed(scene, codec="mjpeg", kbit_per_s=8000),
    "infrared": lambda scene, rng: _lit(
        scene, infrared=_now_and_then(scene, rng, (20, 45), (60, 99))
    ),
    "phototherapy": lambda scene, _: _lit(scene, phototherapy=True),
    "shake": lambda scene, rng: _filmed(
        scene, shake_px=rng.uniform(0.3, 1.0), shakes=_now_and_then(scene, rng, (5, 15), (30, 70))
    ),
    "rocking": lambda scene, rng: _filmed(
        scene, shake_px=rng.uniform(0.3, 1.0), shakes=(Span(-5, np.inf),), shake_tones=1
    ),
    "kicks": lambda scene, rng: with_infant(
        scene, kicks=_now_and_then(scene, rng, (25, 60), (2, 9))
    ),
    "hand": lambda scene, rng: replace(scene, hands=_now_and_then(scene, rng, (30, 60), (4, 28))),
    "covered": lambda scene, rng: _filmed(
        scene, covered=_now_and_then(scene, rng, (30, 60), (3, 9))
    ),
    "shifts": _shifts,
    "dropped-frames": lambda scene, rng: _filmed(
        scene, dropped_share=0.15, outages=_now_and_then(scene, rng, (30, 60), (0.3, 1.5))
    ),
    "twins": _twins,
    "doll": lambda scene, _: _still(scene),
    "empty": lambda scene, _: _still(scene, empty=True),
    # A slow tremor at a tenth of a breath's depth, or a pump's at the rate of a pulse.
    "vibration": lambda scene, rng: _still(
        scene, vibration=(28, 0.07) if rng.random() < 0.5 else (rng.uniform(140, 240), 0.4)
    ),
    "jerks": _jerks,
    "squirming": _squirming,
    "awake": _awake,
    "passers-by": lambda scene, rng: replace(
        scene, passers_by=_now_and_then(scene, rng, (8, 30), (2.5, 6))
    ),
    "oscillation": lambda scene, rng: replace(
        scene, oscillation=(rng.uniform(5, 15), rng.uniform(0.8, 1.6))
    ),
    "plain-clothing": lambda scene, _: with_infant(scene, plain_clothing=True),
    "faint": lambda scene, rng: with_infant(scene, depth_px=rng.uniform(0.08, 0.2)),
    "red-lamp": lambda scene, rng: _lit(
        scene, lamp=(rng.uniform(55, 98), rng.uniform(0.005, 0.03))
    ),
    "bare": lambda scene, _: with_infant(scene, bare=True),
    "repositioned": lambda scene, rng: _moved(scene, rng, rng.uniform(-15, 15)),
    "turned": lambda scene, rng: _moved(scene, rng, rng.choice([-1, 1]) * rng.uniform(60, 180)),
    "lifted": _lifted,
    "blanket": _blanket,
    "parent": _parent,
    **CLUTTER,
    **{name: sick_with(sickness) for name, sickness in SICKNESSES.items()},
}


def _any_infant(rng: np.random.Generator, skin_tone: int) -> Infant:
    return Infant(
        skin_tone=skin_tone,
        resp_rate=rng.uniform(36, 78),
        depth_px=rng.uniform(0.4, 1.0),
        heart_rate=((0.0, rng.uniform(118, 180)),),
    )


def any_scene(seed: int, length_s: float, skin_tone: int = 2) -> Scene:
    """An ordinary cot, with rates, light and camera drawn from the seed."""
    rng = np.random.default_rng([seed, 2])
    camera = Camera(
        noise_levels=rng.uniform(2, 3.5),
        kbit_per_s=int(rng.choice([2000, 3000, 4000])),
        key_frame_s=float(rng.choice([1.0, 2.0])),
    )
    lighting = Lighting(level=rng.uniform(0.55, 0.95))
    return Scene((_any_infant(rng, skin_tone),), lighting, camera, seed=seed, length_s=length_s)


def under(scene: Scene, conditions: Iterable[str]) -> Scene:
    """The scene under these CONDITIONS, whose details are drawn from its seed."""
    rng = np.random.default_rng([scene.seed, 3])
    for name in conditions:
        scene = CONDITIONS[name](scene, rng)
    return scene
