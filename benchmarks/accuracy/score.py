"""Holds one recording's readings against the simulator's truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy.cases import Case
from monitor.config.watch import WatchSettings
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.simulate.physiology import Truth
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Span
from monitor.simulate.write import disturbances
from monitor.vitals.reading import Reading

# The true rate is a mean over the last 10 s, so earlier seconds are not scored.
START_S = 10
# The monitor is allowed this long to recover from a disturbance.
RECOVERY_S = 12
# This long into a pause there is no breathing rate to show.
STALE_S = 5
APNEA_S = 25


@dataclass
class Rates:
    """Undisturbed seconds, and the error in each that had a rate."""

    seconds: int = 0
    errors: list[float] = field(default_factory=list)
    qualities: list[float] = field(default_factory=list)

    @classmethod
    def of(cls, parts: Iterable["Rates"]) -> "Rates":
        whole = cls()
        for part in parts:
            whole.seconds += part.seconds
            whole.errors += part.errors
            whole.qualities += part.qualities
        return whole

    def add(self, shown: float | None, true: float, quality: float) -> None:
        self.seconds += 1
        if shown is not None:
            self.errors.append(abs(shown - true))
            self.qualities.append(quality)

    @property
    def error(self) -> float:
        return sum(self.errors) / max(len(self.errors), 1)

    def within(self, error: float, coverage: float) -> bool:
        return self.error <= error and len(self.errors) >= coverage * self.seconds

    def text(self, decimals: int = 0) -> str:
        if not self.errors:
            return "blank"
        return f"{self.error:.1f}/min on {100 * len(self.errors) / self.seconds:.{decimals}f} %"

    __str__ = text

    def share(self, error: float) -> str:
        """Of all its seconds, blank ones too: those with a rate this close."""
        return f"{100 * sum(each <= error for each in self.errors) / max(self.seconds, 1):.0f} %"


class Apnea(NamedTuple):
    # From the last breath to the alarm, less the time that the infant moved for. None if missed.
    delay_s: float | None
    slow_heart: bool
    # Whether the alarm held until breathing returned.
    held: bool


@dataclass
class Score:
    name: str
    seed: int
    skin_tone: int | None
    living: bool
    seconds: int = 0
    heart: Rates = field(default_factory=Rates)
    breathing: Rates = field(default_factory=Rates)
    depth_px: float = 0.0
    # Of a pulse that was put in, and whether the infant wore only a nappy.
    depth: float = 0.0
    bare: bool = False
    # The highest score that any line reached for being a pulse.
    most: float = 0.0
    apneas: list[Apnea] = field(default_factory=list)
    # For each fall of the heart rate: seconds from passing 100 to the alarm, or None.
    falls: list[float | None] = field(default_factory=list)
    # After a lasting change of the heart rate: seconds to its alarm, and that the old rate showed.
    alarm_delay_s: float = np.inf
    old_rate_s: float = 0.0
    # What `doctor` would have expected of a faint pulse.
    expected_snr: float = 0.0
    # Seconds in which no alarm was due, and the false alarms that began in them.
    calm_s: int = 0
    false_alarms: list[tuple[str, float]] = field(default_factory=list)
    # Seconds with a rate although nothing lives, and the qualities of the heart rates among them.
    invented_s: int = 0
    invented: list[float] = field(default_factory=list)


def score_case(
    case: Case, folder: Path, settings: WatchSettings, needs: Needs | None = None
) -> Score:
    samples = case.samples(folder, needs or Needs.of(settings))
    return score(case, (result.reading for result in results(settings, samples)))


Rows = list[tuple[Reading, set[str]]]


def with_alarms(readings: Iterable[Reading]) -> Rows:
    return [(reading, set(reading.alarms)) for reading in readings]


def score(case: Case, readings: Iterable[Reading]) -> Score:
    scene, rows = case.scene, with_alarms(readings)
    infant, truth = scene.infants[0], truth_of(scene)[0]
    tone = None if scene.photograph else infant.skin_tone
    result = Score(case.name, scene.seed, tone, infant.alive, len(rows), depth_px=infant.depth_px)
    result.bare = infant.bare
    if not infant.alive:
        result.invented_s = sum(bool(r.heart_rate or r.resp_rate) for r, _ in rows)
        result.invented = [r.heart_quality for r, _ in rows if r.heart_rate]
        result.apneas = [_apnea(rows, 0, scene.length_s, slow=False)]
        return result
    score_living(
        result, truth, rows, disturbances(scene), scene.lighting.infrared, infant.movements
    )
    return result


def score_living(
    result: Score,
    truth: Truth,
    rows: Rows,
    spans: Sequence[Span] = (),
    infrared: Sequence[Span] = (),
    movements: Sequence[Span] = (),
) -> None:
    """`spans` are all the disturbances, and `movements` the infant's own."""
    _score_alarms(result, truth, rows, spans, movements)
    for reading, _ in rows[START_S - 1 :]:
        now = reading.time_s
        if any(span.start_s < now < span.end_s + RECOVERY_S for span in spans):
            continue
        if (true := truth.resp_rate(now)) and truth.since_breath_s(now) < STALE_S:
            result.breathing.add(reading.resp_rate, true, reading.resp_quality)
        coloured = not any(span.start_s < now < span.end_s + RECOVERY_S for span in infrared)
        if coloured and (true := truth.heart_rate(now)):
            result.heart.add(reading.heart_rate, true, reading.heart_quality)


