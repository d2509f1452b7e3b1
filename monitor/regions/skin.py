"""Where the face is: by its colour, its nearness to the chest, and its pulse."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from monitor.geometry import MIN_SIDE_PX, Region
from monitor.regions.appearance import Appearance
from monitor.regions.breath import BreathMap
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.small import Scale, blurred
from monitor.sensing.landmarks import Landmarks, installed
from monitor.sensing.masks import outline
from monitor.sensing.sample import Floats


def _ramp(values: Floats, width: float) -> Floats:
    """0 for values up to 0, rising to 1 at `width`."""
    return np.asarray(np.clip(values / width, 0, 1))


def _skin_likeness(rgb: Floats) -> Floats:
    """(rows, columns), from 0 to 1. rgb: (rows, columns, 3), in grey levels.

    Skin of every tone is redder than it is green, and hardly bluer.
    """
    red, green, blue = np.moveaxis(np.log(rgb + P.skin_dark_levels), 2, 0)
    redness, yellowness = red - green, green - blue
    of_light = min(float(np.percentile(redness, P.light_percentile)), P.warmest_light)
    least, full = P.skin_redness
    red_enough = _ramp(redness - of_light - least, full - least)
    not_too_blue = _ramp(yellowness - P.too_blue, P.yellowness_ramp)
    not_too_red = _ramp(P.too_red - redness, P.too_red_ramp)
    not_too_yellow = _ramp(redness + P.too_yellow - yellowness, P.yellowness_ramp)
    hue = not_too_blue * not_too_red * not_too_yellow
    return red_enough * hue * _ramp(rgb[..., 0], P.skin_red_levels)


def detect_face(appearance: Appearance, scale: Scale, within: Region) -> Region | None:
    """The face from forehead to chin, by the optional detector."""
    if not installed():
        return None
    rows, columns = scale.cells(within, appearance.picture.shape)
    if (points := Landmarks().of(appearance.picture[rows, columns])) is None:
        return None
    corner = np.array([columns.start, rows.start])
    outline_px = (outline(points, forehead=True) + corner) * scale.shrink
    x, y = (outline_px.min(axis=0) + outline_px.max(axis=0)) / 2
    w, h = np.maximum(np.ptp(outline_px, axis=0), MIN_SIDE_PX)
    return Region.around(x, y, w, h).inside(within)


def _pulse_snr(
    recent: BreathMap, heart_band: tuple[float, float], breath: Floats | None, sigma_tiles: float
) -> Floats:
    """(rows, columns) of tiles: the SNR of the highest spectral peak of each one's brightness.

    The mean light and the `breath`, (times,), are regressed out first. `heart_band` is per minute.
    """
    log_levels = np.log(recent.levels() + P.pulse_dark_levels)
    increments = np.diff(log_levels, axis=0) * ~recent.disturbed()[1:]
    regressors = [increments.mean(axis=(1, 2))]
    if breath is not None:
        regressors += [np.diff(each) for each in (breath, np.gradient(breath), breath * breath)]
    basis = np.linalg.qr(np.column_stack(regressors))[0]
    increments = gaussian_filter(increments, (0, sigma_tiles, sigma_tiles))
    increments -= np.tensordot(basis, np.tensordot(basis.T, increments, 1), 1)
    padded = 2 * len(increments)
    rates_per_min = np.fft.rfftfreq(padded, 1 / (60 * recent.rate_hz))
    power = np.abs(np.fft.rfft(increments, padded, axis=0)) ** 2
    power = power[(rates_per_min > heart_band[0]) & (rates_per_min < heart_band[1])]
    if not len(power):
        # There are too few pictures a second to hold any pulse.
        return np.zeros(increments.shape[1:])
    # The power of noise is exponentially distributed, so its median is ln 2 times its mean.
    noise = np.median(power, axis=0) / np.log(2)
    return np.asarray(power.max(axis=0) / (noise + 1e-20))


def face_centre(
    appearance: Appearance,
    recent: BreathMap,
    scale: Scale,
    *,
    side_px: float,
    heart_band: tuple[float, float],
    within: Region,
    chest: Region | None,
    breath: Floats | None,
    expected: tuple[float, float] | None,
) -> tuple[float, float] | None:
    """The x and y of the best position for a face of this side, or None if no skin is seen.

    A position's score is the product of four things:

    1. How like skin it is, over the size of a face.
    2. How near it is to the usual distance from the chest.
    3. Whether it is the `expected` one, where the face would be if the infant was not turned.
    4. How strong a pulse it shows.
    """
    skin = _skin_likeness(appearance.rgb)[::2, ::2]
    sigma = side_px / P.face_sigmas * len(skin) / scale.full[1]
    score = blurred(skin, sigma) * scale.mask(skin.shape, within)
    if score.max() < P.least_skin:
        return None
    x, y = scale.centres(skin.shape)
    if chest:
        chest_sides = np.hypot(x - chest.middle[0], y - chest.middle[1]) / chest.side
        score *= np.exp(-0.5 * ((chest_sides - P.face_distance) / P.face_spread) ** 2)
    if expected:
        face_sides = np.hypot(x - expected[0], y - expected[1]) / side_px
        score *= 1 + P.unturned_odds * np.exp(-0.5 * (face_sides / P.face_spread) ** 2)
    snr = cv2.resize(_pulse_snr(recent, heart_band, breath, sigma / 3), skin.shape[::-1])
    pulse_gain = blurred(1 + (snr / P.doubling_snr) ** 2, sigma / 2)
    best = np.unravel_index(np.multiply(score, pulse_gain).argmax(), skin.shape)
    return float(x[best]), float(y[best])
