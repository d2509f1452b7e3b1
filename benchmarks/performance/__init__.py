"""What a ward costs: `python -m benchmarks.performance`. docs/performance.md gives the method."""

import os

# Before NumPy is imported, as `cotwatch` does it: a waiting thread would count as processor time.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
