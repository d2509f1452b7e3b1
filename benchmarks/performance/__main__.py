"""Prints the table of docs/performance.md: python -m benchmarks.performance"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.performance import analysis, batch, history, live
from benchmarks.performance.table import HEAD, Row
from tests.rig.ward import cotwatch

EXAMPLE = Path(__file__).parents[2] / "config" / "ward.yaml"
LOADS = ("16x4", "24x1:rtsp", "32x1")
PARTS = ("analysis", "batch", "others", "live", "page")


def start_up_s(*arguments: object) -> float:
    took_s = []
    for _ in range(7):
        start_s = time.perf_counter()
        assert cotwatch(*arguments).returncode == 0
        took_s.append(time.perf_counter() - start_s)
    return median(took_s)


def load(text: str) -> live.Load:
    cameras, mbit = map(int, text.removesuffix(":rtsp").split("x"))
    if not (1 <= cameras <= 64 and 1 <= mbit <= 20):
        raise ValueError(text)
    return live.Load(cameras, mbit, text.endswith(":rtsp"))


def rows(part: str, folder: Path, kept: Path, loads: list[live.Load]) -> Iterator[Row]:
    if part == "analysis":
        yield from analysis.over_decoding(kept)
        yield from analysis.on_all_cores(kept)
        yield analysis.following(kept)
        yield analysis.memory(kept)
    elif part == "batch":
        yield batch.on_two_cores(folder, kept)
    elif part == "others":
        yield from analysis.against_others(kept)
    elif part == "live":
        for each in loads:
            yield from live.measure(folder, kept, each)
    else:
        yield from history.measure(folder)
        took_s = start_up_s("--help"), start_up_s("check", EXAMPLE)
        measured = "{:.2f} and {:.2f} s".format(*took_s)
        yield Row("`cotwatch --help` and `check`", measured, "0.7 s", max(took_s) < 0.7)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.performance")
    parser.add_argument(
        "--live",
        nargs="*",
        type=load,
        default=[load(each) for each in LOADS],
        metavar="CAMERASxMBIT[:rtsp]",
        help=f"the loads to try (default: {' '.join(LOADS)})",
    )
    parser.add_argument("--only", choices=PARTS, help="measure just this part")
    parser.add_argument("--keep", type=Path, help="keep the videos here for the next run")
    asked = parser.parse_args()
    print(HEAD)
    with TemporaryDirectory() as name:
        kept = asked.keep or Path(name)
        kept.mkdir(parents=True, exist_ok=True)
        for part in [asked.only] if asked.only else PARTS:
            for row in rows(part, Path(name), kept, asked.live):
                print(row, flush=True)


main()
