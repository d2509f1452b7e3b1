"""Whether the likeliest line is shown as the heart rate, and if not, what stopped it."""

from collections import deque
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from monitor.config.watch import WatchSettings
from monitor.vitals.pulse.colour import WINDOW_S
from monitor.vitals.pulse.hmm import Tracker
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.spectrum import MEMORY_S, PLAIN_SNR, RATE_STEP, rates_in
from monitor.vitals.reading import HeartMeasures

# The score, in nats, that starts a rate. It is set on lifeless footage.
THRESHOLD = 7.0
# These add to it: breathing, since then there surely is a pulse; and a rate that was just shown.
# The first seconds count as much as breathing, since noise has had few chances to make a line yet.
_ALIVE, _SHOWN = 2.5, 4.5
# The line's SNR adds a nat for each so much, up to that of a plain line. Only a plain one is taken
# for a new pulse where breathing and key frames leave their traces: past a limit, or within this
# share of twice the breathing's.
_SNR_PER_NAT, _NEAR_DOUBLE = 3.0, 0.08
# What has not breathed for this long may be a doll, and needs a line stronger than shake can make.
_LIFELESS_S, _STRONG_SNR = 60, 25.0
# The posterior near a rate that is needed to go on showing it, to begin, and to leap to another or
# go back to a normal one in a pause, where it would reassure.
FOLLOWED, _NEW, _OTHER = 0.55, 0.75, 0.93
# A rate is another one, and a faster line a rival, beyond this share of it.
_APART = 0.25
# The posterior remembers. The line must also stand above the noise now, in colour or in the chest.
_MIN_SNR, _MIN_BCG_SNR = 1.5, 0.4
# After a blank, a line under this share of the infant's usual SNR is not its pulse come back.
_USUAL_SHARE = 0.2
# A plain line at half the rate, with this share of its power, may be the real pulse.
_HALF_RATE_SHARE = 0.08
# No two cells make more than this share of a pulse. A slow one keeps this share of the extent that
# the normal one had, or of all the skin if none was seen.
_SPOT_SHARE, _EXTENT = 0.35, 0.6
# A pulse that was shown within MEMORY_S may have fallen, as far as this share of the low limit.
_DEEPEST_FALL = 0.55


class Line(NamedTuple):
    rate: float
    probability: float
    candidate: int
    # Where it is believed to be, at its best in the face alone, at half its rate, and in the chest.
    snr: float
    face_snr: float
    half_snr: float
    bcg_snr: float
    # The spread of the last seconds' rates, and the share of the line in its two strongest cells.
    swing: float
    spot_share: Callable[[], float]
    # Its SNR in all the skin, over that in its best patch.
    extent: float


