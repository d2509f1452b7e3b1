"""Each real trace, scored with constants that were chosen on the others alone."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy.real import score_trace
from benchmarks.accuracy.score import Rates
from monitor import WatchSettings
from monitor.vitals.pulse import auto, candidates, decision, hmm, noise

DRAWS = 48
# The constants that decide on a trace, and the range from which each is drawn.
_RANGES = {
    (hmm, "_SLIP"): (0.12, 0.45),
    (hmm, "_STEADY"): (0.5, 1.4),
    (hmm, "_LIVELY"): (2, 7),
    (hmm, "_RUN"): (4, 14),
    (hmm, "_LIVELINESS_S"): (1.5, 8),
    (hmm, "_VANISHES"): (0.005, 0.03),
    (hmm, "_MOVES"): (0.01, 0.1),
    (hmm, "_FAINT"): (0.3, 1.2),
    (hmm, "_PLAIN"): (2, 8),
    (hmm, "_SHRINK"): (0.6, 1),
    (hmm, "_OUTLIER"): (1.5, 6),
    (noise, "_PRESENT"): (0.25, 1),
    (noise, "_LINE"): (3, 12),
    (candidates, "_BURST"): (0.4, 1.6),
    (candidates, "_BURST_S"): (0.35, 1.4),
    (auto, "_COUNTED"): (0.5, 1),
    (auto, "_ALIKE"): (0.1, 0.4),
    (decision, "_SHOWN"): (2, 9),
    (decision, "FOLLOWED"): (0.4, 0.7),
    (decision, "_NEW"): (0.7, 0.9),
    (decision, "_MIN_SNR"): (0.75, 3),
}


def score_draw(seed: int, paths: Sequence[Path], settings: WatchSettings) -> dict[str, Rates]:
    """No draw holds the defaults, which have seen every trace."""
    rng = np.random.default_rng(seed)
    with ExitStack() as stack:
        for (module, name), ends in _RANGES.items():
            stack.enter_context(
                patch.object(module, name, float(np.exp(rng.uniform(*np.log(ends)))))
            )
        return {path.stem: score_trace(path, settings) for path in paths}


def left_out(draws: Sequence[Mapping[str, Rates]]) -> dict[str, Rates]:
    """For each trace, the draw that did best on the others: seconds within 5/min, less the rest."""

    def merit(draw: Mapping[str, Rates], without: str) -> int:
        errors = Rates.of(rates for name, rates in draw.items() if name != without).errors
        return sum(1 if error <= 5 else -1 for error in errors)

    return {name: max(draws, key=lambda draw: merit(draw, name))[name] for name in draws[0]}
