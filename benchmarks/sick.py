"""Sick infants must alarm, and periodic breathers must not: python -m benchmarks.sick"""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import tables, workers
from benchmarks.accuracy.cases import Case
from monitor import Reading, WatchSettings
from monitor.pipeline.recording import results
from monitor.sensing.needs import Needs
from monitor.simulate.conditions import any_scene, sick_with, under, with_infant
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Scene, Span
from monitor.simulate.sick import ONSET_S, breathing_at

FPS = 15
"""Fewer than usual, which shortens the run and is harder on fast breathing."""
FIRST_SEED = 5000
"""The rules were made on seeds below this."""
PERIODIC_S = 300
SETTLED_S = 12
"""After this long, the breathing rate's window holds only the new rate."""
TOO_LITTLE = ("resp_low", "apnea")


class Story(NamedTuple):
    kinds: tuple[str, ...]
    within_s: float
    """From the onset, by when one of those must have begun. It must then stay."""
    least_rate: float = 0.0
    profile: str = "neonate"
    onset_s: float = ONSET_S


STORIES = {
    "gasping": Story(TOO_LITTLE, 45),
    "5-a-minute": Story(TOO_LITTLE, 45),
    "10-a-minute": Story(TOO_LITTLE, 45),
    "14-a-minute": Story(TOO_LITTLE, 50),
    "clusters": Story(TOO_LITTLE, 45),
    "hiccups": Story(TOO_LITTLE, 45),
    "adult at 5 a minute": Story(TOO_LITTLE, 45, profile="adult"),
    "130-a-minute": Story(("resp_high",), 50, least_rate=110),
    "130 from the start": Story(("resp_high",), 50, least_rate=110, onset_s=0),
    "150-a-minute": Story(("resp_high",), 50, least_rate=125),
    "180-a-minute": Story(("resp_high", "apnea", "resp_low"), 50, least_rate=140),
    "fading": Story(TOO_LITTLE, 45),
    "seizure": Story(("apnea",), 45),
    "obstructed": Story(("bradycardia",), 35),
    "heart-at-40": Story(("bradycardia",), 30),
}


def scene_of(name: str, seed: int) -> Scene:
    story = STORIES[name]
    length_s = round(story.onset_s + story.within_s + 15)
    scene = replace(any_scene(seed, length_s, seed % 3 + 1), fps=FPS)
    rng = np.random.default_rng(seed)
    if name == "130 from the start":
        return sick_with(breathing_at(130, from_s=0))(scene, rng)
    if story.profile == "adult":
        scene = with_infant(scene, resp_rate=15, depth_px=2, heart_rate=((0, 72),))
        return sick_with(breathing_at(5))(scene, rng)
    return under(scene, [name])


def periodic(seed: int) -> Scene:
    """Pauses of 4 to 10 s. Every other infant's are all 10 s, and every third breathes for only
    40 % of the time."""
    rng, spans, now_s = np.random.default_rng([seed, 5]), [], ONSET_S
    longest = seed % 2 == 0
    while now_s < PERIODIC_S:
        spans.append(Span(now_s, 10 if longest else rng.uniform(4, 10)))
        share = rng.uniform(0.4, 0.7) if seed % 3 else 0.4
        now_s += spans[-1].length_s / (1 - share)
    return with_infant(replace(any_scene(seed, PERIODIC_S), fps=FPS), pauses=tuple(spans))


def preterm(path: Path, seed: int) -> Scene:
    with np.load(path) as record:
        length_s = round(len(record["resp"]) / float(record["fs"]))
    return with_infant(replace(any_scene(seed, length_s), fps=FPS), replay=path)


def watched(case: Case, folder: Path, profile: str = "neonate") -> list[Reading]:
    settings = WatchSettings(profile=profile)
    return [each.reading for each in results(settings, case.samples(folder, Needs.of(settings)))]


class Outcome(NamedTuple):
    delay_s: float
    """From the onset to the alarm that then stayed. Infinite if none did."""
    kinds: frozenset[str]
    lowest_rate: float


def outcome(job: tuple[str, int], folder: Path) -> Outcome:
    (name, seed), story = job, STORIES[job[0]]
    scene = scene_of(name, seed)
    readings = watched(Case(name.replace(" ", "-"), scene), folder, story.profile)
    # The breath that is under way at the onset is still a normal one.
    breaths_s = truth_of(scene)[0].breath_times
    onset_s = max(story.onset_s, breaths_s[breaths_s < story.onset_s + 1].max(initial=0))
    silent_s = max(each.time_s for each in readings if not each.alarms.keys() & story.kinds)
    rates = [
        each.resp_rate
        for each in readings
        if each.time_s >= story.onset_s + SETTLED_S * bool(story.onset_s)
    ]
    return Outcome(
        silent_s + 1 - onset_s if silent_s < readings[-1].time_s else np.inf,
        frozenset(f"{kind} ({level})" for kind, level in readings[-1].alarms.items()),
        min(filter(None, rates), default=np.inf),
    )


def alarms_of(case: Case, folder: Path) -> tuple[int, list[str]]:
    """Its seconds, and each alarm that began."""
    readings = watched(case, folder)
    pairs = zip([{}, *(each.alarms for each in readings)], readings, strict=False)
    return len(readings), [kind for before, now in pairs for kind in now.alarms.keys() - before]


def _row(name: str, outcomes: list[Outcome]) -> tuple[str, ...]:
    story, delays_s = STORIES[name], [each.delay_s for each in outcomes]
    lowest = min(each.lowest_rate for each in outcomes)
    return (
        name,
        f"{sum(each <= story.within_s for each in delays_s)} of {len(outcomes)}",
        f"{min(delays_s):.0f} to {max(delays_s):.0f} s, of {story.within_s:.0f}",
        ", ".join(sorted(frozenset().union(*(each.kinds for each in outcomes)))),
        f"{lowest:.0f}, of {story.least_rate:.0f}" if story.least_rate else "",
    )


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--story", choices=STORIES, action="append")
    parser.add_argument("--periodic-minutes", type=int, default=120)
    asked = parser.parse_args()
    names, first = asked.story or list(STORIES), asked.first_seed
    with workers.folder(asked) as folder:
        seeds = range(first, first + asked.seeds)
        jobs = list(product(names, seeds))
        done = workers.each(partial(outcome, folder=folder), jobs)
        groups = [done[at * asked.seeds :][: asked.seeds] for at in range(len(names))]
        heads = ("Infant", "In time, and stayed", "Delay", "Alarms at the end", "Lowest rate shown")
        print(
            tables.markdown(
                heads, [_row(*each) for each in zip(names, groups, strict=True) if each[1]]
            ),
            flush=True,
        )
        if not asked.periodic_minutes:
            return
        seeds = range(first, first + 60 * asked.periodic_minutes // PERIODIC_S)
        records = sorted((asked.data / "preterm").glob("*.npz"))
        well = {
            "Periodic breathing": [Case("periodic", periodic(seed)) for seed in seeds],
            "Real preterm waveforms": [
                Case("preterm", preterm(path, first + at)) for at, path in enumerate(records)
            ],
        }
        for title, cases in well.items():
            seconds, kinds = zip(
                *workers.each(partial(alarms_of, folder=folder), cases), strict=True
            )
            raised = [
                f"{case.scene.seed}: {kind}"
                for case, own in zip(cases, kinds, strict=True)
                for kind in own
            ]
            print(f"\n{title}, {sum(seconds) / 60:.0f} minutes: {', '.join(raised) or 'no alarm'}")


if __name__ == "__main__":
    main()
