"""Every set of recordings that the pulse is scored on, real and simulated, in one form."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import pulses, real
from benchmarks.accuracy.cases import Case, round_of
from benchmarks.accuracy.kept import Bed, samples_of
from benchmarks.accuracy.rooms import rooms
from benchmarks.accuracy.score import START_S, Score, score
from benchmarks.pulse import scenes, tape
from monitor import Reading, Region, WatchSettings
from monitor.pipeline.trace import Trace
from monitor.sensing.needs import Needs
from monitor.sensing.news import Sensed
from monitor.vitals.pulse.auto import AutoPulse
from monitor.vitals.pulse.parameters import PulseParameters

_SPEEDS = (0.5, 1.3)
"""The real traces are also played so, which takes their pulse from 48 to 300 a minute."""
_ADULT_FACE = Region(295, 115, 110, 160)
_ADULT_PER_MIN = 75.7
"""By the spectrum of the contact pulse."""
_ADULT_SPEEDS = (0.72, 0.8, 1.0)
_LIFELESS_ROUNDS = 3
"""The lifeless recordings of so many rounds are watched, since what they show is rare."""
_DOCTOR_SECONDS = slice(15, 20)
"""Those that `doctor` judges."""
_WITHDRAWN_S = 5
"""By this long after a pulse has stopped, its rate should be blank."""

Judge = Callable[[list[Reading]], Score]


class Trial(NamedTuple):
    """One recording, which may hold several beds."""

    group: str
    samples: Callable[[Path], list[list[Sensed]]]
    """Each bed's, given the folder that videos are kept in."""
    judges: Sequence[Judge]
    """One for each bed."""
    profile: str = "neonate"

    @property
    def settings(self) -> WatchSettings:
        return WatchSettings.model_validate({"profile": self.profile})

    def scored(self, folder: Path, variants: Sequence[PulseParameters]) -> list[list[Score]]:
        """For each of the variants, each bed's score."""
        settings = self.settings
        tapes = [tape.record(samples, settings) for samples in self.samples(folder)]
        return [
            [
                judge(tape.replay(own, AutoPulse(settings, parameters), settings))
                for own, judge in zip(tapes, self.judges, strict=True)
            ]
            for parameters in variants
        ]


def _at_speed(samples: list[Sensed], speed: float) -> list[list[Sensed]]:
    return [[replace(s, time_s=s.time_s / speed, ready_s=s.ready_s / speed) for s in samples]]


def _of_trace(path: Path, speed: float, _: Path) -> list[list[Sensed]]:
    return _at_speed(list(Trace(path).samples()), speed)


def traces(data: Path) -> Iterator[Trial]:
    for path in real.traces(data):
        for speed in (1, *_SPEEDS):
            group = "traces" if speed == 1 else "retimed traces"
            judge = partial(real.judge_trace, path, speed=speed)
            yield Trial(group, partial(_of_trace, path, speed), [judge])


def _of_adult(video: Path, speed: float, folder: Path) -> list[list[Sensed]]:
    return _at_speed(samples_of(video, [Bed(_ADULT_FACE, None)], Needs(), folder)[0], speed)


def _judge_adult(speed: float, readings: list[Reading]) -> Score:
    result = Score(f"adult-{speed}", 0, None, True)
    for reading in readings[START_S - 1 :]:
        result.heart.add(reading.heart_rate, speed * _ADULT_PER_MIN, reading.heart_quality)
    return result


def _of_beds(video: Path, beds: Sequence[Bed], folder: Path) -> list[list[Sensed]]:
    return samples_of(video, beds, Needs(), folder)


def _of_injection(injection: pulses.Injection, folder: Path) -> list[list[Sensed]]:
    return _of_beds(injection.video(folder), injection.beds, folder)


def footage(data: Path, seed: int) -> Iterator[Trial]:
    for speed in _ADULT_SPEEDS:
        samples = partial(_of_adult, data / "adult-face" / "face.mp4", speed)
        yield Trial("adult", samples, [partial(_judge_adult, speed)], "adult")
    for room in rooms(data):
        beds = [Bed(box, None) for box in room.quiet + room.crossed]
        judges = [partial(pulses.judge_lifeless, room.camera)] * len(beds)
        yield Trial("rooms", partial(_of_beds, room.path, beds), judges)
    for injection in pulses.injections(data, seed):
        judges = [
            partial(pulses.judge_injected, injection, at) for at in range(len(injection.beds))
        ]
        yield Trial("put in", partial(_of_injection, injection), judges)


def _of_case(case: Case, folder: Path) -> list[list[Sensed]]:
    return [case.samples(folder, Needs())]


def _judge_steady(case: Case, readings: list[Reading]) -> Score:
    result = score(case, readings)
    snrs = [each.expected_pulse_snr for each in readings[_DOCTOR_SECONDS]]
    result.expected_snr = median([snr for snr in snrs if snr] or [0])
    return result


def _judge_change(case: Case, readings: list[Reading]) -> Score:
    """An alarm is timed from when the heart passes its limit. The old rate is whatever lies within
    a tenth of it, and is timed from when the heart leaves that band."""
    result, limits = score(case, readings), WatchSettings().limits
    _, (from_s, old), (until_s, new) = case.scene.infants[0].heart_rate

    def passes_s(per_min: float) -> float:
        return from_s + (until_s - from_s) * (per_min - old) / (new - old)

    kind = "tachycardia" if new > old else "bradycardia"
    due_s = passes_s(limits.heart_high if new > old else limits.heart_low)
    raised_s = [each.time_s for each in readings if kind in each.alarms and each.time_s > from_s]
    result.alarm_delay_s = min(raised_s, default=np.inf) - due_s
    left_s = passes_s(old * (1.1 if new > old else 0.9))
    shown = [(each.time_s, each.heart_rate) for each in readings if each.heart_rate]
    stale_s = [time_s for time_s, rate in shown if abs(rate / old - 1) < 0.1]
    result.old_rate_s = max([left_s, *stale_s]) - left_s
    result.false_alarms = [each for each in result.false_alarms if each[1] <= from_s]
    if not new:
        result.invented_s = sum(time_s > until_s + _WITHDRAWN_S for time_s, _ in shown)
    return result


def simulated(data: Path, folder: Path, number: int) -> Iterator[Trial]:
    """The number of the round gives all the seeds."""
    seed = 1000 * number
    lifeless = [
        case
        for each in range(number, number + _LIFELESS_ROUNDS)
        for case in round_of(each, data, folder)
        if not case.scene.infants[0].alive
    ]
    steady = {
        "round": [c for c in round_of(number, data, folder) if c.scene.infants[0].alive],
        "lifeless": lifeless,
        "tone 5": scenes.dark(12, seed + 700, 5),
        "tone 6": scenes.dark(12, seed + 750, 6),
        "better pictures": scenes.dark_in_better_pictures(4, seed + 800),
        "on a pump": scenes.on_a_pump(8, seed + 850),
        "nuisance": scenes.faint_in_nuisance(32, seed + 900),
    }
    changing = {
        "falls in apnea": scenes.falls(40, seed + 500, apnea=True),
        "falls while breathing": scenes.falls(18, seed + 550, apnea=False),
        "races": scenes.races(18, seed + 600),
        "stops": scenes.stops(12, seed + 650),
    }
    for groups, judge in ((changing, _judge_change), (steady, _judge_steady)):
        for group, cases in groups.items():
            for case in cases:
                yield Trial(group, partial(_of_case, case), [partial(judge, case)])
