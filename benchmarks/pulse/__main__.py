"""The pulse's targets, and what each part of its method buys: python -m benchmarks.pulse"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.accuracy import workers
from benchmarks.accuracy.score import Score
from benchmarks.pulse import left_out, report, trials
from benchmarks.pulse.ablation import ABLATIONS
from benchmarks.pulse.report import Groups
from benchmarks.pulse.trials import Trial
from monitor.vitals.pulse.parameters import PARAMETERS, PulseParameters

FIRST_ROUND = 150
"""The parameters were tuned on rounds below this one."""
FIRST_SEED = 6
"""The same for the pulse that is put into real footage."""


def _run(
    chosen: Sequence[Trial], folder: Path, variants: Sequence[PulseParameters]
) -> list[Groups]:
    runs: list[dict[str, list[Score]]] = [defaultdict(list) for _ in variants]
    scored = workers.each(partial(Trial.scored, folder=folder, variants=variants), chosen)
    for trial, by_variant in zip(chosen, scored, strict=True):
        for groups, scores in zip(runs, by_variant, strict=True):
            groups[trial.group] += scores
    return list(runs)


def _left_out(data: Path, folder: Path) -> str:
    real = [trial for trial in trials.traces(data) if trial.group == "traces"]
    runs = _run(real, folder, [PARAMETERS, *map(left_out.drawn, range(left_out.DRAWS))])
    tuned, *draws = ({score.name: score.heart for score in run["traces"]} for run in runs)
    return report.traces({"Left out": left_out.left_out(draws), "With the defaults": tuned})


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--only", choices=("left-out", "targets", "ablation"), action="append")
    parser.add_argument("--round", type=int, default=FIRST_ROUND, help="gives all simulated seeds")
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="of the pulse put in")
    arguments = parser.parse_args()
    parts, data = arguments.only or ("left-out", "targets"), arguments.data
    with workers.folder(arguments) as folder:
        if "left-out" in parts:
            print(_left_out(data, folder), end="\n\n", flush=True)
        if "targets" not in parts and "ablation" not in parts:
            return
        chosen = [
            *trials.traces(data),
            *trials.footage(data, arguments.seed),
            *trials.simulated(data, folder, arguments.round),
        ]
        variants = {"Nothing": PARAMETERS} | (ABLATIONS if "ablation" in parts else {})
        runs = dict(zip(variants, _run(chosen, folder, list(variants.values())), strict=True))
        if "targets" in parts:
            for table in (report.against_targets, report.changes_by_tone, report.by_group):
                print(table(runs["Nothing"]), end="\n\n")
        if "ablation" in parts:
            print(report.ablation(runs))


if __name__ == "__main__":
    main()
