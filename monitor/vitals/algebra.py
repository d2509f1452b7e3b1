"""Linear algebra on small matrices. Every result is float32.

Only `first_component` is compiled: docs/performance.md gives the rule.
"""

from contextlib import suppress

import numpy as np
from scipy import linalg

from monitor.sensing.compiled import compiled_for
from monitor.sensing.sample import Floats

_MOST_ITERATIONS = 200
"""Power iteration gives up after so many. It is this slow only where no pattern stands out."""
_CONVERGED = 1e-8
"""It has converged when an iteration moves the unit vector by less than this, squared."""


def solved(matrix: Floats, columns: Floats) -> Floats:
    """The x of `matrix @ x = columns`. matrix: (n, n); columns and x: (n, k) or (n,)."""
    return np.asarray(np.linalg.solve(matrix, columns), np.float32)


def orthonormal(columns: Floats) -> Floats:
    """(n, k) with k <= n: each column made orthogonal to those before it, and of length 1."""
    return np.asarray(np.linalg.qr(columns).Q, np.float32)


@compiled_for("(f4[:, ::1],)")
def _top_eigenvector(covariance: Floats) -> Floats:
    """(n, n) to (n,), by power iteration from the variable with the largest variance."""
    count, strongest = len(covariance), 0
    for row in range(count):
        if covariance[row, row] > covariance[strongest, strongest]:
            strongest = row
    vector, product = np.zeros(count, np.float32), np.empty(count, np.float64)
    vector[strongest] = 1
    for _ in range(_MOST_ITERATIONS):
        squared_length = 0.0
        for row in range(count):
            total = np.float32(0)
            for column in range(count):
                total += covariance[row, column] * vector[column]
            product[row] = total
            squared_length += product[row] ** 2
        if not squared_length > 0:
            break
        length, squared_move = squared_length**0.5, 0.0
        for row in range(count):
            squared_move += (product[row] / length - vector[row]) ** 2
            vector[row] = product[row] / length
        if squared_move < _CONVERGED:
            break
    return vector


def first_component(covariance: Floats, like: Floats | None = None) -> Floats:
    """The principal component (n,) of `covariance` (n, n), of length 1, with the sign that agrees
    with `like` (n,)."""
    vector = _top_eigenvector(np.ascontiguousarray(covariance, np.float32))
    return -vector if like is not None and vector @ like < 0 else vector


def solve_toeplitz(lagged: Floats, signals: Floats) -> Floats:
    """Solves one symmetric Toeplitz system for each row, by Levinson's recursion.

    lagged: (systems, n), each matrix's first column. signals and the result: (systems, n).
    A singular system gives a row of NaN, since an error would stop the camera's analysis.
    """
    solutions = np.full(signals.shape, np.nan, np.float32)
    for row, signal in enumerate(signals):
        with suppress(linalg.LinAlgError):
            solutions[row] = linalg.solve_toeplitz(lagged[row], signal, check_finite=False)
    return solutions
