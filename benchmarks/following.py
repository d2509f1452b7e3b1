"""Finding and following the infant, and naming an empty cot: python -m benchmarks.following"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy import tables, workers
from benchmarks.accuracy.cases import FIRST_ROUND, Case, round_of
from benchmarks.accuracy.rooms import Room, rooms
from benchmarks.accuracy.score import Rates, Rows, Score, score, score_case, with_alarms
from benchmarks.accuracy.tables import Line
from monitor import BedMonitor, Reading, WatchSettings
from monitor.simulate.conditions import any_scene, under, with_infant
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Scene, Span
from monitor.video.file import read_frames

# The parameters were tuned on seeds below this one.
FIRST_SEED = 3000
_LOOKS = ("plain", "bare", "dim", "skin-coloured-bedding", "plain-clothing")
# Each story's conditions, taken in turn; how many there are of it; and its length.
_STORIES = {
    "moved": (("repositioned", "turned"), 30, 44),
    "beside": (("twins", "parent", "twins+repositioned", "repositioned+parent"), 30, 54),
    "lifted": (("lifted",), 20, 72),
    "blanket": (("blanket",), 20, 50),
}


def _case(story: str, number: int, seed: int) -> Case:
    conditions, _, length_s = _STORIES[story]
    scene = any_scene(seed + 100 * list(_STORIES).index(story) + number, length_s, number % 6 + 1)
    scene = under(scene, [_LOOKS[number % 5], *conditions[number % len(conditions)].split("+")])
    if story in ("beside", "blanket"):
        # It stops as the hand does its last, or else in the quiet.
        from_s = scene.cares[0].span.end_s if scene.cares else 22
        scene = with_infant(scene, pauses=(Span(from_s, 99),))
    return Case(story, scene)


def _watched(case: Case, folder: Path, monitor: BedMonitor) -> list[Reading]:
    return [each for frame in read_frames(case.video(folder)) for each in monitor.feed(frame)]


def _rows(case: Case, folder: Path) -> Rows:
    """Half of the twins are no bed of the ward's, so nothing but their looks keeps them out."""
    scene = case.scene
    (face, chest), *others = scene.regions
    known = scene.seed // 4 % 2
    more = {"others": [r for o in others for r in o], "cot": scene.cots[0]} if known else {}
    return with_alarms(_watched(case, folder, BedMonitor(WatchSettings(), face, chest, **more)))


def _first(rows: Rows, holds: Callable[[Reading, set[str]], object], after_s: float = 0) -> float:
    return next((r.time_s for r, found in rows if r.time_s > after_s and holds(r, found)), np.inf)


def _is_back(scene: Scene, rows: Rows) -> bool:
    calm_s, truth = scene.cares[-1].hand.end_s, truth_of(scene)[0]

    def right(reading: Reading, _: object) -> bool:
        return abs((reading.resp_rate or -99) - truth.resp_rate(reading.time_s)) < 10

    return _first(rows, right, calm_s) <= calm_s + 12 and not any("apnea" in a for _, a in rows)


def _sounds(scene: Scene, rows: Rows) -> bool:
    """By 23 s, or 12 s after a hand has left; to the end; and under no other name."""
    left_s = max((care.hand.end_s for care in scene.cares), default=0)
    due_s = max(scene.infants[0].pauses[0].start_s + 23, left_s + 12)
    held = all("apnea" in alarms for reading, alarms in rows if reading.time_s >= due_s)
    return held and not any("cot_empty" in alarms for _, alarms in rows)


def _is_named(scene: Scene, rows: Rows) -> bool:
    return _first(rows, lambda _, alarms: "cot_empty" in alarms) < _first(
        rows, lambda _, alarms: "apnea" in alarms
    )


def _alarms(scene: Scene, rows: Rows) -> bool:
    out, back = scene.cares
    return all(a for r, a in rows if out.hand.end_s + 23 <= r.time_s <= back.span.start_s)


