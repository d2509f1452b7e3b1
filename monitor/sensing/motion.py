"""Sub-pixel motion of the tiles of a picture: by Riesz phase, or by optical flow."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.sample import Floats
from monitor.sensing.view import Spans, parts

# The Riesz transform is taken as the difference of a pixel's two neighbours, which understates the
# slope of fine detail. These taps, from the middle outward, turn phase into true pixels.
_S1, _S2, _S3 = np.asarray([45, -9, 1], "f4") / 60
# A tile with less detail than this (squared slope of the band) is taken to be flat.
_FLAT = 1e-7

# Motion is measured against a running mean of the past, whose noise does not add up as that of
# frame-to-frame steps does. Phase holds only for small shifts, so the mean catches up sooner when
# the picture has moved further than this many of its own pixels.
_REFERENCE_S = 1.0
_SMALL_SHIFT_PX = 0.25
# The tiles' detail is measured after this many steps, and after each large one.
_SHARPNESS_EVERY = 12


class TileMotion(Protocol):
    """Arrays hold a value for each tile's rightward motion, then one for each downward motion."""

    # The root of each tile's detail along that axis. Noise is inversely proportional to it.
    sharpness: Floats
    # Each tile's share of all the detail.
    shares: Floats
    # How much of a shift along the other axis is read as one along this, as at a slanting edge.
    crosstalk: Floats

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        """How far each tile has moved since the band before, in units of its `scale`."""
        ...


@compiled
def _pool(lines: Floats, rows: Spans, row: int, columns: Spans, out: Floats) -> None:
    """Write the tiles' means from `lines`, which are sums down that row of tiles. Clear them."""
    for line in range(len(lines)):
        for column in range(len(columns)):
            total, width = np.float32(0), columns[column, 1] - columns[column, 0]
            for x in range(columns[column, 0], columns[column, 1]):
                total += lines[line, np.uintp(x)]
            area = width * (rows[row, 1] - rows[row, 0])
            out[(line * len(rows) + row) * len(columns) + column] = total / area
    lines[:] = 0


@compiled
def _products(band: Floats, past: Floats, rows: Spans, columns: Spans, flow: bool) -> Floats:
    """Each tile's shift from `past` to `band`, times four times its detail."""
    height, width = band.shape
    lines = np.zeros((2, width), np.float32)
    out = np.empty(2 * len(rows) * len(columns), np.float32)
    across, down, own = lines[0], lines[1], np.float32(flow)
    for row in range(len(rows)):
        for y in range(rows[row, 0], rows[row, 1]):
            above, below = max(y - 1, 0), min(y + 1, height - 1)
            for x in range(width - 2):
                here, then = band[y, x + 1], past[y, x + 1]
                by_now, by_was = then - own * here, here - own * then
                rise_now, rise_was = band[y, x + 2] - band[y, x], past[y, x + 2] - past[y, x]
                across[x + 1] += rise_now * by_now - rise_was * by_was
            for x in range(width):
                by_now, by_was = past[y, x] - own * band[y, x], band[y, x] - own * past[y, x]
                down[x] += (band[below, x] - band[above, x]) * by_now
                down[x] -= (past[below, x] - past[above, x]) * by_was
        _pool(lines, rows, row, columns, out)
    return out


