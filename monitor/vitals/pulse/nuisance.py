"""All that changes a picture and is no pulse: light, compression, shake and breath."""

from itertools import accumulate

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats
from monitor.vitals.filters import Flags, smoothed, widened
from monitor.vitals.pulse.cancel import BAND_S
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import WINDOW_S
from monitor.vitals.series import GRID_HZ, History, Steps, middle


def _less_mean(span_s: float) -> Floats:
    """A matrix from two seconds of steps to the last one's levels, less their recent mean."""
    ages = np.arange(GRID_HZ, 2 * GRID_HZ)[:, None] - np.arange(2 * GRID_HZ)
    return np.asarray((ages >= 0) * np.maximum(1 - ages / (span_s * GRID_HZ), 0))


GUARD_S = 0.25
# A few bands of the picture have all the phases of a rolling flicker.
_RIPPLE_BANDS = slice(1, 12, 3)
_TO_FLICKER = _less_mean(0.5)
_TO_ECHOES = np.stack([_less_mean(span_s) for span_s in (0.15, 0.4, 1)])
# At this swing of the light, an echo's square weighs as much as the echo.
_ECHO_SWING = 0.05
# Until about then there is too little to fit so many regressors by, and they would fit the pulse.
_RIPPLE_FROM_S = 20
# Likewise for the echoes and the squares of a shake, where something may be alive.
_CROOKED_FROM_S, _DISBELIEF = 9, 1e9
# A twin's breath is read too small.
_TWIN_GAIN = 2.5
# A shake swings about its mean of this long. Beyond this far it is a move, and there the squares
# of a shake weigh as much as the shake itself.
_REST_S, _BEND_PX = 6, 6.0
_RIDGE_S = 24
# Where nothing breathes, the least tremor of the head is taken for a machine's, and no heartbeat.
_LIFELESS_RIDGE = 0.03
DARK_LEVELS = 8.0
_THROUGH = np.arange(GRID_HZ)[:, None] / GRID_HZ


def log_levels(levels: Floats) -> Floats:
    """Grey levels on a scale on which a change of light is the same step for every colour."""
    return np.log(np.maximum(levels, 0) + DARK_LEVELS)