def _apnea(
    rows: Rows, start_s: float, end_s: float, slow: bool, moves: Sequence[Span] = ()
) -> Apnea:
    during = [(r.time_s, "apnea" in alarms) for r, alarms in rows if start_s < r.time_s <= end_s]
    first_s = next((time_s for time_s, alarmed in during if alarmed), None)
    if first_s is None:
        return Apnea(None, slow, False)
    held = all(alarmed for time_s, alarmed in during if first_s <= time_s < end_s - 1)
    moved_s = sum(span.length_s for span in moves if start_s < span.start_s < first_s)
    # An alarm may wait for movement, and need not.
    return Apnea(max(first_s - start_s - moved_s, min(first_s - start_s, 20)), slow, held)


def _score_alarms(
    result: Score, truth: Truth, rows: Rows, spans: Sequence[Span], movements: Sequence[Span]
) -> None:
    beats, breaths = truth.beat_times, truth.breath_times
    slow_beats = beats[2:-2][240 / (beats[4:] - beats[:-4]) < 100]
    due: dict[str, list[tuple[float, float]]] = {"apnea": [], "bradycardia": []}
    if len(slow_beats):
        start_s, end_s = float(slow_beats[0]), float(slow_beats[-1])
        due["bradycardia"].append((start_s, end_s + 15))
        alarmed = [r.time_s for r, alarms in rows if "bradycardia" in alarms and r.time_s > start_s]
        result.falls.append(alarmed[0] - start_s if alarmed else None)
    for at in np.flatnonzero(np.diff(breaths) >= APNEA_S - 1):
        start_s, end_s = float(breaths[at]), float(breaths[at + 1])
        # Only a breath that is seen may end the alarm, so it outlasts what hides the first ones.
        hiding = [span.end_s for span in spans if span.start_s < end_s + 5]
        due["apnea"].append((start_s, max([end_s, *hiding]) + 5))
        result.apneas.append(_apnea(rows, start_s, end_s, bool(len(slow_beats)), movements))
    # No infant here breathes too little, unless it is in an apnea or just out of one.
    due["resp_low"] = [(start_s, end_s + 15) for start_s, end_s in due["apnea"]]
    before: set[str] = set()
    standing: set[str] = set()
    for reading, alarms in rows:
        now = reading.time_s
        expected = {kind for kind, times in due.items() if any(a < now < b for a, b in times)}
        # A true bradycardia stands until a normal rate has been seen.
        if "bradycardia" in standing and reading.heart_rate is None:
            expected.add("bradycardia")
        standing = alarms & expected
        result.calm_s += not expected - {"resp_low"}
        false = (alarms & due.keys()) - expected
        result.false_alarms += [(kind, now) for kind in false - before]
        before = false
