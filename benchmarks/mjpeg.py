"""Whether MJPEG at a quarter of its size shows as much as in full: python -m benchmarks.mjpeg"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.accuracy.score import Rates
from benchmarks.accuracy.tables import markdown
from benchmarks.performance import clips
from monitor import BedMonitor, Reading, WatchSettings
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Infant, Scene, Span
from monitor.video.file import read_frames

SCORED_FROM_S = 10
APNEA = Span(17, 23)
SKIN_TONES = (1, 2, 3, 4, 5, 6, 6, 6, 6, 6, 6)
"""The darkest has the faintest pulse, and so would show a loss first."""


def watched(clip: clips.Clip, *, reduced: bool) -> list[Reading]:
    bed = BedMonitor(WatchSettings(), clip.face, clip.chest)
    frames = (each if reduced else replace(each, jpeg=None) for each in read_frames(clip.path))
    return [reading for frame in frames for reading in bed.feed(frame)]


def cells(scene: Scene, readings: list[Reading]) -> list[object]:
    (truth,), heart = Renderer(scene).truth, Rates()
    for each in readings[SCORED_FROM_S:]:
        heart.add(each.heart_rate, truth.heart_rate(each.time_s), each.heart_quality)
    alarm_s = next((each.time_s for each in readings if "apnea" in each.alarms), None)
    return [heart, f"{alarm_s - APNEA.start_s:.0f} s" if alarm_s else "none"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mjpeg")
    parser.add_argument("--keep", type=Path, help="keep the videos here for the next run")
    keep, rows = parser.parse_args().keep, []
    with TemporaryDirectory() as name:
        for number, tone in enumerate(SKIN_TONES, 1):
            infant = Infant(skin_tone=tone, pauses=(APNEA,))
            scene = Scene(seed=900 + number, infants=(infant,))
            clip = clips.webcam(keep or Path(name), scene, f"webcam-{number}")
            full, small = (cells(scene, watched(clip, reduced=each)) for each in (False, True))
            rows.append([tone, full[0], small[0], full[1], small[1]])
    heads = ("Heart in full", "At a quarter", "Apnea in full", "At a quarter")
    print(markdown(("Skin tone", *heads), rows))


if __name__ == "__main__":
    main()