class Regressors:
    """Their recent steps, as grid points x regressors. Slices name the columns."""

    def __init__(self, parameters: Parameters) -> None:
        self._p, seconds = parameters, WINDOW_S
        self.chest_seen: Flags = np.ones(WINDOW_S * GRID_HZ, bool)
        self._held = self._key = None
        self._outer, self._tiles = Steps(seconds), Steps(seconds)
        self._hidden, self._bands = History(seconds, fill=1), Steps(2)
        self._exposure = Steps(2)
        self._rest: Floats = np.zeros(2)
        self._seconds, self._calm_s = 0, self._p.stale_s
        # From 0 to 1: how far a fit to the light may be out of date.
        self.stale = 0.0

    def push(self, face: Face, lifeless: bool = False) -> None:
        p = self._p
        _KEY_STEPS = np.array([p.key_fade] * KEY_FADES + [p.key_wave] * 2 * KEY_WAVES + [p.b_frame] * KEY_BETWEEN)
        self.lifeless = lifeless or not face.chest
        parts = [
            log_levels(face.light[:, :-2]) / p.light_increment,
            face.light[:, -2:] / p.tint_levels,
            np.hstack([self._echoes(face) / p.echo_increment, self._held_light(face) / p.held_increment]), # _ECHO_STEP,
            face.key_marks / _KEY_STEPS[: face.key_marks.shape[1]],
            self._ripple(face) / p.ripple_increment,
            face.shake[:, :3] / p.motion_px,
            self._bends(face.shake[:, :2]) / p.bend_px,
            face.head / p.motion_px,
        ]
        self._outer.push(np.hstack(parts))
        self.increments: Floats = self._outer.rows
        widths = [part.shape[1] for part in parts]
        _, tinted, echoed, plain, lights, straight, shaken, _ = accumulate(widths)
        self.light, self.outside = slice(lights), slice(shaken)
        self.shake, self.head = slice(lights, shaken), slice(shaken, self.increments.shape[1])
        self.breath = slice(self.head.stop, None)
        if face.chest:
            self._tiles.push(face.chest.places)
            self._hidden.push(face.chest.unusable)
            self.chest_seen: Flags = ~widened(self._hidden.rows > 0, 0.25)
            self.tiles: Floats = self._tiles.rows * self.chest_seen[:, None]
            weights = np.asarray(face.chest.to_px * face.chest.direction / p.motion_px, "f4")
            breaths = [self.tiles @ weights]
            if (twin := face.chest.twin_steps) is not None:
                breaths.append(twin[-len(self.increments) :] * (p.twin_gain / p.motion_px))
            self.increments = np.column_stack([self.increments, *breaths]).astype(np.float32)
        # How much evidence each regressor needs before it is believed.
        self.ridge: Floats = np.full(self.increments.shape[1], float(p.ridge_s * GRID_HZ))
        if lifeless:
            self.ridge[self.head] *= p.lifeless_ridge
        elif self._seconds < p.crooked_from_s:
            self.ridge[tinted:echoed] = self.ridge[straight:shaken] = _DISBELIEF
        self._follow_artefacts(face, self.increments[:, : parts[0].shape[1]])
        self._seconds += 1
        self.ridge[plain:lights] *= 1 + (_RIPPLE_FROM_S / self._seconds) ** 6

    def _follow_artefacts(self, face: Face, bands: Floats) -> None:
        disturbed = face.unusable.any() or (face.chest and face.chest.unusable.any())
        self._calm_s = 0 if disturbed and self._seconds else self._calm_s + 1
        self.stale = 0.0
        if self._calm_s < self._p.stale_s and bands.size:
            restless = float(middle(np.abs(smoothed(bands, BAND_S)).ravel())) / self._p.restless
            self.stale = (1 - self._calm_s / self._p.stale_s) * min(restless, 1) ** 2

    def _held_light(self, face):
        if not face.light.size:
            return face.light
        light, marks = log_levels(face.light[:, _RIPPLE_BANDS]), face.key_marks[:, KEY_FADES - 1]
        if self._held is None:
            self._held, self._key = light[0], marks[0]
        before = np.r_[self._key, marks[:-1]]
        renewed = np.clip(2 * (marks - before) / (1.001 - before), 0, 1)
        out = np.empty_like(light)
        for at in range(GRID_HZ):
            out[at] = self._held = self._held + renewed[at] * (light[at] - self._held)
        self._key = marks[-1]
        return out

    def _echoes(self, face: Face) -> Floats:
        """The light's recent changes, and their square. Compression follows a hunting exposure
        late and out of proportion, and differently in each part of the picture."""
        if not face.light.size:
            return face.light
        self._exposure.push(log_levels(face.light[:, :-2].mean(axis=1)))
        echoes = (_TO_ECHOES @ self._exposure.rows).T
        return np.column_stack([echoes, echoes[:, -1] ** 2 / _ECHO_SWING])

    def _bends(self, shake: Floats) -> Floats:
        """The shake's squares and product. An edge does not cross a patch in proportion to a
        shift, which makes lines at the sums of the shake's rates."""
        if not shake.size:
            return shake
        before, mean = self._rest, shake.mean(axis=0)
        away = (before - mean) * (1 - 1 / min(self._seconds + 1, _REST_S))
        self._rest = mean + away * (np.abs(away) < _BEND_PX)
        x, y = (shake - before - _THROUGH * (self._rest - before)).T
        return np.asarray(np.column_stack([x * x, x * y, y * y]) / _BEND_PX)

    def _ripple(self, face: Face) -> Floats:
        """The light's flicker, fading with the age of each key frame.

        Compression passes more or less of a flicker as a key frame ages, which makes lines beside
        the lamp's own.
        """
        self._bands.push(log_levels(face.light[:, _RIPPLE_BANDS]))
        flicker = _TO_FLICKER @ self._bands.rows
        return (flicker[:, :, None] * face.key_marks[:, None, :KEY_FADES]).reshape(GRID_HZ, -1)
