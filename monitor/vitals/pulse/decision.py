"""Whether the likeliest peak is shown as the heart rate, and if not, what stopped it.

It knows no alarm limit. A rate needs the same evidence wherever in the band it lies.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

from monitor.config.watch import WatchSettings
from monitor.vitals.pulse.hmm import Estimate, Tracker
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import RATE_STEP, WINDOW_S
from monitor.vitals.reading import HeartMeasures

_SAME_PEAK = 0.1
"""From second to second, a peak stays within this share of its rate."""
_NOISE_SNR = 2.0
"""Noise alone gives about this much at the highest of a few rates."""


class Peak(NamedTuple):
    rate: float
    estimate: Estimate
    signal: int
    """The one that it most likely shows in."""
    snr: float
    """In the colour, over the window."""
    doubted_snr: float
    """The most that was taken from any rate near it, for doubt."""
    bcg_snr: float
    """In the chest, of one second."""
    expected_snr: float
    spread: float
    """Of the last seconds' rates."""
    spot_share: float
    """The share of it that its two strongest cells make."""

    @property
    def whole_snr(self) -> float:
        """In the colour and the chest together, over the window."""
        return self.snr + WINDOW_S * self.bcg_snr


class Decision:
    """Call `judge` or `pass_over` once a second."""

    def __init__(self, settings: WatchSettings, parameters: Parameters) -> None:
        self._p, self._band = parameters, settings.age.heart_band
        self._min_quality = settings.pulse.min_quality
        self._shown, self._blank_s = 0.0, parameters.memory_s
        self._breathless_s = parameters.lifeless_s
        self._spots: deque[tuple[float, float]] = deque(maxlen=parameters.spot_s)

    @property
    def lifeless(self) -> bool:
        """Whether a chest is watched, and has not been seen to breathe."""
        return self._breathless_s > self._p.lifeless_s

    def has_breathed(self, face: Face) -> bool:
        """Whether a chest is watched, and has lately been seen to breathe."""
        return bool(face.chest) and not self.lifeless

    def pass_over(self, face: Face) -> None:
        self._blank_s += 1
        self._breathless_s = 0 if face.resp_rate or not face.chest else self._breathless_s + 1

    def judge(self, peak: Peak, tracker: Tracker, face: Face) -> tuple[float, HeartMeasures]:
        """The quality, and the measures."""
        p, probability = self._p, min(peak.estimate.probability, 1)
        # From 1, if a rate was shown in the last second, to 0.
        recent = max(1 - self._blank_s / p.memory_s, 0)
        # A pump throbs too, so the chest alone may only carry a pulse that was shown into a pause.
        carried = face.paused and recent > 0 and peak.rate < (1 + p.apart) * self._shown
        score = tracker.log_odds(chest_counts=carried) + min(peak.snr, p.high_snr) / p.snr_per_nat
        to_start = p.to_start - p.breathing_nats * self.has_breathed(face)
        goes_on = not self._blank_s and abs(peak.rate - self._shown) < p.apart * self._shown
        quality = _quality(peak)
        failed = {
            "one_spot": self._usual_spot_share(peak) > p.spot_share,
            "score": score < to_start + recent * (p.to_resume - to_start),
            "ambiguous": probability < (p.followed if goes_on else p.new),
            "gone": peak.estimate.worst_nats < -p.gone_nats,
            "faded": peak.estimate.recent_nats
            < (p.recent_to_go_on if goes_on else p.recent_to_start),
            "doubted": peak.doubted_snr > p.skirt * max(peak.whole_snr, _NOISE_SNR),
            "out_of_band": not self._band[0] <= peak.rate < self._band[1] + RATE_STEP,
            "unproven": self.lifeless and peak.snr < p.lifeless_snr * (1 - recent / 2),
            "min_quality": quality < self._min_quality,
        }
        why = next((name for name, fails in failed.items() if fails), "")
        if why not in ("", "min_quality"):
            quality = probability / 2
        self.pass_over(face)
        if not why:
            self._shown, self._blank_s = peak.rate, 0
        return quality, HeartMeasures(
            why,
            peak.rate,
            peak.snr,
            probability,
            score,
            peak.bcg_snr,
            peak.estimate.recent_nats,
            peak.expected_snr,
        )

    def _usual_spot_share(self, peak: Peak) -> float:
        """Over the last seconds in which the peak lay here, since noise alone scatters it."""
        self._spots.append((peak.rate, peak.spot_share))
        reach = _SAME_PEAK * peak.rate
        return median(share for rate, share in self._spots if abs(rate - peak.rate) < reach)


def _quality(peak: Peak) -> float:
    """From a half to 1."""
    snr = max(peak.whole_snr, 1)
    # A rate that is changing is a poor mean, but must never be withheld for that.
    steady = (1 + 1 / (1 + (peak.spread / (2 * RATE_STEP)) ** 2)) / 2
    return 0.5 + 0.5 * steady * min(peak.estimate.probability, 1) * (snr - 1) / (snr + 1)