class Decision:
    """Call `judge` or `pass_over` once a second."""

    def __init__(self, settings: WatchSettings) -> None:
        self._band, self._slow = settings.age.heart_band, settings.age.limits.heart_low
        self._fast = settings.age.limits.heart_high
        self._min_quality = settings.pulse.min_quality
        self._shown, self._blank_s, self._breathless_s = 0.0, MEMORY_S, _LIFELESS_S
        self._snrs: deque[float] = deque(maxlen=MEMORY_S)
        self._extents: deque[float] = deque(maxlen=MEMORY_S)

    @property
    def lifeless(self) -> bool:
        return self._breathless_s > _LIFELESS_S

    def pass_over(self, face: Face) -> None:
        self._blank_s += 1
        self._breathless_s = 0 if face.resp_rate or not face.chest else self._breathless_s + 1

    def judge(
        self, line: Line, tracker: Tracker, face: Face, first: bool
    ) -> tuple[float, HeartMeasures]:
        """The quality, and the measures."""
        rate, (slowest, fastest) = line.rate, self._band
        recent, slow = self._blank_s < MEMORY_S, rate < self._slow
        fallen = recent and slow and bool(self._extents) and rate > _DEEPEST_FALL * self._slow
        # A pump throbs too, so the chest alone may only carry a pulse that was shown into a fall.
        score = tracker.log_odds(chest_counts=fallen and face.paused)
        score += min(line.snr, PLAIN_SNR) / _SNR_PER_NAT
        score += _ALIVE * bool(first or (face.chest and not self.lifeless))
        score += _SHOWN * max(1 - self._blank_s / MEMORY_S, 0)
        strength = max(line.snr + WINDOW_S * line.bcg_snr, 1)
        # A rate that is changing is a poor mean, but must never be withheld for that.
        steady = (1 + 1 / (1 + (line.swing / (2 * RATE_STEP)) ** 2)) / 2
        quality = 0.5 + 0.5 * steady * min(line.probability, 1) * (strength - 1) / (strength + 1)
        failed = {
            "one_spot": not recent and line.spot_share() > _SPOT_SHARE,
            "score": score < THRESHOLD,
            "ambiguous": line.probability
            < (FOLLOWED if first else self._needed(rate, face.paused)),
            "faded": line.snr < (_MIN_SNR if recent else PLAIN_SNR / 4)
            and line.bcg_snr < _MIN_BCG_SNR,
            "weaker": 0 < self._blank_s < _LIFELESS_S
            and line.snr < min(_USUAL_SHARE * median(self._snrs or [0]), PLAIN_SNR),
            "harmonic": line.half_snr > max(PLAIN_SNR / 2, _HALF_RATE_SHARE * line.snr),
            "out_of_band": not slowest + 1 < rate < fastest + RATE_STEP,
            "unproven": self._is_unproven(line, face, recent, fallen),
            # A lamp's glow lies on one cheek, and only a strong line shows its colour at once.
            "one_patch": slow
            and line.snr < _STRONG_SNR
            and line.extent + line.bcg_snr < _EXTENT * median(self._extents or [1]),
            "faster_rival": slow and self._has_faster_rival(rate, tracker),
        }
        why = next((name for name, fails in failed.items() if fails), "")
        if why:
            quality = min(line.probability, 1) / 2
        elif quality < self._min_quality:
            why = "min_quality"
        self.pass_over(face)
        if not why:
            self._shown, self._blank_s = rate, 0
            self._snrs.append(line.snr)
            if not slow:
                self._extents.append(line.extent)
        return quality, HeartMeasures(why, rate, line.snr, line.probability, score, line.bcg_snr)

    def _needed(self, rate: float, paused: bool) -> float:
        if not self._blank_s:
            return _NEW if paused and rate >= self._slow else FOLLOWED
        leaps = self._shown and abs(rate - self._shown) > _APART * rate
        lapsed = paused and self._blank_s > WINDOW_S / 2
        return _OTHER if rate >= self._slow and (leaps or lapsed) else _NEW

    def _is_unproven(self, line: Line, face: Face, recent: bool, fallen: bool) -> bool:
        if line.rate < self._slow:
            # It must be in the face, since a parent's hand on the chest has a slow pulse.
            goes_on = fallen or (recent and self._shown < self._slow and line.snr > PLAIN_SNR / 2)
            if not goes_on and min(line.snr, line.face_snr) < PLAIN_SNR:
                return True
        if line.rate > self._fast and not (recent and self._shown > (1 - _APART) * line.rate):
            return line.snr < (_STRONG_SNR if self.lifeless else PLAIN_SNR)
        doubled = face.resp_rate and abs(line.rate / (2 * face.resp_rate) - 1) < _NEAR_DOUBLE
        return not recent and line.snr < (
            _STRONG_SNR if self.lifeless else PLAIN_SNR * bool(doubled)
        )

    def _has_faster_rival(self, rate: float, tracker: Tracker) -> bool:
        if not self._blank_s and self._shown < self._slow:
            return False
        faster = rates_in(self._band) > max(self._slow, (1 + 2 * _APART) * rate)
        return float(tracker.by_rate[faster].sum()) >= min(
            1 - _OTHER, 3 * float(tracker.swerving.sum())
        )
