"""Independent components. Each takes times x channels, and gives the strongest component first."""

from itertools import combinations

import numpy as np

from monitor.sensing.sample import Floats

_MAX_SWEEPS = 50
_SETTLED_RAD = 1e-6


def _whitened(signals: Floats) -> tuple[Floats, Floats]:
    """Them, and the matrix that mixes them back."""
    centred = signals - signals.mean(axis=0)
    powers, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    sizes = np.sqrt(np.maximum(powers, 1e-12 * powers[-1]) + 1e-30)
    return centred @ axes / sizes, axes * sizes


def _by_strength(white: Floats, mixing: Floats, turned: Floats) -> Floats:
    return np.asarray((white @ turned)[:, np.argsort(-((mixing @ turned) ** 2).sum(axis=0))])


def fastica(signals: Floats) -> Floats:
    """By the symmetric fixed point of log cosh (Hyvärinen 1999)."""
    (white, mixing), turned = _whitened(signals), np.eye(signals.shape[1])
    for _ in range(_MAX_SWEEPS):
        bent = np.tanh(white @ turned)
        left, _, right = np.linalg.svd(
            white.T @ bent / len(white) - turned * (1 - bent**2).mean(axis=0)
        )
        turned = left @ right
    return _by_strength(white, mixing, turned)


def jade(signals: Floats) -> Floats:
    """By joint diagonalisation of cumulants (Cardoso and Souloumiac 1993)."""
    (white, mixing), (count, channels) = _whitened(signals), signals.shape
    pairs = (white[:, :, None] * white[:, None, :]).reshape(count, -1)
    eye = np.eye(channels)
    gaussian = sum(np.einsum(f"{way}->ijkl", eye, eye) for way in ("ij,kl", "ik,jl", "il,jk"))
    cumulants = (pairs.T @ pairs / count).reshape((channels,) * 4) - gaussian
    slices = cumulants.reshape(-1, channels, channels)

    turned = np.eye(channels)
    for _ in range(_MAX_SWEEPS):
        largest = 0.0
        for p, q in combinations(range(channels), 2):
            on, off = slices[:, p, p] - slices[:, q, q], slices[:, p, q] + slices[:, q, p]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            turn = np.eye(channels)
            turn[p, p] = turn[q, q] = np.cos(angle)
            turn[q, p], turn[p, q] = np.sin(angle), -np.sin(angle)
            slices, turned = turn.T @ slices @ turn, turned @ turn
            largest = max(largest, abs(angle))
        if largest < _SETTLED_RAD:
            break
    return _by_strength(white, mixing, turned)
