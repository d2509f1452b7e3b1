"""Prints the ranking of docs/methods.md: python -m benchmarks.methods"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy import real, tables, workers
from benchmarks.accuracy.cases import FIRST_ROUND, Case, round_of
from benchmarks.accuracy.score import Rates, Score, score_case
from monitor import WatchSettings
from monitor.cli._options import with_methods
from monitor.config.profiles import BREATH_METHOD_NAMES, PULSE_METHOD_NAMES
from monitor.sensing.needs import Needs

EVERYTHING = Needs(weighted_skin=True, unsigned_phase=True)
GATE = WatchSettings().pulse.min_quality
# Every method answers whenever it can, and says how sure it is. Thresholds are applied afterwards.
UNGATED = WatchSettings.model_validate({"pulse": {"min_quality": 0}})
PULSE = {
    name: with_methods(WatchSettings() if name == "auto" else UNGATED, name, None)
    for name in PULSE_METHOD_NAMES
}
BREATH = {name: with_methods(WatchSettings(), None, name) for name in BREATH_METHOD_NAMES}


def _simulated(case: Case, folder: Path) -> dict[str, Score]:
    pulses = {name: score_case(case, folder, own, EVERYTHING) for name, own in PULSE.items()}
    return pulses | {
        f"breath {name}": score_case(case, folder, own, None if name == "flow" else EVERYTHING)
        for name, own in BREATH.items()
    }


def _real(path: Path) -> dict[str, Rates]:
    return {name: real.score_trace(path, own) for name, own in PULSE.items()}


def _surest(rates: Rates, count: int) -> Rates:
    order = np.argsort(rates.qualities, kind="stable")[::-1][:count]
    return Rates(rates.seconds, [rates.errors[at] for at in order])


def _gated(rates: Rates) -> Rates:
    return _surest(rates, sum(quality >= GATE for quality in rates.qualities))


def _both_ways(by_method: Sequence[Mapping[str, Rates]], name: str) -> tuple[Rates, Rates]:
    own, auto = (Rates.of(each[key] for each in by_method) for key in (name, "auto"))
    return _surest(own, len(auto.errors)), _gated(own)


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--round", type=int, default=FIRST_ROUND)
    arguments = parser.parse_args()
    with workers.folder(arguments) as folder:
        cases = round_of(arguments.round, arguments.data, folder)[::3]
        scores = workers.each(partial(_simulated, folder=folder), cases)
    traces = workers.each(_real, real.traces(arguments.data))
    hearts = [{name: each[name].heart for name in PULSE} for each in scores]
    lifeless = [each for each in scores if not each["auto"].living]
    seconds = sum(each["auto"].seconds for each in lifeless)
    rows = [
        (
            f"`{name}`",
            *_both_ways(traces, name),
            *_both_ways(hearts, name),
            f"{sum(q >= GATE for e in lifeless for q in e[name].invented)} of {seconds} s",
        )
        for name in sorted(PULSE, key=lambda name: _both_ways(traces, name)[0].error)
    ]
    head = (
        "Real, equal coverage",
        "Real, as set",
        "Simulated, equal coverage",
        "Simulated, as set",
    )
    print(tables.markdown(("Pulse", *head, "A rate on nothing alive"), rows), end="\n\n")
    breaths = [
        (f"`{n}`", Rates.of(each[f"breath {n}"].breathing for each in scores)) for n in BREATH
    ]
    print(tables.markdown(("Breathing", "Simulated"), breaths))


if __name__ == "__main__":
    main()
