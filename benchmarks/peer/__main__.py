"""Scores open-rppg beside our pulse method, for docs/methods.md: python -m benchmarks.peer"""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks.accuracy import workers
from benchmarks.accuracy.score import Rates
from benchmarks.accuracy.tables import markdown
from benchmarks.peer import films, theirs
from monitor.cli._options import use_one_thread

_CLOSE_PER_MIN = 5
"""A rate this near the truth counts as right."""
_BAND_EDGES_PER_MIN = (30, 100, 140, 180, 300)
_CLEAN_PER_MIN = (40, 70, 100, 130, 160, 190, 220, 250, 280)
_METHODS = ("Cotwatch", "open-rppg, ungated", "open-rppg, gated")
_ON_SIMULATED = (*_METHODS, "Tight crop, ungated", "Tight crop, gated")


class Second(NamedTuple):
    group: str
    true_per_min: float | None
    shown_per_min: tuple[float | None, ...]
    """By each method, in the order of the table's columns."""


def _crops(film: films.Film, tight: bool) -> dict[str, Callable[[], theirs.Crops]]:
    """What open-rppg is given of a film, by the name that its answer is kept under."""
    regions = [film.bed.face, films.SIMULATED_SKIN] if tight else [film.bed.face]
    return {
        f"{film.video.stem}-{region}": partial(theirs.crops_of, film.video, region, film.sideways)
        for region in regions
    }


def _seconds(film: films.Film, answers: Iterable[theirs.Answer], folder: Path) -> Iterator[Second]:
    columns = [film.our_rates(folder), *(rates for answer in answers for rates in answer)]
    for second, true in film.true_per_min.items():
        yield Second(film.group, true, tuple(rates.get(second) for rates in columns))


def _cell(seconds: Sequence[Second], column: int) -> str:
    """The error, the share of seconds with a rate, and in brackets the share with a right one."""
    if not any(second.true_per_min for second in seconds):
        return f"a rate in {sum(s.shown_per_min[column] is not None for s in seconds)} s"
    rates = Rates()
    for second in seconds:
        rates.add(second.shown_per_min[column], second.true_per_min, quality=0)
    return f"{rates} ({rates.share(_CLOSE_PER_MIN)})" if rates.errors else "blank"


def _table(title: str, groups: Mapping[str, Sequence[Second]], methods: Sequence[str]) -> str:
    rows = [
        (name, len(seconds), *(_cell(seconds, column) for column in range(len(methods))))
        for name, seconds in groups.items()
    ]
    return markdown((title, "Seconds", *methods), rows)


def _by_group(seconds: Iterable[Second]) -> dict[str, list[Second]]:
    groups: dict[str, list[Second]] = {}
    for second in seconds:
        groups.setdefault(second.group, []).append(second)
    return groups


def _by_true_rate(seconds: Sequence[Second]) -> dict[str, list[Second]]:
    return {
        f"{low} to {high}": [s for s in seconds if low <= (s.true_per_min or 0) < high]
        for low, high in pairwise(_BAND_EDGES_PER_MIN)
    }


def _clean_table(answers: Mapping[int, theirs.Answer]) -> str:
    errors, passed = [], []
    for true, answer in answers.items():
        rates = Rates()
        for shown in answer.ungated.values():
            rates.add(shown, true, quality=0)
        errors.append(f"{rates.error:.1f}" if rates.errors else "blank")
        passed.append(f"{100 * len(answer.gated) / rates.seconds:.0f} %")
    rows = [("open-rppg's error, ungated", *errors), ("Passes its gate", *passed)]
    return markdown(("Clean synthetic pulse, per minute", *map(str, answers)), rows)


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--python", type=Path, required=True, help="a Python that has open-rppg")
    parser.add_argument(
        "--band",
        choices=("widened", "shipped"),
        default="widened",
        help="open-rppg's band: 30 to 300 a minute, or its own 30 to 180",
    )
    arguments = parser.parse_args()
    if not shutil.which(arguments.python):
        parser.error(f"{arguments.python} cannot be run. Give the Python that has open-rppg.")
    use_one_thread()
    adult = (arguments.data / films.ADULT_VIDEO, films.ADULT_FACE)
    inputs = {f"clean-{at}": partial(theirs.clean_pulse, *adult, at) for at in _CLEAN_PER_MIN}
    with workers.folder(arguments) as folder:
        real = [(f, _crops(f, tight=False)) for f in films.real(arguments.data, folder)]
        simulated = [(f, _crops(f, tight=True)) for f in films.simulated(arguments.data, folder)]
        for _, crops in real + simulated:
            inputs |= crops
        answers = theirs.answers(inputs, arguments.python, folder / "open-rppg", arguments.band)

        def seconds_of(part: Iterable[tuple[films.Film, Iterable[str]]]) -> list[Second]:
            return [
                second
                for film, names in part
                for second in _seconds(film, [answers[name] for name in names], folder)
            ]

        real_seconds, simulated_seconds = seconds_of(real), seconds_of(simulated)
    print(
        _table("Real footage", _by_group(real_seconds), _METHODS),
        _table("Simulated", _by_group(simulated_seconds), _ON_SIMULATED),
        _table("Simulated, by true rate", _by_true_rate(simulated_seconds), _ON_SIMULATED),
        _clean_table({at: answers[f"clean-{at}"] for at in _CLEAN_PER_MIN}),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
