"""The simulated recordings of the accuracy benchmark, a round at a time."""

import hashlib
from dataclasses import dataclass, fields, is_dataclass, replace
from importlib.resources import files
from pathlib import Path

import av
import numpy as np

from benchmarks.accuracy.kept import Bed, samples_of
from monitor.geometry import Region
from monitor.sensing.needs import Needs
from monitor.sensing.news import Sensed
from monitor.simulate.conditions import CLUTTER, CONDITIONS, any_scene, under, with_infant
from monitor.simulate.scene import Photograph, Scene, Span
from monitor.simulate.sick import SICKNESSES
from monitor.simulate.write import write_video

LIVING_S = 120
LIFELESS_S = 60
# The defaults were tuned on the rounds below this one.
FIRST_ROUND = 144
# The rounds below this one have another photograph.
_NEW_PHOTOGRAPHS = 128
# From this round on, half of the infants wear only a nappy.
_HALF_BARE = 136

_LIFELESS = ("doll", "empty", "vibration")
_LATER = ("jerks", "squirming", "awake", "passers-by", "oscillation", "plain-clothing", "faint")
_LAST = ("red-lamp", "bare")
# These are in benchmarks/following.py. Clutter and sick infants have benchmarks of their own too.
_CARES = ("repositioned", "turned", "lifted", "blanket", "parent")
_NOT_FIRST = (*_LIFELESS, "rocking", *_LATER, *_LAST, *_CARES, *CLUTTER, *SICKNESSES)
# A kind's place gives its seed, so new kinds go last.
KINDS = [
    *(name for name in CONDITIONS if name not in _NOT_FIRST),
    "bradycardia+b-frames",
    "bradycardia+dim",
    "preterm",
    "belts",
    "photograph",
    "preterm+dim+skin-coloured-bedding+b-frames",
    "doll+photograph",
    "empty",
    "vibration",
    "vibration+photograph",
    "doll+flicker",
    "doll+exposure-hunting",
    "doll+key-frames",
    "doll+shake",
    "rocking",
    "doll+rocking",
    "flicker+shifts",
    "hand+shake",
    *_LATER,
    "visitor",
    "doll+oscillation",
    "doll+passers-by",
    *_LAST,
    "doll+red-lamp",
    "doll+photograph+key-frames+low-bit-rate+flicker",
    "bare+bradycardia",
    "bare+dim",
]

# Stretches of the belts that hold only breathing: file, start and length in seconds.
_BELTS = [("record1", 362.2, 61.5), ("record2", 318.7, 61.5), ("record1", 163.1, 29.5)]


def _described(value: object) -> str:
    """Its repr without the fields left at their defaults, so that a new field refilms nothing."""
    if is_dataclass(value):
        own = ((f.name, getattr(value, f.name), f.default) for f in fields(value))
        return repr([(name, _described(part)) for name, part, usual in own if part != usual])
    return repr([_described(part) for part in value] if type(value) is tuple else value)


@dataclass(frozen=True)
class Case:
    name: str
    scene: Scene

    def video(self, folder: Path) -> Path:
        """The recording, filmed now unless the folder has it."""
        digest = hashlib.sha256(_described(self.scene).encode()).hexdigest()[:8]
        path = folder / f"{self.scene.seed}-{self.name}-{digest}.mp4"
        if not path.exists():
            unfinished = path.with_suffix(".part.mp4")
            write_video(self.scene, unfinished, self.scene.length_s)
            unfinished.rename(path)
        return path

    def samples(self, folder: Path, needs: Needs) -> list[Sensed]:
        """What sensing takes from the first infant's bed. A visitor has no regions."""
        (face, chest), *others = self.scene.regions
        marked = [region for other in others for region in other if self.name != "visitor"]
        return samples_of(self.video(folder), [Bed(face, chest, tuple(marked))], needs, folder)[0]


def round_of(number: int, data: Path, folder: Path) -> list[Case]:
    """One recording of each kind. Skin tones rotate from round to round."""
    cases = []
    for at, name in enumerate(KINDS):
        parts = name.split("+")
        living = parts[0] not in _LIFELESS
        seed = 1000 * number + at
        rng = np.random.default_rng([seed, 4])
        scene = any_scene(seed, LIVING_S if living else LIFELESS_S, (at + 5 * number) % 6 + 1)
        if living:
            scene = with_infant(scene, pauses=_pauses(rng))
        if "photograph" in parts:
            scene = replace(scene, photograph=_photograph(number, data, folder))
        if "preterm" in parts:
            record = f"infant{number % 2 + 1}_seg{(number + at) % 5}.npz"
            scene = with_infant(scene, replay=data / "preterm" / record)
        if "belts" in parts:
            record, from_s, length_s = _BELTS[number % len(_BELTS)]
            path = data / "infant-belts" / f"{record}.npz"
            scene = with_infant(scene, replay=path, replay_from_s=from_s, replay_length_s=length_s)
        if number >= _HALF_BARE and (at // 6 + number) % 2:
            scene = with_infant(scene, bare=True)
        parts = ["twins" if part == "visitor" else part for part in parts]
        scene = under(scene, [part for part in parts if part in CONDITIONS])
        cases.append(Case(name, _with_clear_onset(scene) if scene.infants[0].pauses else scene))
    return cases


def _pauses(rng: np.random.Generator) -> tuple[Span, Span]:
    """An apnea, and a pause that is none."""
    apnea = Span(rng.uniform(55, 75), rng.uniform(25.5, 29))
    return apnea, Span(rng.uniform(15, 35), rng.uniform(4, 10))


def _with_clear_onset(scene: Scene) -> Scene:
    """Leave the apnea's last breath in view, since one under a hand cannot be timed.

    A hand or a cover that comes once the apnea is under way stays in. Movement in an apnea has
    kinds of its own, whose apneas are longer by as much.
    """
    infant = scene.infants[0]
    apnea = infant.pauses[0]

    def apart(span: Span, after_s: float) -> bool:
        return span.end_s < apnea.start_s - 4 or span.start_s > after_s

    scene = with_infant(
        scene,
        kicks=tuple(span for span in infant.kicks if apart(span, apnea.end_s + 2)),
        shifts=tuple(shift for shift in infant.shifts if apart(shift.span, apnea.end_s + 2)),
    )
    covered = tuple(span for span in scene.camera.covered if apart(span, apnea.start_s + 1))
    hands = tuple(span for span in scene.hands if apart(span, apnea.start_s + 7))
    if scene.hands and not hands:
        hands = (Span(apnea.start_s - 45, 26), Span(apnea.start_s + 9, 8))
    return replace(scene, hands=hands, camera=replace(scene.camera, covered=covered))


def _photograph(number: int, data: Path, folder: Path) -> Photograph:
    if number < _NEW_PHOTOGRAPHS:
        still = _first_frame(data / "adult-chest" / "chest.mp4", folder)
        return Photograph(still, Region(255, 10, 135, 115), Region(200, 200, 215, 180))
    samples = Path(str(files("skimage") / "data"))
    if number % 2:
        garage = samples / "motorcycle_left.png"
        return Photograph(garage, Region(445, 10, 135, 115), Region(230, 190, 215, 180))
    return Photograph(
        samples / "coffee.png", Region(240, 110, 135, 115), Region(235, 255, 215, 180)
    )


def _first_frame(video: Path, folder: Path) -> Path:
    import cv2

    path = folder / f"{video.stem}.png"
    if not path.exists():
        with av.open(str(video)) as container:
            cv2.imwrite(str(path), next(container.decode(video=0)).to_ndarray(format="bgr24"))
    return path
