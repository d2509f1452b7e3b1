"""Prints the tables of docs/accuracy.md: python -m benchmarks.accuracy"""

from functools import partial

from benchmarks.accuracy import real, tables, workers
from benchmarks.accuracy.cases import FIRST_ROUND, round_of
from benchmarks.accuracy.score import score_case
from monitor import WatchSettings

# A guard against getting worse: by round, recordings on which all targets hold.
SHORT = {
    1: ("bradycardia+b-frames", "hand", "shake", "key-frames", "photograph", "flicker+shifts"),
    4: ("rocking",),
    7: ("hand+shake",),
    105: ("doll+exposure-hunting",),
    106: ("twins",),
    108: ("doll+flicker",),
    114: ("vibration",),
    115: ("exposure-hunting",),
    117: ("doll+shake",),
    127: ("preterm+dim+skin-coloured-bedding+b-frames",),
}


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--short", action="store_true", help="a few recordings; fails on a miss")
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--first-round", type=int, default=FIRST_ROUND)
    parser.add_argument("--breath-method", default="auto")
    arguments = parser.parse_args()
    settings = WatchSettings.model_validate({"breathing": {"method": arguments.breath_method}})
    with workers.folder(arguments) as folder:
        first = arguments.first_round
        rounds = SHORT if arguments.short else range(first, first + arguments.rounds)
        cases = [
            case
            for number in rounds
            for case in round_of(number, arguments.data, folder)
            if not arguments.short or case.name in SHORT[number]
        ]
        scores = workers.each(partial(score_case, folder=folder, settings=settings), cases)
    paths = real.traces(arguments.data)
    rates = workers.each(partial(real.score_trace, settings=settings), paths)
    traces = {path.stem: each for path, each in zip(paths, rates, strict=True)}
    simulated, measured = tables.simulated(scores), tables.real(traces)
    print("## Simulated", tables.targets(simulated), tables.breakdown(scores), sep="\n\n")
    by_trace = tables.markdown(("Trace", "Heart rate"), traces.items())
    print("\n## Real", tables.targets([measured]), by_trace, sep="\n\n")
    if arguments.short and not all(line.met for line in (*simulated, measured)):
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
