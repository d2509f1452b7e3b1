"""The default method: evidence chooses among patches, colours and rates, or finds no pulse."""

import cmath
import math
from collections import deque
from functools import partial

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.filters import baseline, smoothed
from monitor.vitals.pulse.bcg import Bcg
from monitor.vitals.pulse.colour import WINDOW_S, Colour
from monitor.vitals.pulse.decision import FOLLOWED, Decision, Line
from monitor.vitals.pulse.hmm import Estimate, Tracker
from monitor.vitals.pulse.method import Face, Pulse
from monitor.vitals.pulse.noise import WARM_UP_S
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.patches import BODY, SKIN
from monitor.vitals.pulse.spectrum import LAG, MEMORY_S, Spectrum, rates_in
from monitor.vitals.reading import HeartMeasures
from monitor.vitals.series import GRID_HZ

# The beats of this share of the window are counted, unless the rate was off by this share then.
_COUNTED, _ALIKE = 0.78, 0.2


class _Beats:
    """The mean rate, from how far the believed phase has turned. Finer than the posterior's."""

    def __init__(self, seconds: int) -> None:
        self._rates: deque[float] = deque(maxlen=seconds)
        self._last: Estimate | None = None

    def add(self, estimate: Estimate | None) -> None:
        if estimate is None or estimate.probability < FOLLOWED:
            self._rates.clear()
            estimate = None
        elif self._last and abs(self._last.rate - estimate.rate) < _ALIKE * estimate.rate:
            rate = (estimate.rate + self._last.rate) / 2
            more = estimate.phase * self._last.phase.conjugate() / cmath.rect(1, rate * np.pi / 30)
            self._rates.append(rate + cmath.phase(more) * 30 / np.pi)
        self._last = estimate

    @property
    def swing(self) -> float:
        count = len(self._rates) or 1
        mean = sum(self._rates) / count
        return math.sqrt(sum((each - mean) ** 2 for each in self._rates) / count)

    def rate(self, estimate: Estimate) -> float:
        alike = [each for each in self._rates if abs(each - estimate.rate) < _ALIKE * estimate.rate]
        return sum(alike) / len(alike) if len(alike) > 1 else estimate.rate


class _Extent:
    """A line's SNR in all the skin, over that in its best patch, since it was last elsewhere."""

    def __init__(self) -> None:
        self._rate, self._snrs = 0.0, np.full(2, 1e-9)

    def update(self, rate: float, by_patch: Floats) -> float:
        kept = (1 - 1 / MEMORY_S) * (abs(rate - self._rate) < _ALIKE / 2 * rate)
        self._rate = rate
        self._snrs = kept * self._snrs + (by_patch[SKIN:].max(), by_patch.max()) + 1e-9
        return float(self._snrs[0] / self._snrs[1])


class AutoPulse:
    """Each second it

    1. regresses the nuisances out of each patch and colour, and takes their spectra,
    2. takes the spectrum of the ballistocardiogram,
    3. gives both to a hidden Markov model of rate, phase and place, and
    4. shows that model's likeliest line if the `Decision` lets it.
    """

    def __init__(self, settings: WatchSettings) -> None:
        age = self._age = settings.age
        self._rates, self._decision = rates_in(age.heart_band), Decision(settings)
        self._regressors, self._colour, self._bcg = Regressors(WINDOW_S), Colour(age), Bcg(age)
        self._tracker: Tracker | None = None
        self._beats = _Beats(round(_COUNTED * (settings.pulse.window_s or age.pulse_window_s)))
        self._extent, self._seen_s = _Extent(), 0

    def update(self, face: Face) -> Pulse:
        self._regressors.push(face, self._decision.lifeless)
        bcg = self._bcg.spectrum(face.chest, self._regressors) if face.chest else None
        # During the warm-up the noise and the regression are still being learnt, so the past is
        # weighed anew each second.
        warming_up = self._seen_s < WARM_UP_S
        spectra = self._colour.spectra(face, self._regressors, WINDOW_S - 1 if warming_up else 1)
        if spectra and warming_up:
            self._tracker = Tracker(self._age, self._colour.candidates.prior, bool(face.chest))
            self._beats.add(None)
        self._seen_s += bool(spectra)
        line = self._track(self._tracker, spectra, bcg, face) if self._tracker else None
        if not line or not self._tracker or self._seen_s < WARM_UP_S - 1:
            self._decision.pass_over(face)
            return Pulse(measures=HeartMeasures("warm_up" if spectra else "out_of_sight"))
        quality, measures = self._decision.judge(line, self._tracker, face, warming_up)
        if measures.heart_withheld_by:
            return Pulse(None, quality, measures=measures)
        steps = self._colour.candidates.steps
        wave = _wave(steps.reshape(len(steps), -1)[:, line.candidate], line.rate)
        return Pulse(line.rate, quality, wave, measures)

    def _track(
        self, tracker: Tracker, spectra: list[Spectrum], bcg: Spectrum | None, face: Face
    ) -> Line | None:
        breathing = face.resp_rate is not None
        for late in spectra[:-1]:
            self._beats.add(tracker.update(late, None, face.paused, breathing))
        estimate = tracker.update(spectra[-1] if spectra else None, bcg, face.paused, breathing)
        self._beats.add(estimate if spectra else None)
        if not spectra:
            return None
        near, by_candidate, rate = estimate.near, self._colour.snr, self._beats.rate(estimate)
        where = tracker.posterior[near].sum(axis=(0, 1))[: len(by_candidate)] / estimate.probability
        snrs = where @ by_candidate
        by_patch = by_candidate[:, near].max(axis=1).reshape(3, -1).max(axis=0)
        if self._seen_s <= WARM_UP_S:
            # A very strong line bends the noise that the tracker's spectra are weighed by.
            rate = float(np.average(self._rates[near], weights=snrs[near] ** 4 + 1e-9))
        return Line(
            rate,
            estimate.probability,
            int(where.argmax()),
            snr=float(snrs[near].max()),
            face_snr=float(by_patch[:BODY].max(initial=by_patch[0])),
            half_snr=float(np.interp(rate / 2, self._rates, snrs, left=0)),
            bcg_snr=tracker.bcg_snr * float(bcg.trust[near].mean()) if bcg else 0.0,
            swing=self._beats.swing,
            spot_share=partial(self._colour.candidates.spot_share, int(where.argmax()), rate),
            extent=self._extent.update(rate, by_patch),
        )


def _wave(steps: Floats, rate: float) -> Floats:
    """Upward for more blood, which darkens the skin. A little late, so that it can be filtered."""
    level = np.cumsum(steps[-4 * GRID_HZ :])
    wave = baseline(level, 60 / rate) - smoothed(level, 6 / rate)
    return wave[-GRID_HZ - LAG : -LAG] / (2 * float(wave.std()) + 1e-12)
