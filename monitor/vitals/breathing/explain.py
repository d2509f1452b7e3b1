"""One second's measures, and the name of what stood between them and a rate."""

from statistics import median

import numpy as np

from monitor.vitals.breathing.motion import CleanedMotion
from monitor.vitals.breathing.score import Budget, ScoredWave
from monitor.vitals.reading import Measures
from monitor.vitals.series import GRID_HZ

_BEST_CHANNELS = 3
"""A region's structure is that of its best few channels. One edge is enough to show a breath."""


def measures(
    motion: CleanedMotion, found: ScoredWave, usual_px: float, rate: float | None
) -> Measures:
    """The budget is the last second's mean. The size and score are recent half-cycles' medians."""
    terms = (np.array(found.budget)[:, -GRID_HZ:].sum(axis=1) / GRID_HZ).tolist()
    largest_term = Budget._fields[terms.index(max(terms))]
    recent_from = len(found.wave) - motion.band.longest_s * GRID_HZ
    cycles = [cycle for cycle in found.cycles if cycle.end > recent_from]
    size_px = median([cycle.size_px for cycle in cycles] or [0.0])
    score = median([cycle.score for cycle in cycles] or [0.0])
    # The first of these that holds names what withheld the rate. Nothing did if there is a rate.
    causes = {
        "": rate is not None,
        "motion_artefact": found.artefact[-GRID_HZ:].any(),
        largest_term: score < 1,
        "rhythm": not set(cycles) & set(found.counted),
        "too_few_breaths": True,
    }
    structure = float(np.sort(motion.chest_texture.structure)[-_BEST_CHANNELS])
    withheld_by = next(name for name, holds in causes.items() if holds)
    return Measures(withheld_by, structure, size_px, usual_px, score, found.evidence_bits, *terms)
