"""The default method: evidence chooses among patches, colours and rates, or finds no pulse."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.filters import baseline, smoothed
from monitor.vitals.pulse.bcg import PATTERNS, Bcg
from monitor.vitals.pulse.beats import BeatRates
from monitor.vitals.pulse.colour import Colour
from monitor.vitals.pulse.decision import Decision, Peak
from monitor.vitals.pulse.hmm import BreathingState, Estimate, Tracker
from monitor.vitals.pulse.method import FaceSecond, Pulse
from monitor.vitals.pulse.noise import WARM_UP_S
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import PARAMETERS, PulseParameters
from monitor.vitals.pulse.spectrum import LAG_POINTS, WINDOW_S, Spectrum, rates_in
from monitor.vitals.reading import HeartMeasures
from monitor.vitals.series import GRID_HZ

_SKIRT_STEPS = 3
"""A strong peak's skirt can be tracked up to this many steps beyond the rates that belong to it."""
_SHARPENING_EXPONENT = 4
"""In the warm-up, rates are weighed by this power of their SNR, so that the highest dominates."""
_WAVE_FROM_S = 4
"""The wave for display is filtered and scaled over this long."""
_WAVE_SMOOTHING_BEATS = 0.1
"""The standard deviation of its smoothing, as a share of a beat."""


class AutoPulse:
    """Each second, with the numbers in parameters.py:

    1. Pool the cells into patches, and mix their colours (patches.py, candidates.py).
    2. Cancel what follows the light, the codec and motion (nuisance.py, cancel.py).
    3. Whiten each signal, and take its phasor at every rate (noise.py, colour.py).
    4. Weigh down the rates at which something else could peak (doubt.py, blood.py).
    5. Take the phasors of the heartbeat in the chest (bcg.py).
    6. Track rate, phase and place with a hidden Markov model (hmm.py, likelihood.py).
    7. Count the beats, and decide whether to show their rate (beats.py, decision.py).
    """

    def __init__(self, settings: WatchSettings, parameters: PulseParameters = PARAMETERS) -> None:
        age, self._p = settings.age, parameters
        self._rates, self._regressors = rates_in(age.heart_band), Regressors(parameters)
        self._colour, self._bcg = Colour(age, parameters), Bcg(age, parameters)
        self._tracker: Tracker | None = None
        self._beats = BeatRates(settings.pulse.window_s or age.pulse_window_s, parameters)
        self._decision = Decision(settings, parameters)
        self._seen_s = 0
        """For how many seconds the face has been in sight."""

    def update(self, face: FaceSecond) -> Pulse:
        self._regressors.push(face)
        bcg = self._bcg.spectrum(face.chest, self._regressors) if face.chest else None
        spectra = self._colour_spectra(face)
        tracker = self._tracker
        estimate = self._track(tracker, spectra, bcg, face) if tracker else None
        if not (tracker and estimate) or self._seen_s < WARM_UP_S - 1:
            self._decision.pass_over(face)
            return Pulse(measures=HeartMeasures("warm_up" if spectra else "out_of_sight"))
        peak = self._peak(tracker, estimate, bcg)
        quality, measures = self._decision.judge(peak, tracker, face)
        if measures.heart_withheld_by:
            likeliest = peak.rate if estimate.probability > 0.5 else None
            return Pulse(None, quality, measures=measures, withheld_rate=likeliest)
        increments = self._colour.candidates.increments
        wave = _wave(increments.reshape(len(increments), -1)[:, peak.signal], peak.rate)
        return Pulse(peak.rate, quality, wave, measures, peak.whole_snr)

    def _colour_spectra(self, face: FaceSecond) -> list[Spectrum]:
        """The seconds to give the tracker: the last one, or none if the face is hidden.

        In the warm-up, the noise and the regression are still being learnt. So each second, a new
        tracker is made, and is given all the seconds so far.
        """
        warming_up = self._seen_s < WARM_UP_S
        seconds = WINDOW_S - 1 if warming_up else 1
        alive = self._decision.has_breathed(face)
        spectra = self._colour.spectra(face, self._regressors, seconds, alive=alive)
        if spectra and warming_up:
            patterns = PATTERNS if face.chest else 0
            self._tracker = Tracker(self._rates, self._colour.candidates.prior, patterns, self._p)
            self._beats.clear()
        self._seen_s += bool(spectra)
        return spectra

    def _track(
        self, tracker: Tracker, spectra: list[Spectrum], bcg: Spectrum | None, face: FaceSecond
    ) -> Estimate | None:
        """Move the tracker on by these seconds. The estimate is None if the face is hidden."""
        breath = BreathingState(face.resp_rate is not None, face.paused)
        for earlier in spectra[:-1]:
            self._beats.add(tracker.update(earlier, None, breath))
        estimate = tracker.update(spectra[-1] if spectra else None, bcg, breath)
        self._beats.add(estimate if spectra else None)
        return estimate if spectra else None

    def _peak(self, tracker: Tracker, estimate: Estimate, bcg: Spectrum | None) -> Peak:
        """Gather what is known of the tracked peak. Each signal counts by its posterior there."""
        near, (rate, spread) = estimate.near, self._beats.mean_and_spread(estimate)
        by_signal = tracker.tracked[near].sum(axis=(0, 1))[: len(self._colour.snr)]
        shares = by_signal / estimate.probability
        signal, snrs = int(shares.argmax()), shares @ self._colour.snr
        if self._seen_s <= WARM_UP_S:
            # A very strong peak bends the first noise floor, and so biases the tracker's rate.
            weights = snrs[near] ** _SHARPENING_EXPONENT + 1e-9
            rate = float(np.average(self._rates[near], weights=weights))
        beside = slice(max(near.start - _SKIRT_STEPS, 0), near.stop + _SKIRT_STEPS)
        return Peak(
            rate,
            estimate,
            signal,
            snr=float(snrs[near].max()),
            doubted_snr=float((shares @ self._colour.doubted_snr[:, beside]).max()),
            bcg_snr=tracker.likelihood.bcg_snr * float(bcg.weights[near].mean()) if bcg else 0.0,
            expected_snr=self._colour.expected_snr,
            spread=spread,
            spot_share=self._colour.candidates.spot_share(signal, rate),
        )


def _wave(increments: Floats, rate: float) -> Floats:
    """From one signal's increments, (grid points,), to a second of wave of about unit size.

    It rises with more blood, which darkens the skin. It is a little late, so that it can be
    filtered.
    """
    level = np.cumsum(increments[-_WAVE_FROM_S * GRID_HZ :])
    wave = baseline(level, 60 / rate) - smoothed(level, _WAVE_SMOOTHING_BEATS * 60 / rate)
    return wave[-GRID_HZ - LAG_POINTS : -LAG_POINTS] / (2 * float(wave.std()) + 1e-12)
