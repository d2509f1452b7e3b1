"""One second's evidence on the heart, and how much of it an alarm needs."""

from typing import NamedTuple

from monitor.vitals.observation import Rate

SNR_NEEDED = 45.0
"""The SNRs of the seconds in which a heart rate lies past its limit must add up to this. A pulse
with a high SNR needs no more than its delay. One with a low SNR must last longer, which a ripple or
a movement does not."""
_SNR_NEEDED_IN_A_PAUSE = 10.0
"""The same for a slow pulse during a pause in breathing, when a bradycardia is likely."""


class HeartEvidence(NamedTuple):
    rate: Rate
    withheld_per_min: float | None
    """The likeliest rate, if it was too doubtful to show."""
    in_a_pause: bool

    @property
    def snr_needed_if_slow(self) -> float:
        return _SNR_NEEDED_IN_A_PAUSE if self.in_a_pause else SNR_NEEDED