@compiled
def _slope_products(band: Floats, rows: Spans, columns: Spans) -> Floats:
    """The tiles' means of Riesz pair times slope: along the same axis, then along the other."""
    last, width = band.shape[0] - 1, band.shape[1]
    lines, wide = np.zeros((4, width), np.float32), np.empty(width + 6, np.float32)
    out = np.empty(4 * len(rows) * len(columns), np.float32)
    riesz, slope = np.empty((2, width), np.float32), np.empty((2, width), np.float32)
    for row in range(len(rows)):
        for y in range(rows[row, 0], rows[row, 1]):
            a, b, c = band[max(y - 3, 0)], band[max(y - 2, 0)], band[max(y - 1, 0)]
            e, f, g = band[min(y + 1, last)], band[min(y + 2, last)], band[min(y + 3, last)]
            for x in range(width + 6):
                wide[x] = band[y, min(max(x - 3, 0), width - 1)]
            for x in range(width):
                riesz[0, x] = wide[x + 4] - wide[x + 2]
                outer = _S2 * (wide[x + 5] - wide[x + 1]) + _S3 * (wide[x + 6] - wide[x])
                slope[0, x] = _S1 * riesz[0, x] + outer
            for x in range(width):
                riesz[1, x] = e[x] - c[x]
                slope[1, x] = _S1 * riesz[1, x] + _S2 * (f[x] - b[x]) + _S3 * (g[x] - a[x])
            for line in range(4):
                into, one, other = lines[line], riesz[line % 2], slope[(line + line // 2) % 2]
                for x in range(width):
                    into[x] += np.float32(0.5) * one[x] * other[x]
        _pool(lines, rows, row, columns, out)
    return out


@compiled
def _catch_up(
    band: Floats, past: Floats, steps: Floats, state: Floats, elapsed_s: float, scale: float
) -> float:
    """Turn `steps` from products into steps, and move `past` on. Returns by what share."""
    detail, shares, lag = state[0], state[1], state[2]
    share = elapsed_s / _REFERENCE_S
    for at in range(len(steps)):
        steps[at] /= 4 * detail[at]
        share += shares[at] * (steps[at] / (2 * _SMALL_SHIFT_PX)) ** 2
    taken = np.float32(min(share, 1.0))
    for at in range(len(steps)):
        steps[at], lag[at] = (steps[at] - lag[at]) * scale, steps[at] * (1 - taken)
    for y in range(len(band)):
        for x in range(band.shape[1]):
            past[y, x] += taken * (band[y, x] - past[y, x])
    return float(taken)


class PhaseMotion:
    """The signed step of the Riesz pyramid's quaternionic phase, weighted by amplitude squared.

    For small angles that is I0*R - I*R0, with band I, Riesz pair R and reference 0 (Wadhwa et al.
    2014). It needs no arctangent, and a change of contrast leaves it at zero.
    """

    _flow = False

    def __init__(self, shape: tuple[int, ...], rows: int, columns: int, scale: float) -> None:
        self._rows = parts(1, shape[0] - 1, rows, shape[0])
        self._columns = parts(1, shape[1] - 1, columns, shape[1])
        self._scale, self._stale = float(scale), 0
        self._past: Floats | None = None
        # Each tile's detail, its share of all, and how far the reference lags behind it.
        self._state: Floats = np.zeros((3, 2 * rows * columns), np.float32)
        self.shares: Floats = self._state[1]
        self.sharpness: Floats = np.zeros_like(self.shares)
        self.crosstalk: Floats = np.zeros_like(self.shares)

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        if self._past is None:
            self._past = band.copy()
        if self._stale <= 0:
            same, other = _slope_products(self._past, self._rows, self._columns).reshape(2, -1)
            detail = self._state[0] = np.maximum(same, 0) + _FLAT
            self.shares[:] = detail / detail.sum()
            self.sharpness, self.crosstalk = np.sqrt(detail), other / detail
            self._stale = _SHARPNESS_EVERY
        steps = _products(band, self._past, self._rows, self._columns, self._flow)
        share = _catch_up(band, self._past, steps, self._state, elapsed_s, self._scale)
        self._stale -= max(1, round(_SHARPNESS_EVERY * share))
        return steps


class FlowMotion(PhaseMotion):
    """Lucas and Kanade's optical flow: the shift that best explains the change in each tile.

    That is (R + R0) * (I0 - I), with R as the band's slope.
    """

    _flow = True


# From the band's shape, the rows and columns of tiles, and the scale: the size of a band's pixel.
MOTION_METHODS: dict[str, Callable[[tuple[int, ...], int, int, float], TileMotion]] = {
    "auto": PhaseMotion,
    "flow": FlowMotion,
}
