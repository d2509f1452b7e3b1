"""Runs a benchmark's recordings on every core."""

import argparse
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

from tqdm import tqdm

from monitor.cli._options import use_one_thread

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--data", type=Path, default=DATA, help="the real recordings")
    made.add_argument(
        "--keep", type=Path, help="keep the videos here for the next run: 1.5 GB for each round"
    )
    return made


@contextmanager
def folder(arguments: argparse.Namespace) -> Iterator[Path]:
    if not (arguments.data / "high-rate-pulse").is_dir():
        raise SystemExit(f"The real recordings are not in {arguments.data}. Give --data.")
    with tempfile.TemporaryDirectory() as scratch:
        path = arguments.keep or Path(scratch)
        path.mkdir(parents=True, exist_ok=True)
        yield path


def each(work: Callable, items: Sequence) -> list:
    use_one_thread()
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn"), use_one_thread) as pool:
        return list(tqdm(pool.map(work, items), total=len(items), disable=None, leave=False))
