"""Nuisance regressors: what seems to move the chest, and can be measured elsewhere."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import first_component
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import strongest
from monitor.vitals.filters import Flags, baseline
from monitor.vitals.picture import TOO_DARK_LEVELS
from monitor.vitals.series import GRID_HZ, Second, Steps


class Nuisance:
    """The light, the camera's shake and a twin's breathing, over the estimator's window.

    Each regressor is scaled to the pixels by which a tile is expected to follow it.
    """

    def __init__(self, band: Band) -> None:
        self._band = band
        self._shake, self._light, self._twin = (Steps(band.window_s) for _ in range(3))
        self._twin_weights: Floats | None = None
        # The steps of the twin's wave, in pixels, if there is a twin.
        self.twin_steps: Floats | None = None

    def push(
        self, band: Band, second: Second, seen: Flags, torn: Flags, intruder: Floats | None
    ) -> None:
        """`intruder` is (grid points,): the steps of something that reaches in, in pixels."""
        self._band, rows = band, second["stripes"]
        self._shake.push(second["shake"] * (1, 1, 1, P.zoom), torn)
        self._light.push(np.log(np.hstack([second["brightness"], rows]) + TOO_DARK_LEVELS), torn)
        shake, light = (band.places(each.rows, seen) for each in (self._shake, self._light))
        sway = band.changes(shake)
        quick, whole = (np.vecdot(x.T, x.T) ** 0.5 for x in (sway - baseline(sway, P.sway_s), sway))
        shake *= np.minimum(quick / (whole + 1e-12), 1) ** 3
        # How far the whole picture moves at each point.
        self.shake_px: Floats = np.sqrt(band.power(band.changes(shake)))
        stripes = self._stripes(light[:, 1:][:, rows.any(axis=0)])
        parts = [P.light_px * light[:, :1], P.light_px * stripes, P.shake_gain * shake]
        if second.latest.neighbours.size:
            parts.append(P.twin_gain * self._twin_wave(second, seen))
        if intruder is not None:
            parts.append(P.intruder_gain * band.places(intruder[:, None], seen))
        self._regressors: Floats = np.hstack(parts, dtype=np.float32)

    def _stripes(self, rows: Floats) -> Floats:
        """A rolling flicker, which may leave the mean brightness steady: its two phases, and their
        products, since the second harmonic's stripes can be too fine for the rows."""
        if rows.shape[1] < 2:
            return rows
        apart = rows - rows.mean(axis=1, keepdims=True)
        changes = self._band.changes(apart)
        spread = changes.T @ changes
        first = first_component(spread)
        rest = spread - (first @ spread @ first) * np.outer(first, first)
        patterns = np.column_stack([first_component(rest), first])
        phases = self._band.swing(apart @ patterns * (2 / rows.shape[1]) ** 0.5)
        products = (
            phases * phases[:, -1:] / ((phases[:, -1] @ phases[:, -1] / len(rows)) ** 0.5 + 1e-12)
        )
        # The finer they are, the more they look like the picture's own detail.
        count = float(np.linalg.norm(np.diff(first))) * len(first) / (2 * np.pi)
        return max(P.stripes, count) * np.hstack([phases, products])

    def _twin_wave(self, second: Second, seen: Flags) -> Floats:
        self._twin.push(second["neighbours"])
        places = self._band.places(self._twin.rows, seen)
        sharpness = second.latest.neighbours_sharpness
        weights = strongest(self._band.changes(places), sharpness, self._twin_weights)
        self._twin_weights, self.twin_steps = weights, self._twin.rows @ weights
        return np.asarray(places @ weights[:, None])

    def explained(self, places: Floats, shares: Floats, seen: Flags) -> tuple[Floats, float]:
        """The part of `places` that follows the regressors, at once or a little late, and how far
        to believe that (James and Stein's shrinkage).

        It is a ridge regression, in which the chest's own motion (by the tiles' `shares`) is the
        noise. So still moments count most: breaths follow any regressor a little by chance, and a
        fit to them would put that regressor into the next pause.
        """
        band = self._band
        regressors = self._regressors[:, abs(band.changes(self._regressors)).max(0) > P.least_px]
        if not regressors.size:
            return np.zeros_like(places), 0.0
        late = np.gradient(regressors, axis=0) * np.float32(GRID_HZ * band.smoothing_s)
        regressors = np.hstack([regressors, late])
        design, changes = band.changes(regressors), band.changes(places)
        power = baseline((changes * changes) @ shares, band.longest_s / 2) + P.least_px**2
        weighed = design.T * (seen / power / (band.lag_s * GRID_HZ))
        inverse, agreement = (
            np.linalg.inv(weighed @ design + np.eye(len(weighed))),
            weighed @ changes,
        )
        fit = inverse @ agreement
        freedom, gained = len(inverse) - np.trace(inverse), (fit * agreement).sum(axis=0) @ shares
        beyond_chance = max(1 - P.chance * freedom / (gained + 1e-12), 0)
        return np.asarray(regressors @ fit.astype(np.float32)), float(beyond_chance)
