"""What a pulse method was given of a recording, kept so that others can be tried on it quickly.

Only the method and the watch are run again. Sensing and breathing, which cost most, are not.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from monitor import Reading, WatchSettings
from monitor.pipeline.recording import watched
from monitor.sensing.news import Sensed
from monitor.vitals.bed import BedVitals
from monitor.vitals.face import Heart
from monitor.vitals.observation import Observation
from monitor.vitals.pulse.method import FaceSecond, Pulse, PulseMethod


class Second(NamedTuple):
    face: FaceSecond | None
    seen: Observation
    """Its heart rate is blank only if the picture would have hidden any."""


class _Recorder:
    """A method that always has a rate."""

    def __init__(self) -> None:
        self.face: FaceSecond | None = None

    def update(self, face: FaceSecond) -> Pulse:
        self.face = face
        return Pulse(rate=1.0)


def record(samples: Iterable[Sensed], settings: WatchSettings) -> list[Second]:
    samples, recorder, tape = iter(samples), _Recorder(), []
    first = next(samples)
    vitals = BedVitals(
        settings, 0.0, face=True, chest=bool(first.chest.size), pulse_method=lambda _: recorder
    )
    for sample in chain([first], samples):
        for seen in vitals.until(sample.ready_s):
            tape.append(Second(recorder.face, seen))
            recorder.face = None
        vitals.take(sample)
    return tape


def _observed(second: Second, method: PulseMethod) -> Observation:
    pulse = method.update(second.face) if second.face else Pulse()
    if second.seen.heart.per_min is None:
        return second.seen
    heart = Heart.of(pulse)
    return replace(
        second.seen,
        heart=heart.rate,
        heart_measures=heart.measures,
        withheld_heart_per_min=heart.withheld_per_min,
        expected_pulse_snr=heart.expected_snr,
    )


def replay(tape: list[Second], method: PulseMethod, settings: WatchSettings) -> list[Reading]:
    seen = (_observed(second, method) for second in tape)
    results = watched(settings, seen, face=True, chest=tape[0].seen.chest is not None)
    return [each.reading for each in results]
