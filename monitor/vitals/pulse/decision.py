"""Whether the likeliest peak is shown as the heart rate, and if not, what stopped it.

It knows no alarm limit. A rate needs the same evidence wherever in the band it lies.
"""

from collections.abc import Callable
from typing import NamedTuple

from monitor.config.watch import WatchSettings
from monitor.vitals.pulse.hmm import Estimate, Tracker
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import RATE_STEP, WINDOW_S
from monitor.vitals.reading import HeartMeasures


class Peak(NamedTuple):
    rate: float
    estimate: Estimate
    signal: int
    """The one that it most likely shows in."""
    snr: float
    """In the colour, over the window."""
    half_rate_snr: float
    bcg_snr: float
    """In the chest, of one second."""
    expected_snr: float
    spread: float
    """Of the last seconds' rates."""
    spot_share: Callable[[], float]
    """The share of it that its two strongest cells make."""


class Decision:
    """Call `judge` or `pass_over` once a second."""

    def __init__(self, settings: WatchSettings, parameters: Parameters) -> None:
        self._p, self._band = parameters, settings.age.heart_band
        self._min_quality = settings.pulse.min_quality
        self._shown, self._blank_s = 0.0, parameters.memory_s
        self._breathless_s = parameters.lifeless_s

    @property
    def lifeless(self) -> bool:
        """Whether a chest is watched, and has not been seen to breathe."""
        return self._breathless_s > self._p.lifeless_s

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
        score = tracker.log_odds(chest_counts=carried) + min(peak.snr, 14) / p.snr_per_nat
        failed = {
            "one_spot": not recent and peak.spot_share() > p.spot_share,
            "score": score < p.to_start + recent * (p.to_resume - p.to_start),
            "ambiguous": probability < self._needed(peak.rate),
            "faded": peak.estimate.recent_nats < p.recent_nats,
            "harmonic": peak.half_rate_snr > max(p.half_rate_snr, p.half_rate_share * peak.snr),
            "out_of_band": not self._band[0] - 1 < peak.rate < self._band[1] + RATE_STEP,
            "unproven": self.lifeless and not recent and peak.snr < p.lifeless_snr,
            "min_quality": _quality(peak) < self._min_quality,
        }
        why = next((name for name, fails in failed.items() if fails), "")
        quality = _quality(peak) if why in ("", "min_quality") else probability / 2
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

    def _needed(self, rate: float) -> float:
        """The posterior near the rate."""
        if self._shown and abs(rate - self._shown) > self._p.apart * rate:
            return self._p.leap
        return self._p.new if self._blank_s else self._p.followed


def _quality(peak: Peak) -> float:
    """From a half to 1."""
    snr = max(peak.snr + WINDOW_S * peak.bcg_snr, 1)
    # A rate that is changing is a poor mean, but must never be withheld for that.
    steady = (1 + 1 / (1 + (peak.spread / (2 * RATE_STEP)) ** 2)) / 2
    return 0.5 + 0.5 * steady * min(peak.estimate.probability, 1) * (snr - 1) / (snr + 1)
