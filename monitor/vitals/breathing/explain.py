"""One second's measures, and the name of what stood between them and a rate."""

from statistics import median

import numpy as np

from monitor.vitals.breathing.motion import Motion
from monitor.vitals.breathing.score import Budget, Trial
from monitor.vitals.reading import Measures
from monitor.vitals.series import GRID_HZ

# The structure of a box is that of its best few tiles: one edge is enough to see a breath by.
_BEST_TILES = 3


def measures(motion: Motion, found: Trial, usual_px: float, rate: float | None) -> Measures:
    terms = (np.array(found.budget)[:, -GRID_HZ:].sum(axis=1) / GRID_HZ).tolist()
    lately = len(found.wave) - motion.band.longest_s * GRID_HZ
    cycles = [cycle for cycle in found.cycles if cycle.end > lately]
    size_px = median([cycle.size_px for cycle in cycles] or [0.0])
    score = median([cycle.score for cycle in cycles] or [0.0])
    tests = {
        "": rate is not None,
        "motion_artefact": found.artefact[-GRID_HZ:].any(),
        Budget._fields[terms.index(max(terms))]: score < 1,
        "rhythm": not set(cycles) & set(found.counted),
        "too_few_breaths": True,
    }
    structure = float(np.sort(motion.chest_texture.structure)[-_BEST_TILES])
    withheld_by = next(name for name, failed in tests.items() if failed)
    return Measures(withheld_by, structure, size_px, usual_px, score, found.evidence, *terms)
