"""Prints the tables of docs/accuracy.md: python -m benchmarks.accuracy"""

from argparse import Namespace
from functools import partial
from itertools import chain
from pathlib import Path

from benchmarks.accuracy import (
    footage,
    infants,
    other_nights,
    pulses,
    real,
    tables,
    workers,
)
from benchmarks.accuracy.cases import FIRST_ROUND, round_of
from benchmarks.accuracy.chests import CHESTS
from benchmarks.accuracy.nights import nights
from benchmarks.accuracy.rooms import FIRST_SEED, HELD_OUT, injections, rooms
from benchmarks.accuracy.score import Rates, score_case
from benchmarks.accuracy.tables import Line
from monitor import WatchSettings

# A guard against getting worse: recordings on which all targets hold. The simulated ones by round.
SHORT = {
    1: ("bradycardia+b-frames", "shake", "key-frames"),
    105: ("doll+exposure-hunting",),
    117: ("doll+shake",),
}
SHORT_ROOMS = ("corridor-door", "corridor-walk-1", "room-crossed")
SHORT_INJECTED = ("campus", 0.25)


def _infants(arguments: Namespace, folder: Path, _: WatchSettings) -> list[Line]:
    clips, lines = nights(arguments.data), []
    for regions, found in (("Drawn", False), ("Found", True)):
        delays_s = workers.each(partial(infants.apnea_delay_s, folder=folder, found=found), clips)
        lines.append(infants.made_apneas(regions, delays_s))
    passed = list(chain(*workers.each(partial(infants.controls_passed, folder=folder), clips)))
    measured = f"{sum(passed)} of {len(passed)}"
    lines.append(Line("Lifeless boxes: no rate, and an apnea", "all", measured, all(passed)))
    left = workers.each(partial(infants.left_in, folder=folder), clips)
    print("## Real infants", tables.targets(lines), sep="\n\n")
    print(f"\nThe made apneas keep {min(left):.0%} to {max(left):.0%} of the breathing.\n")
    return lines


def _other_nights(arguments: Namespace, folder: Path, _: WatchSettings) -> list[Line]:
    clips = nights(arguments.data)
    slept = list(chain(*workers.each(partial(other_nights.in_other_boxes, folder=folder), clips)))
    rates = Rates.of(each.breathing for each in slept)
    print("## Real infants, in other chest regions\n")
    print(f"{infants.false_alarms(slept)} of {len(slept)} raise a false alarm. Rate: {rates}.\n")
    # This leaves the samples on disk, so that no two draws write one file.
    workers.each(partial(other_nights.tried, folder=folder), clips)
    draw = partial(other_nights.score_draw, clips=clips, folder=folder)
    print(other_nights.left_out_table(workers.each(draw, range(other_nights.DRAWS))), end="\n\n")
    return []


def _footage(arguments: Namespace, folder: Path, settings: WatchSettings) -> list[Line]:
    data, short, given = arguments.data, arguments.short, {"folder": folder, "settings": settings}
    clips = [room for room in rooms(data) if not short or room.path.stem in SHORT_ROOMS]
    films = [
        each
        for each in injections(data, 0 if short else arguments.seed)
        if not short or (each.room.camera, each.depth_px) == SHORT_INJECTED
    ]
    stills = list(chain(*workers.each(partial(footage.score_room, **given), clips)))
    scores = list(chain(*workers.each(partial(footage.score_injection, **given), films)))
    lines = workers.each(partial(footage.score_chest, data=data, **given), CHESTS)
    print("## Real chests", tables.targets(lines), sep="\n\n")
    for title, held_out in (("Cameras held out", True), ("Cameras used in tuning", False)):
        if own := [still for still in stills if (still.camera in HELD_OUT) == held_out]:
            found = footage.lines(own, [s for s in scores if (s.name in HELD_OUT) == held_out])
            print(f"\n## {title}", tables.targets(found), sep="\n\n")
            lines += found
    print("", footage.by_depth(scores), "", footage.by_camera(stills, scores), sep="\n")
    return lines


def _pulses(arguments: Namespace, folder: Path, settings: WatchSettings) -> list[Line]:
    data, short, given = arguments.data, arguments.short, {"folder": folder, "settings": settings}
    clips = [room for room in rooms(data) if not short or room.path.stem == SHORT_INJECTED[0]]
    films = [] if short else pulses.injections(data, arguments.pulse_seed)
    scores = list(chain(*workers.each(partial(pulses.score_room, **given), clips)))
    scores += chain(*workers.each(partial(pulses.score_injection, **given), films))
    lines, put_in = pulses.lines(scores), Rates.of(score.heart for score in scores)
    print("\n## Pulse on footage", tables.targets(lines), sep="\n\n")
    if films:
        quality = tables.by_quality({"Put into footage": put_in})
        print("", pulses.by_depth(scores), "", quality, sep="\n")
    return lines


def _traces(arguments: Namespace, _: Path, settings: WatchSettings) -> list[Line]:
    paths = real.traces(arguments.data)
    rates = workers.each(partial(real.score_trace, settings=settings), paths)
    traces = {path.stem: each for path, each in zip(paths, rates, strict=True)}
    by_trace = tables.markdown(("Trace", "Heart rate"), traces.items())
    print("\n## Real pulse", tables.targets([tables.real(traces)]), by_trace, sep="\n\n")
    print("", tables.by_quality({"Real traces": Rates.of(rates)}), sep="\n")
    return [tables.real(traces)]


def _simulated(arguments: Namespace, folder: Path, settings: WatchSettings) -> list[Line]:
    first = arguments.first_round
    cases = [
        case
        for number in (SHORT if arguments.short else range(first, first + arguments.rounds))
        for case in round_of(number, arguments.data, folder)
        if not arguments.short or case.name in SHORT[number]
    ]
    scores = workers.each(partial(score_case, folder=folder, settings=settings), cases)
    lines = tables.simulated(scores)
    if arguments.short:
        # One fall rules the mean error of so few, and one infant a skin tone's coverage.
        heart = Rates.of(score.heart for score in scores if score.living)
        lines = [line for line in lines if not line.what.startswith(tables.OF_WHOLE_ROUNDS)]
        lines.append(Line("Heart rate", "2/min on 75 %", heart.text(1), heart.within(2, 0.75)))
        print("\n## Simulated", tables.targets(lines), sep="\n\n")
        return lines
    print("\n## Simulated", tables.targets(lines), sep="\n\n")
    quality = tables.by_quality({"Simulated": Rates.of(score.heart for score in scores)})
    print("", quality, "", tables.breakdown(scores), sep="\n")
    return lines


PARTS = {
    "infants": _infants,
    "other-nights": _other_nights,
    "footage": _footage,
    "pulses": _pulses,
    "traces": _traces,
    "simulated": _simulated,
}


def main() -> None:
    parser = workers.parser(__doc__)
    parser.add_argument("--short", action="store_true", help="a few recordings; fails on a miss")
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--first-round", type=int, default=FIRST_ROUND)
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="of the breathing put in")
    parser.add_argument("--pulse-seed", type=int, default=pulses.FIRST_SEED)
    parser.add_argument("--breath-method", default="auto")
    arguments = parser.parse_args()
    settings = WatchSettings.model_validate({"breathing": {"method": arguments.breath_method}})
    with workers.folder(arguments) as folder:
        # A few of the infants' clips are among the tests, in place of a short run.
        long_only = {"infants", "other-nights"} if arguments.short else set()
        usual = [name for name in PARTS if name not in long_only]
        parts = [PARTS[name](arguments, folder, settings) for name in arguments.only or usual]
    if arguments.short and not all(line.met for line in chain(*parts)):
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
