"""Each real trace, scored with parameters that were chosen on the others alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.accuracy.score import Rates
from monitor.vitals.pulse.parameters import PARAMETERS, PulseParameters

DRAWS = 48
_CLOSE = 4
"""Per minute."""
_FAR = 10
_RANGES = {
    "burst_share": (0.4, 1.6),
    "burst_s": (0.35, 1.4),
    "present_noise_share": (0.25, 1),
    "peak_snr": (3, 12),
    "drift_per_min": (20, 40),
    "movement_per_min": (60, 110),
    "below_share": (0.4, 1.6),
    "slip_rad": (0.12, 0.45),
    "wander_per_min": (0.7, 1.49),
    "run_per_min": (4, 14),
    "run_per_s": (0.01, 0.1),
    "jump_per_s": (0.001, 0.02),
    "vanish_per_s": (0.01, 0.1),
    "moves_per_s": (0.005, 0.1),
    "least_snr": (0.3, 1.2),
    "most_snr": (2, 8),
    "gain_shrinkage": (0.6, 1),
    "outlier_sd": (1.5, 6),
    "to_resume_nats": (2, 6),
    "posterior_to_go_on": (0.4, 0.7),
    "posterior_to_start": (0.7, 0.95),
    "new_rate_share": (0.15, 0.4),
    "recent_to_start_nats": (1, 5),
    "gone_nats": (1.5, 6),
    "skirt_ratio": (2, 6),
}
"""The parameters that decide on a trace, and the range from which each is drawn. `to_start_nats` is
not among them, since the negative controls set it."""


def drawn(seed: int) -> PulseParameters:
    """No draw holds the defaults, which have seen every trace."""
    rng = np.random.default_rng(seed)
    values = {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in _RANGES.items()}
    return replace(PARAMETERS, **values)


def left_out(draws: Sequence[Mapping[str, Rates]]) -> dict[str, Rates]:
    """For each trace, the draw that did best on the others: close seconds, less far ones."""

    def merit(draw: Mapping[str, Rates], without: str) -> int:
        errors = Rates.of(rates for name, rates in draw.items() if name != without).errors
        return sum((error <= _CLOSE) - (error > _FAR) for error in errors)

    return {name: max(draws, key=lambda draw: merit(draw, name))[name] for name in draws[0]}
