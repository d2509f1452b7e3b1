"""Hoses, hands and faults of the picture must neither hide an apnea nor make one:
python -m benchmarks.clutter"""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import tables, workers
from benchmarks.accuracy.cases import Case
from benchmarks.accuracy.score import STALE_S, START_S, Rates
from benchmarks.sick import FPS, watched
from monitor import Reading
from monitor.simulate.conditions import CLUTTER, any_scene, under, with_infant
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Span

FIRST_SEED = 300
"""The rules were made on seeds below this."""
LENGTH_S = 58
WITHIN_S = 25
_SHALLOW = ("clock", "fine-stripes")
"""These are filmed with breaths of 0.25 px, which they could swallow."""
_NEVER_BREATHED = {f"{kind}, no breath ever": kind for kind in ("hose", "cable", "fine-stripes")}
_SLOW_HEART = "slow heart, no breath ever"
"""A restart in an apnea with bradycardia, in an infant whose breaths were deep."""
KINDS = (*CLUTTER, *_NEVER_BREATHED, _SLOW_HEART)


def case_of(kind: str, seed: int) -> Case:
    seed = 100 * seed + KINDS.index(kind)
    scene = replace(any_scene(seed, LENGTH_S, seed // 100 % 6 + 1), fps=FPS)
    if kind in _NEVER_BREATHED:
        scene = under(replace(scene, length_s=30), ["doll", _NEVER_BREATHED[kind]])
        lines = tuple(line._replace(from_s=-1) for line in scene.lines)
        return Case("doll-" + _NEVER_BREATHED[kind], replace(scene, lines=lines))
    if kind == _SLOW_HEART:
        heart_rate = ((0, np.random.default_rng(seed).uniform(50, 90)),)
        scene = with_infant(scene, pauses=(Span(-5, 60),), depth_px=1.0, heart_rate=heart_rate)
        return Case("slow-heart", replace(scene, length_s=30))
    scene = with_infant(scene, pauses=(Span(np.random.default_rng(seed).uniform(25, 28), 60),))
    scene = with_infant(scene, depth_px=0.25) if kind in _SHALLOW else scene
    return Case(kind, under(scene, [kind]))


class Outcome(NamedTuple):
    delay_s: float
    """From the last breath to the `apnea` that then stayed. Infinite if none did."""
    invented_s: int
    """Seconds of the apnea that showed a rate."""
    false_alarm: bool
    breathing: Rates


def judged(case: Case, readings: list[Reading]) -> Outcome:
    truth = truth_of(case.scene)[0]
    stop_s = float(truth.breath_times[truth.breath_times < LENGTH_S].max(initial=0))
    silent_s = max(each.time_s for each in readings if "apnea" not in each.alarms)
    breathing = Rates()
    for each in readings:
        if START_S <= each.time_s <= stop_s and (true := truth.resp_rate(each.time_s)):
            breathing.add(each.resp_rate, true, each.resp_quality)
    return Outcome(
        silent_s + 1 - stop_s if silent_s < readings[-1].time_s else np.inf,
        sum(bool(each.resp_rate) for each in readings if each.time_s > stop_s + STALE_S + 1),
        stop_s > START_S and any(each.alarms for each in readings if each.time_s < stop_s + 10),
        breathing,
    )


def outcome(job: tuple[str, int], folder: Path) -> Outcome:
    case = case_of(*job)
    return judged(case, watched(case, folder))


def _row(kind: str, outcomes: list[Outcome]) -> tuple[object, ...]:
    delays_s = [each.delay_s for each in outcomes if np.isfinite(each.delay_s)]
    return (
        kind,
        f"{sum(each <= WITHIN_S for each in delays_s)} of {len(outcomes)}",
        f"{max(delays_s):.0f} s" if delays_s else "",
        len(outcomes) - len(delays_s),
        sum(each.invented_s > 0 for each in outcomes),
        sum(each.false_alarm for each in outcomes),
        "" if kind not in CLUTTER else Rates.of(each.breathing for each in outcomes),
    )


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--kind", choices=KINDS, action="append")
    asked = parser.parse_args()
    kinds = asked.kind or KINDS
    jobs = list(product(kinds, range(asked.first_seed, asked.first_seed + asked.seeds)))
    with workers.folder(asked) as folder:
        done = workers.each(partial(outcome, folder=folder), jobs)
    heads = ("", f"Apnea by {WITHIN_S} s", "Latest", "Missed", "Showed a rate in it")
    rows = [_row(kind, done[at * asked.seeds :][: asked.seeds]) for at, kind in enumerate(kinds)]
    print(tables.markdown((*heads, "False alarms", "Rate before"), rows))


if __name__ == "__main__":
    main()
