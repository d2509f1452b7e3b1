"""Sub-pixel motion of the tiles of a picture: by Riesz phase, or by optical flow."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.sensing.view import Spans, parts

# The Riesz transform is taken as the difference of a pixel's two neighbours, which understates the
# slope of fine detail. These taps of a true derivative, from the centre outward, turn phase into
# pixels.
_S1, _S2, _S3 = np.asarray([45, -9, 1], "f4") / 60


class TileMotion(Protocol):
    """Arrays are (2 * tiles,): a value for each tile's rightward motion, row by row, and then one
    for each tile's downward motion. A tile's detail is the mean squared slope of its band."""

    sharpness: Floats
    """The root of each tile's detail along that axis. Noise is inversely proportional to it."""
    shares: Floats
    """Each tile's share of all the detail."""
    crosstalk: Floats
    """How much of a shift along the other axis is read as one along this, as at a slanting edge."""

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        """Each tile's increment since the band before, in pixels of the frame.

        band: (rows, columns).
        """
        ...


@compiled
def _pool(lines: Floats, rows: Spans, row: int, columns: Spans, out: Floats) -> None:
    """Write the means of one `row` of tiles into `out`, and clear `lines`.

    lines: (measures, width), sums down that row of tiles. out: (measures * tiles,).
    rows, columns: (tiles that way, 2), where the tiles start and end.
    """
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
    """(2 * tiles,): each tile's shift from `past` to `band`, times four times its detail.

    Both are (height, width). With `flow` it is FlowMotion's formula, and otherwise PhaseMotion's.
    """
    height, width = band.shape
    lines = np.zeros((2, width), np.float32)
    out = np.empty(2 * len(rows) * len(columns), np.float32)
    across, down = lines[0], lines[1]
    # The two formulas differ only in whether each picture's own value is subtracted.
    own = np.float32(flow)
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
    """The tiles' means of Riesz pair times slope: along the same axis, then along the other.

    band: (height, width). The result is (4 * tiles,).
    """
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
    band: Floats,
    past: Floats,
    products: Floats,
    state: Floats,
    least_share: float,
    large_shift_px: float,
    scale: float,
) -> float:
    """Turn `products`, (2 * tiles,), into increments in place, and move `past` towards `band`.

    Returns the share of the way that it moved: `least_share`, or more after a shift, and all of it
    after one of `large_shift_px`. state: (3, 2 * tiles), as PhaseMotion keeps it.
    """
    detail, shares, lag = state[0], state[1], state[2]
    shifts, share = products, least_share
    for at in range(len(shifts)):
        shifts[at] /= 4 * detail[at]
        share += shares[at] * (shifts[at] / large_shift_px) ** 2
    taken = np.float32(min(share, 1.0))
    for at in range(len(shifts)):
        shifts[at], lag[at] = (shifts[at] - lag[at]) * scale, shifts[at] * (1 - taken)
    for y in range(len(band)):
        for x in range(band.shape[1]):
            past[y, x] += taken * (band[y, x] - past[y, x])
    return float(taken)


class PhaseMotion:
    """The signed change in the Riesz pyramid's quaternionic phase, weighted by amplitude squared.

    For small angles that is I0*R - I*R0, with band I, Riesz pair R and reference 0 (Wadhwa et al.
    2014). It needs no arctangent, and a change of contrast leaves it at zero.

    1. That product is averaged over each tile, with a running mean of the band as the reference.
    2. Divided by the tile's detail, it is the tile's shift from the reference.
    3. The increment is that shift, less the one that was left over from the last band.
    4. The reference moves towards the band, and the faster the larger the shifts are.
    """

    _flow = False

    def __init__(self, shape: tuple[int, ...], rows: int, columns: int, scale: float) -> None:
        self._rows = parts(1, shape[0] - 1, rows, shape[0])
        self._columns = parts(1, shape[1] - 1, columns, shape[1])
        self._scale = float(scale)
        self._steps_until_detail = 0
        self._past: Floats | None = None
        # Its rows are each tile's detail, its share of all, and how far the reference lags it.
        self._state: Floats = np.zeros((3, 2 * rows * columns), np.float32)
        self.shares: Floats = self._state[1]
        self.sharpness: Floats = np.zeros_like(self.shares)
        self.crosstalk: Floats = np.zeros_like(self.shares)

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        if self._past is None:
            self._past = band.copy()
        if self._steps_until_detail <= 0:
            self._measure_detail(self._past)
        increments = _products(band, self._past, self._rows, self._columns, self._flow)
        least_share, large_shift_px = elapsed_s / P.reference_s, 2 * P.small_shift_px
        renewed_share = _catch_up(
            band, self._past, increments, self._state, least_share, large_shift_px, self._scale
        )
        self._steps_until_detail -= max(1, round(P.sharpness_every * renewed_share))
        return increments

    def _measure_detail(self, reference: Floats) -> None:
        same_axis, other_axis = _slope_products(reference, self._rows, self._columns).reshape(2, -1)
        detail = self._state[0] = np.maximum(same_axis, 0) + P.flat_detail
        self.shares[:] = detail / detail.sum()
        self.sharpness, self.crosstalk = np.sqrt(detail), other_axis / detail
        self._steps_until_detail = P.sharpness_every


class FlowMotion(PhaseMotion):
    """Lucas and Kanade's optical flow: the shift that best explains the change in each tile.

    That is (R + R0) * (I0 - I), with R as the band's slope.
    """

    _flow = True


MOTION_METHODS: dict[str, Callable[[tuple[int, ...], int, int, float], TileMotion]] = {
    "auto": PhaseMotion,
    "flow": FlowMotion,
}
"""Each is made from the band's shape, the rows and the columns of tiles, and the size of a pixel of
the band in pixels of the frame."""
