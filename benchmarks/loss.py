"""Apneas in an RTSP stream that loses packets: python -m benchmarks.loss [--seeds 10]"""

import argparse
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.accuracy import workers
from benchmarks.accuracy.score import Rates, Score, score_living, with_alarms
from benchmarks.accuracy.tables import grouped, markdown
from monitor import BedMonitor, WatchSettings
from monitor.simulate.conditions import any_scene, with_infant
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Span
from tests.rig.stream import StreamCamera, film, received

# The length of each film.
LENGTH_S = 70
# The shares of packets that are dropped.
LOSSES = (0.002, 0.01)
# An apnea alarm is in time up to this long after the breathing stops.
IN_TIME_S = 25
STREAMS = {
    "H.264": {},
    "H.264 over UDP": {},
    "H.264, intra refresh": {"params": ":intra-refresh=1"},
    "H.265": {"codec": "libx265"},
    "MJPEG": {"codec": "mjpeg", "kbit": 8000},
}


def _scores(job: tuple[str, int], folder: Path) -> list[Score]:
    name, seed = job
    scene = with_infant(any_scene(seed, LENGTH_S + 2, seed % 4 + 1), pauses=(Span(25, 32),))
    renderer, path, scores = Renderer(scene), folder / f"{name}-{seed}.ts", []
    # Any faster, and UDP would lose more than is asked.
    transport, speed = ("udp", 4) if "UDP" in name else ("tcp", 100)
    if not path.exists():
        pictures = (renderer.picture(number / 25) for number in range(25 * (LENGTH_S + 1)))
        film(path, pictures, key_s=1 + seed % 2, **STREAMS[name])
    for loss in LOSSES:
        bed = BedMonitor(WatchSettings(), *scene.regions[0])
        with closing(StreamCamera(path, seed=seed, loss=loss, speed=speed)) as camera:
            frames = received(camera, LENGTH_S, transport)
            readings = [each for frame in frames for each in bed.feed(frame)]
        scores.append(Score(f"{name} | {loss:.1%}", seed, None, True))
        score_living(scores[-1], renderer.truth[0], with_alarms(readings))
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=400)
    parser.add_argument("--stream", choices=STREAMS, action="append")
    parser.add_argument("--keep", type=Path, help="keep the videos here for the next run")
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    with TemporaryDirectory() as scratch:
        work = partial(_scores, folder=asked.keep or Path(scratch))
        done = workers.each(work, list(product(asked.stream or STREAMS, seeds)))
    rows = []
    for name, group in grouped([s for scores in done for s in scores], lambda s: s.name).items():
        apneas = [apnea for score in group for apnea in score.apneas]
        good = sum(each.held and (each.delay_s or 99) <= IN_TIME_S for each in apneas)
        rates = (Rates.of(getattr(s, rate) for s in group) for rate in ("breathing", "heart"))
        false = sum(len(score.false_alarms) for score in group)
        rows.append((name, f"{good} of {len(apneas)}", false, *rates))
    head = (
        "Stream",
        "Loss",
        f"Apneas by {IN_TIME_S} s, held",
        "False alarms",
        "Breathing",
        "Heart",
    )
    print(markdown(head, rows))


if __name__ == "__main__":
    main()
