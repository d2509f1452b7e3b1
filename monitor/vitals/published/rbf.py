"""Kopeliovich's smoothing by a network of Gaussians."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats

HALF_OVERLAP = 0.7413
"""The standard deviation, in spacings of the nodes, at which neighbours overlap by half."""
_EPOCHS = 1000
"""Training takes this many steps of gradient descent."""
_FIRST_LEARNING_RATE = 1e-4
"""The learning rate falls in a straight line from this."""
_LAST_LEARNING_RATE = 1e-6
"""It ends at this."""


@cache
def _projection(length: int, nodes: int) -> Floats:
    """(length, length): the matrix that projects a signal on the Gaussians and a constant."""
    offsets = np.linspace(0, 1, length)[:, None] - np.linspace(0, 1, nodes)
    basis = np.exp(-0.5 * (offsets * (nodes - 1) / HALF_OVERLAP) ** 2)
    basis = np.column_stack([basis, np.ones(length)])
    return basis @ np.linalg.pinv(basis, rcond=1e-6)


def fitted(signal: Floats, nodes: int) -> Floats:
    """Smooth (points,) by least squares, with the nodes evenly spaced and fixed."""
    return np.asarray(_projection(len(signal), nodes) @ signal)


def gradients(network: Floats, target: Floats) -> tuple[Floats, Floats]:
    """The network's output, (points,), and the gradient of its mean squared error, (3, nodes).

    `network` is (3, nodes): the weights, centres and widths. `target` is (points,).
    The constant term is whatever leaves no mean error.
    """
    weights, centres, widths = network
    offsets = (np.linspace(0, 1, len(target), dtype=network.dtype)[:, None] - centres) / widths
    gaussians = np.exp(-0.5 * np.minimum(offsets * offsets, 60))
    errors = target - gaussians @ weights
    errors -= errors.mean()
    slopes = gaussians * offsets
    by_shape = np.array([errors @ slopes, errors @ (slopes * offsets)]) * weights / widths
    return target - errors, np.vstack([errors @ gaussians, by_shape]) * (-2 / len(target))


def trained(signal: Floats, nodes: int) -> Floats:
    """Smooth (points,), scaled from 0 to 1, by training weights, centres and widths by RMSprop."""
    target = np.asarray((signal - signal.min()) / (np.ptp(signal) + 1e-30), np.float32)
    weights = np.random.default_rng(0).uniform(0.327, 0.673, nodes)
    widths = np.full(nodes, HALF_OVERLAP / (nodes - 1))
    network = np.array([weights, np.linspace(0, 1, nodes), widths], np.float32)
    squares = np.zeros_like(network)
    for rate in np.linspace(_FIRST_LEARNING_RATE, _LAST_LEARNING_RATE, _EPOCHS).tolist():
        output, slope = gradients(network, target)
        squares = 0.9 * squares + 0.1 * slope * slope
        network -= rate * slope / np.sqrt(squares + 1e-8)
    return np.asarray(output, float)
