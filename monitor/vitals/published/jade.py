"""Independent components by joint diagonalisation of cumulants (Cardoso and Souloumiac 1993)."""

from itertools import combinations

import numpy as np

from monitor.sensing.sample import Floats

_MAX_SWEEPS = 50
_SETTLED_RAD = 1e-6


def jade(signals: Floats) -> Floats:
    """Times x channels to as many components, the one that is strongest in the channels first."""
    centred = signals - signals.mean(axis=0)
    count, channels = centred.shape
    powers, axes = np.linalg.eigh(centred.T @ centred / count)
    sizes = np.sqrt(np.maximum(powers, 1e-12 * powers[-1]) + 1e-30)
    white = centred @ axes / sizes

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
    strength = (((axes * sizes) @ turned) ** 2).sum(axis=0)
    return np.asarray((white @ turned)[:, np.argsort(-strength)])
