"""Where the face is: by its colour, its nearness to the chest, and its pulse."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from monitor.geometry import MIN_SIDE_PX, Region
from monitor.regions.appearance import Appearance
from monitor.regions.breath import BreathMap
from monitor.regions.small import Scale, blurred
from monitor.sensing.landmarks import Landmarks, installed
from monitor.sensing.masks import outline
from monitor.sensing.sample import Floats

# As shares of the chest region's side: a face's region, how far off it lies, and its spread.
FACE_SIDE, _DISTANCE, _SPREAD = 0.65, 0.95, 0.3
# Skin's log red over green rises through these, beyond that of a light which is at most this warm.
_REDNESS, _WARMEST = (0.04, 0.2), 0.1
# A line this many times over the noise doubles a place's claim.
_PLAIN_SNR = 12.0
# Most infants are laid down with their heads the same way as before.
_UNTURNED_ODDS = 3.0


def skin_in(appearance: Appearance) -> Floats:
    """From 0 to 1. Skin of every tone is redder than green, and no bluer."""
    red, green, blue = np.moveaxis(np.log(appearance.rgb + 4), 2, 0)
    redness, yellowness = red - green, green - blue
    warmth = min(float(np.percentile(redness, 20)), _WARMEST)
    reddish = np.clip((redness - warmth - _REDNESS[0]) / (_REDNESS[1] - _REDNESS[0]), 0, 1)
    hue = np.clip((yellowness + 0.2) / 0.15, 0, 1) * np.clip((1.0 - redness) / 0.2, 0, 1)
    # Wood and cardboard are yellower than they are red.
    hue *= np.clip((redness + 0.15 - yellowness) / 0.15, 0, 1)
    return np.asarray(reddish * hue * np.clip(appearance.rgb[..., 0] / 25, 0, 1))


def detected(appearance: Appearance, scale: Scale, within: Region) -> Region | None:
    """The face from forehead to chin, by the optional detector."""
    if not installed():
        return None
    part = scale.cells(within, appearance.picture.shape)
    if (points := Landmarks().of(appearance.picture[part])) is None:
        return None
    around = (
        outline(points, forehead=True) + np.array([part[1].start, part[0].start])
    ) * scale.shrink
    x, y = (around.min(axis=0) + around.max(axis=0)) / 2
    w, h = np.maximum(np.ptp(around, axis=0), MIN_SIDE_PX)
    return Region.around(x, y, w, h).inside(within)


def _pulse_snr(
    recent: BreathMap, band: tuple[float, float], breath: Floats | None, sigma: float
) -> Floats:
    levels, disturbed = recent.levels()
    steps = np.diff(np.log(levels + 8), axis=0) * ~disturbed[1:]
    regressors = [steps.mean(axis=(1, 2))]
    if breath is not None:
        regressors += [np.diff(each) for each in (breath, np.gradient(breath), breath * breath)]
    basis = np.linalg.qr(np.column_stack(regressors))[0]
    steps = gaussian_filter(steps, (0, sigma, sigma))
    steps -= np.tensordot(basis, np.tensordot(basis.T, steps, 1), 1)
    rates = np.fft.rfftfreq(2 * len(steps), 1 / (60 * recent.rate_hz))
    power = np.abs(np.fft.rfft(steps, 2 * len(steps), axis=0)) ** 2
    power = power[(rates > band[0]) & (rates < band[1])]
    if not len(power):
        # Too few pictures a second to hold any pulse.
        return np.zeros(steps.shape[1:])
    return np.asarray(power.max(axis=0) / (np.median(power, axis=0) / np.log(2) + 1e-20))


def face_middle(
    appearance: Appearance,
    recent: BreathMap,
    scale: Scale,
    side_px: float,
    band: tuple[float, float],
    within: Region,
    chest: Region | None,
    breath: Floats | None,
    expected: tuple[float, float] | None,
) -> tuple[float, float] | None:
    """None if nothing has the colour of skin. `expected` is its place if it has not been turned."""
    skin = skin_in(appearance)[::2, ::2]
    sigma = side_px / 5 * len(skin) / scale.full[1]
    claim = blurred(skin, sigma) * scale.mask(skin.shape, within)
    if claim.max() < 0.2:
        return None
    x, y = scale.places(skin.shape)
    snr = cv2.resize(_pulse_snr(recent, band, breath, sigma / 3), skin.shape[::-1])
    if chest:
        off = np.hypot(x - chest.middle[0], y - chest.middle[1]) / chest.side
        claim *= np.exp(-0.5 * ((off - _DISTANCE) / _SPREAD) ** 2)
    if expected:
        off = np.hypot(x - expected[0], y - expected[1]) / side_px
        claim *= 1 + _UNTURNED_ODDS * np.exp(-0.5 * (off / _SPREAD) ** 2)
    at = np.unravel_index(
        (np.multiply(claim, blurred(1 + (snr / _PLAIN_SNR) ** 2, sigma / 2))).argmax(), skin.shape
    )
    return float(x[at]), float(y[at])
