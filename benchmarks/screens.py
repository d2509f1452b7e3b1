"""How well made-up films of a monitor's screen are read: python -m benchmarks.screens"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.accuracy import workers
from benchmarks.accuracy.tables import markdown
from monitor import Region
from monitor.study.screen import read_screen
from tests.rig.screens import BOXES, TYPEFACES, film_of_a_screen


def _pairs(job: tuple[Path, int]) -> list[tuple[int | None, int | None]]:
    with TemporaryDirectory() as folder:
        truth = film_of_a_screen(path := Path(folder) / "screen.mp4", *job, seconds=20)
        read = read_screen(path, {name: Region(*box) for name, box in BOXES.items()})
        return [
            (truth[at][name], rate) for at, rates in read if at < 20 for name, rate in rates.items()
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--films", type=int, default=4, help="for each typeface")
    asked, rows = parser.parse_args(), []
    jobs = [(TYPEFACES[n % 5], asked.first_seed + n) for n in range(5 * asked.films)]
    done = workers.each(_pairs, jobs)
    for name, films in (
        *((face.stem, done[n::5]) for n, face in enumerate(TYPEFACES)),
        ("All", done),
    ):
        pairs = [pair for film in films for pair in film]
        right = [true == read for true, read in pairs if read is not None]
        shown = [read is not None for true, read in pairs if true is not None]
        rows.append((name, f"{sum(shown)} of {len(shown)}", f"{sum(right)} of {len(right)}"))
    print(markdown(("Typeface", "Read", "Right"), rows))


if __name__ == "__main__":
    main()
