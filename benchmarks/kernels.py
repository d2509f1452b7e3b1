"""Whether each of the vitals' compiled kernels pays: python -m benchmarks.kernels

A simulated bed is analysed from its video, and each call is timed where the bed makes it. So the
shapes, the counts and the state of the processor's caches are real ones. The kernels and their
library equivalents take turns second by second, since a shared machine's speed drifts.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

# First, since it limits the libraries to one thread before NumPy is imported.
from benchmarks.performance import clips

# isort: split
import cv2
import numpy as np
from scipy.linalg import lapack

from monitor import analyze
from monitor.vitals import algebra, filters

PAYS = 0.01
"""A kernel must save this share of a bed's whole cost."""
MBIT = 1
"""The cheapest video that a ward is sized for, beside which a kernel counts for most."""
ROUNDS = 5
"""In each, every second of the clip is analysed untimed, with the kernels and without them."""


def summed(steps, seen):
    return np.cumsum(steps.T * seen, axis=-1, dtype=np.float32).T


def first_component(covariance, like=None):
    """LAPACK is asked for one eigenvector alone, which is quicker than any `eigh`."""
    last = len(covariance)
    vector = lapack.ssyevr(covariance, range="I", il=last, iu=last)[1][:, 0]
    agreement = vector[covariance.diagonal().argmax()] if like is None else vector @ like
    return -vector if agreement < 0 else vector


EQUIVALENTS = [
    (filters.summed, summed, "`numpy.cumsum`"),
    (algebra.first_component, first_component, "LAPACK's `ssyevr`"),
]
"""Each kernel's public function, the quickest library call found for it, and that call's name."""


@dataclass
class Comparison:
    """Stands in for a kernel's function, and times whichever side has the turn."""

    kernel: Callable
    library: Callable
    library_name: str
    use_library: bool = False
    kernel_s: float = 0.0
    library_s: float = 0.0
    shapes: Counter = field(default_factory=Counter)
    """Of the first argument, in the kernel's turns."""

    def __call__(self, *arguments, **named):
        function = self.library if self.use_library else self.kernel
        start_s = time.process_time()
        result = function(*arguments, **named)
        took_s = time.process_time() - start_s
        if self.use_library:
            self.library_s += took_s
        else:
            self.kernel_s += took_s
            self.shapes[arguments[0].shape] += 1
        return result


@contextmanager
def standing_in(comparisons: list[Comparison]) -> Iterator[None]:
    """In every module that has imported a kernel's function."""
    modules = [module for name, module in sys.modules.items() if name.startswith("monitor.")]
    with ExitStack() as stack:
        for each in comparisons:
            for module in modules:
                if vars(module).get(each.kernel.__name__) is each.kernel:
                    stack.enter_context(patch.object(module, each.kernel.__name__, each))
        yield


def measure(clip: clips.Clip, comparisons: list[Comparison]) -> float:
    """The bed's whole CPU time over all rounds, in seconds. The comparisons keep their own."""

    def seconds() -> Iterator:
        return analyze(clip.path, face=clip.face, chest=clip.chest)

    list(seconds())  # Imports and compiles.
    bed_s = 0.0
    for _ in range(ROUNDS):
        start_s = time.process_time()
        list(seconds())
        bed_s += time.process_time() - start_s
        with standing_in(comparisons):
            for library_first in (False, True):
                for each in comparisons:
                    each.use_library = library_first
                for _ in seconds():
                    for each in comparisons:
                        each.use_library = not each.use_library
    return bed_s


def row(each: Comparison, bed_s: float) -> str:
    if not each.shapes:
        return f"| `{each.kernel.__name__}` | 0 | | | | | **no** |"
    shapes = sorted(each.shapes, key=np.prod)
    saved = (each.library_s - each.kernel_s) / bed_s
    cells = (
        f"`{each.kernel.__name__}`",
        f"{each.shapes.total() / (ROUNDS * clips.CLIP_S):.1f}",
        " to ".join("x".join(map(str, shape)) for shape in (shapes[0], shapes[-1])),
        each.library_name,
        f"{each.library_s / each.kernel_s:.1f}",
        f"{100 * saved:.1f} %",
        "yes" if saved >= PAYS else "**no**",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.kernels")
    parser.add_argument("--keep", type=Path, help="keep the video here for the next run")
    asked = parser.parse_args()
    cv2.setNumThreads(1)
    comparisons = [Comparison(*each) for each in EQUIVALENTS]
    with TemporaryDirectory() as scratch:
        folder = asked.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bed_s = measure(clips.vga(folder, MBIT, "h264"), comparisons)
    print(f"The bed takes {1000 * bed_s / (ROUNDS * clips.CLIP_S):.0f} ms a second.\n")
    print("| Kernel | Calls a second | Shapes | Library | Library over kernel | Saves | Pays |")
    print("|---|---|---|---|---|---|---|")
    for each in comparisons:
        print(row(each, bed_s))


if __name__ == "__main__":
    main()
