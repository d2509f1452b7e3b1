import argparse
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.ward import history, live
from tests.rig.ward import cotwatch

EXAMPLE = Path(__file__).parents[2] / "config" / "ward.yaml"


def start_up_s(*arguments: object) -> float:
    took_s = []
    for _ in range(7):
        start_s = time.perf_counter()
        assert cotwatch(*arguments).returncode == 0
        took_s.append(time.perf_counter() - start_s)
    return median(took_s)


def load(text: str) -> tuple[int, int]:
    cameras, mbit = map(int, text.split("x"))
    if not (1 <= cameras <= 64 and 1 <= mbit <= 20):
        raise ValueError(text)
    return cameras, mbit


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ward")
    parser.add_argument(
        "--live",
        nargs="*",
        type=load,
        default=[(16, 4), (24, 1)],
        metavar="CAMERASxMBIT",
        help="the loads to try (default: 16x4 24x1)",
    )
    parser.add_argument("--only-live", action="store_true")
    asked = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        if not asked.only_live:
            print(f"cotwatch --help: {start_up_s('--help'):.2f} s")
            print(f"cotwatch check: {start_up_s('check', EXAMPLE):.2f} s")
            history.measure(folder)
        for cameras, mbit in asked.live:
            live.measure(folder, cameras, mbit)


main()
