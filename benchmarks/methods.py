"""Prints the ranking of docs/methods.md: python -m benchmarks.methods"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy import real, tables, workers
from benchmarks.accuracy.cases import FIRST_ROUND, Case, round_of
from benchmarks.accuracy.score import Rates, Score, score_case
from monitor import WatchSettings
from monitor.cli._options import PULSE_CHOICES, with_methods
from monitor.sensing.sensor import Needs

EVERYTHING = Needs(weighted_skin=True, grey_change=True, unsigned_phase=True)
GATE = WatchSettings().pulse.min_quality
# Every method answers whenever it can, and says how sure it is. Thresholds are applied afterwards.
UNGATED = WatchSettings.model_validate({"pulse": {"min_quality": 0}})
PULSE = {
    name: with_methods(WatchSettings() if name == "auto" else UNGATED, name, None)
    for name in PULSE_CHOICES
    if name != "meinich-bache"
}
# On video, which is slow, `meinich-bache` runs with two of its eleven signals.
ON_VIDEO = [
    n for n in PULSE if not n.startswith("meinich-bache") or n.endswith((":green", ":weighted"))
]
BREATH = {name: with_methods(WatchSettings(), None, name) for name in ("flow", "meinich-bache")}


def _simulated(case: Case, folder: Path) -> dict[str, Score]:
    pulses = {name: score_case(case, folder, PULSE[name], EVERYTHING) for name in ON_VIDEO}
    flow = Needs("flow")
    return pulses | {
        f"breath {name}": score_case(case, folder, own, flow if name == "flow" else EVERYTHING)
        for name, own in BREATH.items()
    }


def _real(path: Path) -> dict[str, Rates]:
    return {name: real.score_trace(path, own) for name, own in PULSE.items()}


def _surest(rates: Rates, count: int) -> Rates:
    order = np.argsort(rates.qualities, kind="stable")[::-1][:count]
    return Rates(rates.seconds, [rates.errors[at] for at in order])


def _gated(rates: Rates) -> Rates:
    return _surest(rates, sum(quality >= GATE for quality in rates.qualities))


def ranking(pooled: Mapping[str, Rates], invented: Mapping[str, str] | None = None) -> str:
    count = len(pooled["auto"].errors)
    equal = {name: _surest(rates, count) for name, rates in pooled.items()}
    head = ["Method", "At the coverage of `auto`", "As set by default"]
    rows = [
        [f"`{name}`", equal[name], _gated(pooled[name]), *([invented[name]] if invented else [])]
        for name in sorted(equal, key=lambda name: equal[name].error)
    ]
    return tables.markdown(head + ["A rate on nothing alive"] * bool(invented), rows)


def by_condition(scores: Sequence[Mapping[str, Score]]) -> str:
    """`auto` against the published method that does best in each condition, at equal coverage."""
    rows = []
    for each in (each for each in scores if each["auto"].living):
        own = each["auto"].heart
        others = {n: _surest(each[n].heart, len(own.errors)) for n in ON_VIDEO if n != "auto"}
        enough = [name for name, rates in others.items() if len(rates.errors) == len(own.errors)]
        best = min(enough, key=lambda name: others[name].error) if own.errors and enough else None
        rows.append(
            (each["auto"].name, own, f"`{best}`, {others[best].error:.1f}/min" if best else "-")
        )
    return tables.markdown(("Condition", "`auto`", "Best published method"), rows)


def main() -> None:
    arguments = workers.parser(__doc__).parse_args()
    with workers.folder(arguments) as folder:
        cases = round_of(FIRST_ROUND, arguments.data, folder)
        scores = workers.each(partial(_simulated, folder=folder), cases)
    traces = workers.each(_real, real.traces(arguments.data))
    print("## Pulse, real\n")
    print(ranking({name: Rates.of(each[name] for each in traces) for name in PULSE}))
    lifeless = [each for each in scores if not each["auto"].living]
    seconds = sum(each["auto"].seconds for each in lifeless)
    invented = {
        name: f"{sum(q >= GATE for e in lifeless for q in e[name].invented) / seconds:.0%}"
        for name in ON_VIDEO
    }
    print("\n## Pulse, simulated\n")
    print(
        ranking(
            {name: Rates.of(each[name].heart for each in scores) for name in ON_VIDEO}, invented
        )
    )
    print("", by_condition(scores), "\n## Breathing, simulated\n", sep="\n")
    keys = {"auto": "auto"} | {name: f"breath {name}" for name in BREATH}
    rows = [
        (
            f"`{name}`",
            Rates.of(each[key].breathing for each in scores),
            tables.simulated([each[key] for each in scores])[0].measured,
        )
        for name, key in keys.items()
    ]
    print(tables.markdown(("Method", "Breathing rate", "Apneas"), rows))


if __name__ == "__main__":
    main()
