"""Independent component analysis.

Each method takes (grid points, channels) and returns the same shape, strongest component first.
"""

from itertools import combinations

import numpy as np

from monitor.sensing.sample import Floats

_MAX_SWEEPS = 50
"""FastICA iterates this many times, and JADE at most this many."""
_CONVERGED_RAD = 1e-6
"""JADE has converged when no rotation of a sweep is as large as this."""


def _whitened(signals: Floats) -> tuple[Floats, Floats]:
    """The signals, uncorrelated and of unit variance, and the matrix that mixes them back."""
    centred = signals - signals.mean(axis=0)
    powers, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    sizes = np.sqrt(np.maximum(powers, 1e-12 * powers[-1]) + 1e-30)
    return centred @ axes / sizes, axes * sizes


def _by_strength(white: Floats, mixing: Floats, rotation: Floats) -> Floats:
    """The rotated signals, in order of how much power each puts into the original channels."""
    power = ((mixing @ rotation) ** 2).sum(axis=0)
    return np.asarray((white @ rotation)[:, np.argsort(-power)])


def fastica(signals: Floats) -> Floats:
    """By the symmetric fixed point of log cosh (Hyvärinen 1999)."""
    (white, mixing), rotation = _whitened(signals), np.eye(signals.shape[1])
    for _ in range(_MAX_SWEEPS):
        contrast = np.tanh(white @ rotation)
        update = white.T @ contrast / len(white) - rotation * (1 - contrast**2).mean(axis=0)
        # This gives the nearest orthogonal matrix.
        left, _, right = np.linalg.svd(update)
        rotation = left @ right
    return _by_strength(white, mixing, rotation)


def jade(signals: Floats) -> Floats:
    """By joint diagonalisation of cumulants (Cardoso and Souloumiac 1993)."""
    (white, mixing), (count, channels) = _whitened(signals), signals.shape
    pairs = (white[:, :, None] * white[:, None, :]).reshape(count, -1)
    eye = np.eye(channels)
    gaussian = sum(np.einsum(f"{way}->ijkl", eye, eye) for way in ("ij,kl", "ik,jl", "il,jk"))
    cumulants = (pairs.T @ pairs / count).reshape((channels,) * 4) - gaussian
    slices = cumulants.reshape(-1, channels, channels)

    rotation = np.eye(channels)
    for _ in range(_MAX_SWEEPS):
        largest = 0.0
        for p, q in combinations(range(channels), 2):
            on, off = slices[:, p, p] - slices[:, q, q], slices[:, p, q] + slices[:, q, p]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            givens = np.eye(channels)
            givens[p, p] = givens[q, q] = np.cos(angle)
            givens[q, p], givens[p, q] = np.sin(angle), -np.sin(angle)
            slices, rotation = givens.T @ slices @ givens, rotation @ givens
            largest = max(largest, abs(angle))
        if largest < _CONVERGED_RAD:
            break
    return _by_strength(white, mixing, rotation)