_TARGETS = (
    ("moved", "Repositioned: breathing back in 12 s, and no apnea", 28, _is_back),
    ("beside", "An apnea beside a twin or parent sounds in time", 30, _sounds),
    ("lifted", "Lifted out: named as such", 18, _is_named),
    ("lifted", "Lifted out: not silent", 20, _alarms),
    ("lifted", "Laid back: breathing in 12 s, and no apnea", 18, _is_back),
    ("blanket", "An apnea under a new blanket is `apnea`", 20, _sounds),
)


def _stories(folder: Path, seed: int, share: float) -> list[Line]:
    cases = [
        _case(story, number, seed)
        for story, (_, count, _) in _STORIES.items()
        for number in range(round(count * share))
    ]
    watched, lines = workers.each(partial(_rows, folder=folder), cases), []
    for story, what, needed, holds in _TARGETS:
        met = {
            c.scene.seed: holds(c.scene, rows)
            for c, rows in zip(cases, watched, strict=True)
            if c.name == story
        }
        good, target = sum(met.values()), f"{needed} of {_STORIES[story][1]}"
        if missed := [seed for seed in met if not met[seed]]:
            print(f"{what}: missed on seeds {missed}")
        lines.append(Line(what, target, f"{good} of {len(met)}", good >= needed * share))
    return lines


def _in_room(room: Room) -> list[tuple[bool, bool]]:
    """For each box, whether something was found or shown, and whether a due alarm stood."""
    monitors = [
        BedMonitor(WatchSettings(), "auto", "auto", cot=b) for b in room.quiet + room.crossed
    ]
    readings: list[list[Reading]] = [[] for _ in monitors]
    for frame in read_frames(room.path):
        for monitor, own in zip(monitors, readings, strict=True):
            own += monitor.feed(frame)
    due_s = [24] * len(room.quiet) + [60] * len(room.crossed)
    return [
        (any(monitor.regions), all(alarms for r, alarms in with_alarms(own) if r.time_s >= from_s))
        for monitor, own, from_s in zip(monitors, readings, due_s, strict=True)
    ]


def _both_ways(case: Case, folder: Path) -> tuple[Score, Score]:
    found = BedMonitor(WatchSettings(), "auto", "auto", cot=case.scene.cots[0])
    return score_case(case, folder, WatchSettings()), score(case, _watched(case, folder, found))


def _compared(pairs: Sequence[tuple[Score, Score]]) -> str:
    rows = [
        (
            name,
            Rates.of(s.breathing for s in scores),
            Rates.of(s.heart for s in scores),
            tables.apneas(scores)[0],
            sum(len(s.false_alarms) for s in scores),
            sum(s.invented_s for s in scores),
        )
        for name, scores in zip(("Drawn", "`auto`"), zip(*pairs, strict=True), strict=True)
    ]
    head = ("Regions", "Breathing", "Heart", "Apneas", "False alarms", "Invented seconds")
    return tables.markdown(head, rows)


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--only", choices=("stories", "rooms", "round"), action="append")
    parser.add_argument("--seed", type=int, default=FIRST_SEED)
    parser.add_argument("--round", type=int, default=FIRST_ROUND)
    parser.add_argument("--share", type=float, default=1, help="of each story's recordings")
    arguments = parser.parse_args()
    parts = arguments.only or ("stories", "rooms", "round")
    with workers.folder(arguments) as folder:
        if "stories" in parts:
            print(tables.targets(_stories(folder, arguments.seed, arguments.share)))
        if "rooms" in parts:
            found, alarmed = np.concatenate(workers.each(_in_room, rooms(arguments.data))).T
            print(f"Still rooms: found in {sum(found)} of {len(found)}; {sum(alarmed)} alarmed.")
        if "round" in parts:
            cases = [
                c for c in round_of(arguments.round, arguments.data, folder) if c.name != "faint"
            ]
            print(_compared(workers.each(partial(_both_ways, folder=folder), cases)))


if __name__ == "__main__":
    main()
