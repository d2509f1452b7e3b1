"""Nuisance regressors: what seems to move the chest, and can be measured elsewhere."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import first_component
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import principal_weights
from monitor.vitals.filters import Flags, baseline
from monitor.vitals.picture import TOO_DARK_LEVELS
from monitor.vitals.series import GRID_HZ, GridSecond, Increments

_SWAY_EXPONENT = 3
"""An axis of the shake is scaled by this power of the share of it that is quick enough for sway."""


class Nuisance:
    """The light, the camera's shake, a twin's breathing and an intruder, over the window.

    Each regressor is scaled to the pixels by which a tile is expected to follow it. So all the
    coefficients have the same prior, and the ridge of the regression is the identity.
    """

    def __init__(self, band: Band) -> None:
        self._band = band
        self._shake, self._light, self._twin = (Increments(band.window_s) for _ in range(3))
        self._twin_weights: Floats | None = None
        self.twin_increments_px: Floats | None = None
        """(grid points,): those of the twin's wave, if there is a twin."""

    def push(
        self, band: Band, second: GridSecond, seen: Flags, torn: Flags, intruder_px: Floats | None
    ) -> None:
        """Add a second, and make the regressors anew.

        `seen` and the intruder's increments cover the window's grid points. `torn` covers the
        second's.
        """
        self._band, rows = band, second["stripes"]
        self._shake.push(second["shake"] * (1, 1, 1, P.zoom_gain), torn)
        self._light.push(np.log(np.hstack([second["brightness"], rows]) + TOO_DARK_LEVELS), torn)
        shake = self._sway(seen)
        self.shake_px: Floats = np.sqrt(band.power(band.changes(shake)))
        """(grid points,): the running RMS of the whole picture's changes."""
        light = band.displacements(self._light.rows, seen)
        brightness, light_by_row = light[:, :1], light[:, 1:]
        stripes = self._stripes(light_by_row[:, rows.any(axis=0)])
        parts = [P.light_px * brightness, P.light_px * stripes, P.shake_gain * shake]
        if second.latest.neighbours.size:
            parts.append(P.twin_gain * self._twin_wave(second, seen))
        if intruder_px is not None:
            parts.append(P.intruder_gain * band.displacements(intruder_px[:, None], seen))
        self._regressors: Floats = np.hstack(parts, dtype=np.float32)

    def explained(self, body_px: Floats, shares: Floats, seen: Flags) -> tuple[Floats, float]:
        """The part of the displacements that follows the regressors, at once or a little late,
        and the share of that part to subtract (James and Stein's shrinkage).

        `body_px` and the part are (grid points, channels). `shares` is (channels,): how much each
        counts in the chest's own motion.

        This is a ridge regression in which the chest's own motion is the noise, so still moments
        count most. Breaths follow any regressor a little by chance, and a fit to them would put
        that regressor into the next pause.
        """
        band = self._band
        varies = abs(band.changes(self._regressors)).max(0) > P.least_px
        regressors = self._regressors[:, varies]
        if not regressors.size:
            return np.zeros_like(body_px), 0.0
        # With its derivative beside it, a regressor can be fitted with a small delay.
        derivatives = np.gradient(regressors, axis=0) * np.float32(GRID_HZ * band.smoothing_s)
        regressors = np.hstack([regressors, derivatives])
        design, changes = band.changes(regressors), band.changes(body_px)

        chest_power = baseline((changes * changes) @ shares, band.longest_s / 2) + P.least_px**2
        points_per_change = band.lag_s * GRID_HZ
        weighted_design = design.T * (seen / chest_power / points_per_change)
        inverse = np.linalg.inv(weighted_design @ design + np.eye(len(weighted_design)))
        cross_products = weighted_design @ changes
        coefficients = inverse @ cross_products

        degrees_of_freedom = len(inverse) - np.trace(inverse)
        explained_power = (coefficients * cross_products).sum(axis=0) @ shares
        shrinkage = max(1 - P.chance_ratio * degrees_of_freedom / (explained_power + 1e-12), 0)
        return np.asarray(regressors @ coefficients.astype(np.float32)), float(shrinkage)

    def _sway(self, seen: Flags) -> Floats:
        """(grid points, 4): the shake, with each axis scaled down if it is too slow for a mount."""
        shake = self._band.displacements(self._shake.rows, seen)
        changes = self._band.changes(shake)
        quick = changes - baseline(changes, P.sway_s)
        quick_size, whole_size = (np.vecdot(each.T, each.T) ** 0.5 for each in (quick, changes))
        shake *= np.minimum(quick_size / (whole_size + 1e-12), 1) ** _SWAY_EXPONENT
        return shake

    def _stripes(self, light: Floats) -> Floats:
        """From the log light of (grid points, rows) to the regressors of a rolling flicker.

        Such a flicker may leave the mean brightness steady. The regressors are its two phases,
        which are the rows' first two principal components. Their products stand for its second
        harmonic, whose stripes can be too fine for the rows.
        """
        if light.shape[1] < 2:
            return light
        uneven = light - light.mean(axis=1, keepdims=True)
        changes = self._band.changes(uneven)
        covariance = changes.T @ changes
        first = first_component(covariance)
        deflated = covariance - (first @ covariance @ first) * np.outer(first, first)
        components = np.column_stack([first_component(deflated), first])
        phases = self._band.centred(uneven @ components * (2 / light.shape[1]) ** 0.5)
        strongest_rms = (phases[:, -1] @ phases[:, -1] / len(light)) ** 0.5 + 1e-12
        products = phases * phases[:, -1:] / strongest_rms
        # The finer the stripes are, the more they look like the picture's own detail.
        stripe_count = float(np.linalg.norm(np.diff(first))) * len(first) / (2 * np.pi)
        return max(P.stripes_gain, stripe_count) * np.hstack([phases, products])

    def _twin_wave(self, second: GridSecond, seen: Flags) -> Floats:
        """(grid points, 1): the strongest motion in the other beds' tiles, in pixels."""
        self._twin.push(second["neighbours"])
        twin_px = self._band.displacements(self._twin.rows, seen)
        sharpness = second.latest.neighbours_sharpness
        weights = principal_weights(self._band.changes(twin_px), sharpness, self._twin_weights)
        self._twin_weights, self.twin_increments_px = weights, self._twin.rows @ weights
        return np.asarray(twin_px @ weights[:, None])
