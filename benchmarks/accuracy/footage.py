"""Breathing and apnea on real footage: still rooms, breathing put into them, and real chests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.accuracy.chests import Chest
from benchmarks.accuracy.kept import Bed, samples_of
from benchmarks.accuracy.rooms import DEPTHS_PX, HELD_OUT, Injection, Room
from benchmarks.accuracy.score import Rates, Score, score_living, with_alarms
from benchmarks.accuracy.tables import Line, apneas, grouped, markdown
from monitor import Region, WatchSettings
from monitor.pipeline.recording import Result, results
from monitor.sensing.needs import Needs
from monitor.vitals.breathing.parameters import PARAMETERS

# A region that nothing enters must have an alarm by this time.
_QUIET_S = 24
# The same for a region that something crosses.
_CROSSED_S = 60
_FAINTEST_HELD_PX = 0.15


@dataclass(frozen=True)
class Still:
    """One box of a still room."""

    camera: str
    seconds: int
    invented_s: int
    # Whether it had an alarm in every second from the time that it should. None if it ends sooner.
    alarmed: bool | None
    evidence: float


def _watched(
    video: Path, boxes: Iterable[Region], folder: Path, settings: WatchSettings
) -> list[list[Result]]:
    beds = [Bed(None, box) for box in boxes]
    return [
        list(results(settings, each))
        for each in samples_of(video, beds, Needs.of(settings), folder)
    ]


def score_room(room: Room, folder: Path, settings: WatchSettings) -> list[Still]:
    boxes, scores = room.quiet + room.crossed, []
    for box, rows in zip(boxes, _watched(room.path, boxes, folder, settings), strict=True):
        alarms = [bool(row.alarms) for row in rows]
        due_s = _QUIET_S if box in room.quiet else _CROSSED_S
        since = alarms[min([*alarms, True].index(True), due_s - 1) :]
        scores.append(
            Still(
                room.camera,
                len(rows),
                sum(row.reading.resp_rate is not None for row in rows),
                all(since) if since else None,
                max(row.reading.measures.evidence for row in rows if row.reading.measures),
            )
        )
    return scores


def score_injection(injection: Injection, folder: Path, settings: WatchSettings) -> list[Score]:
    watched = _watched(injection.video(folder), injection.boxes, folder, settings)
    scores = [Score(injection.room.camera, injection.seed, None, True) for _ in watched]
    for score, rows, truth in zip(scores, watched, injection.truths(), strict=True):
        score.depth_px = injection.depth_px
        score_living(score, truth, with_alarms(row.reading for row in rows))
    return scores


def score_chest(chest: Chest, data: Path, folder: Path, settings: WatchSettings) -> Line:
    settings = WatchSettings.model_validate(
        {"profile": chest.profile, "breathing": {"method": settings.breathing.method}}
    )
    right = sum(
        abs((rows[-1].reading.resp_rate or 0) - chest.rate) <= 2 and not any(r.alarms for r in rows)
        for rows in _watched(data / chest.path, chest.boxes, folder, settings)
    )
    target = f"9 of 10 boxes end within 2/min of {chest.rate}"
    return Line(f"`{chest.path}`", target, f"{right} of {len(chest.boxes)}", right >= 9)


def _alarmed(stills: Sequence[Still]) -> str:
    judged = [still.alarmed for still in stills if still.alarmed is not None]
    return f"{sum(judged)} of {len(judged)}"


def _rates(scores: Sequence[Score]) -> Rates:
    return Rates.of(score.breathing for score in scores)


def _false(scores: Sequence[Score]) -> int:
    return sum(len(score.false_alarms) for score in scores)


def lines(stills: Sequence[Still], scores: Sequence[Score]) -> list[Line]:
    """The targets, for any set of cameras."""
    deep = [score for score in scores if score.depth_px >= _FAINTEST_HELD_PX]
    invented, evidence = sum(s.invented_s for s in stills), max(s.evidence for s in stills)
    return [
        Line(
            "Still rooms: a breathing rate",
            "never",
            f"{invented} of {sum(still.seconds for still in stills)} s",
            not invented,
        ),
        Line(
            "Still rooms: an alarm that holds",
            f"all boxes, by {_QUIET_S} s ({_CROSSED_S} s if crossed)",
            _alarmed(stills),
            not any(still.alarmed is False for still in stills),
        ),
        Line(
            "Still rooms: the most evidence",
            f"under {PARAMETERS.to_acquire_bits} bits",
            f"{evidence:.1f} bits",
            evidence < PARAMETERS.to_acquire_bits,
        ),
        Line(
            "Breaths of 0.15 px or more: rate",
            "2/min on 85 %",
            _rates(deep).text(1),
            _rates(deep).within(2, 0.85),
        ),
        Line("Their apneas", "all, at 18 to 23 s", *apneas(deep)),
        Line(
            "Their false alarms",
            "none",
            f"{_false(deep)} in {sum(score.calm_s for score in deep) / 3600:.2f} h",
            not _false(deep),
        ),
    ]


def by_depth(scores: Sequence[Score]) -> str:
    rows = [
        (
            f"{depth_px} px",
            kind,
            _rates(group),
            _rates(group).share(2),
            apneas(group)[0],
            _false(group),
        )
        for depth_px in DEPTHS_PX
        for kind, group in sorted(
            grouped([s for s in scores if s.depth_px == depth_px], lambda s: _kind(s.name)).items()
        )
    ]
    head = ("Depth", "Cameras", "Rate", "Seconds within 2/min", "Apneas", "False alarms")
    return markdown(head, rows)


def _kind(camera: str) -> str:
    return "held out" if camera in HELD_OUT else "used in tuning"


def by_camera(stills: Sequence[Still], scores: Sequence[Score]) -> str:
    rows = []
    for camera, own in grouped(stills, lambda still: still.camera).items():
        deep = [s for s in scores if s.name == camera and s.depth_px >= _FAINTEST_HELD_PX]
        put_in = (_rates(deep), apneas(deep)[0], _false(deep)) if deep else ("no texture", "", "")
        evidence = f"{max(still.evidence for still in own):.1f}"
        rows.append((camera, _kind(camera), _alarmed(own), evidence, *put_in))
    head = ("Camera", "", "Still boxes alarmed", "Evidence", "Rate", "Apneas", "False alarms")
    return markdown(head, sorted(rows, key=lambda row: row[1]))
