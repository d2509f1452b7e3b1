"""The films that both methods are scored on, each with its face region and its true rates."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.accuracy import pulses
from benchmarks.accuracy.cases import Case, round_of
from benchmarks.accuracy.kept import Bed, samples_of
from benchmarks.accuracy.rooms import rooms
from benchmarks.accuracy.score import RECOVERY_S, START_S
from benchmarks.pulse import scenes
from monitor import Region, WatchSettings
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.simulate.render import truth_of
from monitor.simulate.write import disturbances
from monitor.video.file import video_length_s

ADULT_VIDEO = Path("adult-face") / "face.mp4"
ADULT_FACE = Region(295, 115, 110, 160)
_ADULT_PER_MIN = 75.7
"""By the spectrum of the contact pulse."""
SIMULATED_SKIN = Region(148, 188, 72, 88)
"""A simulated face without the hat and the bedding that our face region also holds."""
_INJECTION_SEED = 6
_ROOMS = ("corridor-door", "finch-cage", "gym-cctv")
"""The first quiet box of each is watched."""
_ROUND = 150
"""Gives the simulated films the seeds that they have in `benchmarks.pulse.trials.simulated`."""
_LIGHT_SKIN = ("plain", "sighs", "bare")
"""In this round they have tones 1, 2 and 3, and nothing troubles the picture."""
_DOLLS = ("doll+flicker", "doll+key-frames", "doll+rocking")


class Film(NamedTuple):
    group: str
    video: Path
    bed: Bed
    true_per_min: dict[int, float | None]
    """For each second that is scored. None where nothing has a pulse."""
    profile: str = "neonate"
    sideways: bool = False
    """Whether the top of the head points to the left of the picture."""

    def our_rates(self, folder: Path) -> dict[int, float | None]:
        """What Cotwatch shows in each second, with its default settings."""
        settings = WatchSettings.model_validate({"profile": self.profile})
        (samples,) = samples_of(self.video, [self.bed], Needs.of(settings), folder)
        readings = (result.reading for result in results(settings, samples))
        return {round(reading.time_s): reading.heart_rate for reading in readings}


def _seconds(video: Path) -> range:
    return range(START_S, int(video_length_s(video)) + 1)


def real(data: Path, folder: Path) -> Iterator[Film]:
    video = data / ADULT_VIDEO
    true = dict.fromkeys(_seconds(video), _ADULT_PER_MIN)
    yield Film("Adult", video, Bed(ADULT_FACE, None), true, "adult")
    for injection in pulses.injections(data, _INJECTION_SEED)[:4]:
        video, (truth,) = injection.video(folder), injection.truths()
        true = {second: truth.heart_rate(second) for second in _seconds(video)}
        group = f"Infant, {100 * injection.depths[0]:g} % pulse put in"
        yield Film(group, video, injection.beds[0], true, sideways=True)
    for room in rooms(data):
        if room.path.stem in _ROOMS:
            no_pulse = dict.fromkeys(_seconds(room.path))
            yield Film("Still rooms", room.path, Bed(room.quiet[0], None), no_pulse)


def simulated(data: Path, folder: Path) -> Iterator[Film]:
    seed, by_name = 1000 * _ROUND, {case.name: case for case in round_of(_ROUND, data, folder)}
    groups = {
        "Skin tones 1 to 3": [by_name[name] for name in _LIGHT_SKIN],
        "Skin tone 5": scenes.dark(2, seed + 700, 5),
        "Skin tone 6": scenes.dark(2, seed + 750, 6),
        "Falls to 35, 50 and 70": scenes.falls(3, seed + 500, apnea=True),
        "Races to 250 and 285": scenes.races(2, seed + 600),
        "Dolls": [by_name[name] for name in _DOLLS],
    }
    for group, cases in groups.items():
        for case in cases:
            yield _of_case(group, case, folder)


def _of_case(group: str, case: Case, folder: Path) -> Film:
    """As in the accuracy benchmark, a disturbance and the recovery from it are not scored."""
    video, truth, spans = case.video(folder), truth_of(case.scene)[0], disturbances(case.scene)
    true = {
        second: truth.heart_rate(second)
        for second in _seconds(video)
        if not any(span.start_s < second < span.end_s + RECOVERY_S for span in spans)
    }
    return Film(group, video, Bed(*case.scene.regions[0]), true, sideways=True)
