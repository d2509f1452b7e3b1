"""Whether the likeliest peak is shown as the heart rate, and if not, what stopped it.

It knows no alarm limit. A rate needs the same evidence wherever in the band it lies.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

from monitor.config.watch import WatchSettings
from monitor.vitals.pulse.hmm import Estimate, Tracker
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import RATE_STEP_PER_MIN, WINDOW_S
from monitor.vitals.reading import HeartMeasures

_SAME_PEAK_SHARE = 0.1
"""From second to second, a peak stays within this share of its rate."""
_NOISE_SNR = 2.0
"""Noise alone gives about this much at the highest of a few rates."""


class Peak(NamedTuple):
    """The likeliest spectral peak, with all that is known of it."""

    rate: float
    """Per minute: the mean over the last seconds."""
    estimate: Estimate
    signal: int
    """The colour's signal that it most likely shows in."""
    snr: float
    """In the colour, over the window."""
    doubted_snr: float
    """The most SNR that the weights took away from any rate near it."""
    bcg_snr: float
    """In the chest, in one second."""
    expected_snr: float
    """What a faint pulse would have in this picture."""
    spread: float
    """The standard deviation of the last seconds' rates, per minute."""
    spot_share: float
    """The share of it that its two strongest cells make."""

    @property
    def whole_snr(self) -> float:
        """In the colour and the chest together, over the window."""
        return self.snr + WINDOW_S * self.bcg_snr


class Decision:
    """Call either `judge` or `pass_over` once a second."""

    def __init__(self, settings: WatchSettings, parameters: PulseParameters) -> None:
        self._p, self._band = parameters, settings.age.heart_band
        self._min_quality = settings.pulse.min_quality
        self._shown_per_min = 0.0
        """The last rate that was shown."""
        self._blank_s = parameters.memory_s
        """For how long no rate has been shown."""
        self._breathless_s = parameters.breathless_s
        """For how long a watched chest has had no breathing rate. It starts at its limit, so that a
        chest may be a doll's until it first shows a rate. Lone gasps give none."""
        self._spots: deque[tuple[float, float]] = deque(maxlen=parameters.spot_s)
        """The rate and the spot share of the last seconds' peaks."""

    @property
    def _may_be_a_doll(self) -> bool:
        """Whether a chest is watched, and has not been seen to breathe for long."""
        return self._breathless_s > self._p.breathless_s

    @property
    def _recency(self) -> float:
        """1 if a rate was shown in the last second. It falls to 0 as the blank goes on."""
        return max(1 - self._blank_s / self._p.memory_s, 0)

    def has_breathed(self, face: FaceSecond) -> bool:
        """Whether a chest is watched, and has lately been seen to breathe."""
        return bool(face.chest) and not self._may_be_a_doll

    def pass_over(self, face: FaceSecond) -> None:
        """Count one more second as blank. `judge` calls this too, and then sets the count of blank
        seconds back to 0 if it shows a rate."""
        self._blank_s += 1
        self._breathless_s = 0 if face.resp_rate or not face.chest else self._breathless_s + 1

    def judge(self, peak: Peak, tracker: Tracker, face: FaceSecond) -> tuple[float, HeartMeasures]:
        """The quality and the measures. The rate is shown unless those name what withheld it."""
        probability = min(peak.estimate.probability, 1)
        score, quality = self._score_nats(peak, tracker, face), _quality(peak)
        withheld_by = self._first_failed_test(peak, score, quality, face)
        if withheld_by not in ("", "min_quality"):
            quality = probability / 2
        self.pass_over(face)
        if not withheld_by:
            self._shown_per_min, self._blank_s = peak.rate, 0
        return quality, HeartMeasures(
            withheld_by,
            peak.rate,
            peak.snr,
            probability,
            score,
            peak.bcg_snr,
            peak.estimate.recent_nats,
            peak.expected_snr,
        )

    def _score_nats(self, peak: Peak, tracker: Tracker, face: FaceSecond) -> float:
        """The log odds of a pulse, and some more for a high SNR."""
        p = self._p
        # A pump can shake the chest as a heart does. So a pulse in the chest alone counts only in a
        # pause in breathing, if a rate was shown lately and this one is not far above it.
        leapt_up = peak.rate >= (1 + p.new_rate_share) * self._shown_per_min
        chest_counts = face.paused and self._recency > 0 and not leapt_up
        log_odds = tracker.log_odds(chest_counts=chest_counts)
        return log_odds + min(peak.snr, p.high_snr) / p.snr_per_nat

    def _first_failed_test(self, peak: Peak, score: float, quality: float, face: FaceSecond) -> str:
        """Its name, or "" if all pass. Several are easier for a rate that is being shown."""
        p, estimate, shown = self._p, peak.estimate, self._shown_per_min
        goes_on = not self._blank_s and abs(peak.rate - shown) < p.new_rate_share * shown
        to_start_nats = p.to_start_nats - p.breathing_nats * self.has_breathed(face)
        least_score = to_start_nats + self._recency * (p.to_resume_nats - to_start_nats)
        least_posterior = p.posterior_to_go_on if goes_on else p.posterior_to_start
        least_recent_nats = p.recent_to_go_on_nats if goes_on else p.recent_to_start_nats
        least_breathless_snr = p.breathless_snr * (1 - self._recency / 2)
        failed = {
            # It comes from one spot, such as a moving edge, and not from all the skin.
            "one_spot": self._median_spot_share(peak) > p.spot_share,
            # There is too little evidence of any pulse.
            "score": score < least_score,
            # Other rates are too likely.
            "ambiguous": estimate.probability < least_posterior,
            # The very last seconds count against it.
            "gone": estimate.worst_nats < -p.gone_nats,
            # Its evidence is old.
            "faded": estimate.recent_nats < least_recent_nats,
            # It may be the skirt of a higher peak that the weights took away.
            "doubted": peak.doubted_snr > p.skirt_ratio * max(peak.whole_snr, _NOISE_SNR),
            "out_of_band": not self._band[0] <= peak.rate < self._band[1] + RATE_STEP_PER_MIN,
            # Nothing breathes, and shake could have made it.
            "unproven": self._may_be_a_doll and peak.snr < least_breathless_snr,
            "min_quality": quality < self._min_quality,
        }
        return next((name for name, fails in failed.items() if fails), "")

    def _median_spot_share(self, peak: Peak) -> float:
        """Over the last seconds in which the peak lay at this rate, since noise scatters it."""
        self._spots.append((peak.rate, peak.spot_share))
        reach = _SAME_PEAK_SHARE * peak.rate
        return median(share for rate, share in self._spots if abs(rate - peak.rate) < reach)


def _quality(peak: Peak) -> float:
    """From 0.5 to 1. It rises with the posterior, the SNR and the steadiness of the rate."""
    snr = max(peak.whole_snr, 1)
    # A changing rate has a poor mean, but must not be withheld for it. So this stays over 0.5.
    steadiness = (1 + 1 / (1 + (peak.spread / (2 * RATE_STEP_PER_MIN)) ** 2)) / 2
    return 0.5 + 0.5 * steadiness * min(peak.estimate.probability, 1) * (snr - 1) / (snr + 1)
