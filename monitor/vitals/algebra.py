"""Linear algebra on small matrices, without the checks that cost NumPy more than the sums."""

import numpy as np
from scipy.linalg import lapack

from monitor.sensing.compiled import compiled_for
from monitor.sensing.sample import Floats


def solved(matrix: Floats, columns: Floats) -> Floats:
    """For a symmetric matrix, which is positive definite but for rounding."""
    factor, failed = lapack.dpotrf(matrix) if matrix.size else (matrix, True)
    if failed:
        return np.asarray(np.linalg.solve(matrix, columns), np.float32)
    inverse = lapack.dtrtri(factor)[0]
    return np.asarray(inverse @ (inverse.T @ columns), np.float32)


def orthonormal(columns: Floats) -> Floats:
    return np.asarray(lapack.sorgqr(*lapack.sgeqrf(columns)[:2])[0])


@compiled_for("(f4[:, ::1],)")
def _top_eigenvector(covariance: Floats) -> Floats:
    """By power iteration from the strongest tile. That is slow only where no pattern stands out."""
    count, start = len(covariance), 0
    vector, product = np.zeros(count, np.float32), np.empty(count, np.float64)
    for row in range(count):
        start = row if covariance[row, row] > covariance[start, start] else start
    vector[start] = 1
    for _ in range(200):
        length = moved = 0.0
        for row in range(count):
            total = np.float32(0)
            for at in range(count):
                total += covariance[row, at] * vector[at]
            product[row] = total
            length += product[row] ** 2
        if not length > 0:
            break
        for row in range(count):
            moved += (product[row] / length**0.5 - vector[row]) ** 2
            vector[row] = product[row] / length**0.5
        if moved < 1e-8:
            break
    return vector


def first_component(covariance: Floats, like: Floats | None = None) -> Floats:
    """The principal component, with the sign that agrees with `like`."""
    vector = _top_eigenvector(np.ascontiguousarray(covariance, np.float32))
    return -vector if like is not None and vector @ like < 0 else vector


@compiled_for("(f8[:, ::1], f8[:, ::1])")
def solve_toeplitz(lagged: Floats, signals: Floats) -> Floats:
    """Levinson's recursion, for each row's symmetric matrix and signal."""
    out, length = np.empty(signals.shape, np.float32), signals.shape[1]
    for row in range(len(signals)):
        solved, ahead, back = np.zeros(length), np.zeros(length), np.zeros(length)
        ahead[0] = back[0] = 1 / lagged[row, 0]
        solved[0] = signals[row, 0] * back[0]
        for n in range(1, length):
            error, missing = 0.0, signals[row, n]
            for at in range(n):
                error += lagged[row, n - at] * ahead[at]
                missing -= lagged[row, n - at] * solved[at]
            for at in range(n + 1):
                back[at] = (ahead[n - at] - error * ahead[at]) / (1 - error * error)
            for at in range(n + 1):
                ahead[at] = back[n - at]
                solved[at] += missing * back[at]
        for at in range(length):
            out[row, at] = solved[at]
    return out
