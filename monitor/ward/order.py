"""The one order in which alarms are listed, on every screen and in the API."""

from collections.abc import Mapping
from enum import IntEnum, auto

from monitor.alarms.board import RANK, Board
from monitor.alarms.conditions import Priority
from monitor.alarms.kinds import kind_of
from monitor.ward.views import AlarmView, BoardView, SnapshotView


class _Group(IntEnum):
    """The most urgent first."""

    GOES_ON = auto()
    ENDED = auto()
    ACKNOWLEDGED_LOW = auto()


def _group(alarm: AlarmView) -> _Group:
    if not alarm["active"]:
        return _Group.ENDED
    # Under night vision, every bed has an acknowledged "No heart rate" until the morning. Those
    # must not push an ended apnea, which still sounds, off the banner.
    if alarm["acknowledged"] and alarm["priority"] == "low":
        return _Group.ACKNOWLEDGED_LOW
    return _Group.GOES_ON


def _urgency(alarm: AlarmView, raised_s: float) -> tuple[float, ...]:
    """The smaller, the more urgent. Each part decides only where those above it are equal."""
    return (
        _group(alarm),
        -RANK[Priority(alarm["priority"])],
        alarm["acknowledged"],
        alarm["kind"] != "apnea",
        not kind_of(alarm["kind"]).physiological,
        raised_s,
    )


def raised_times(boards: Mapping[str, Board]) -> dict[str, float]:
    """When each alarm on these boards was raised, by its id."""
    return {each.id: each.raised_s for board in boards.values() for each in board.alarms.values()}


def boards_in(snapshot: SnapshotView) -> list[BoardView]:
    """Everything in the snapshot that has alarms: the ward itself, and then each bed."""
    return [snapshot["ward"], *snapshot["beds"]]


def rank_alarms(snapshot: SnapshotView, raised_s: Mapping[str, float]) -> None:
    """Gives every alarm its `rank` among all in the snapshot, and sorts each list by that.

    `raised_s` is by id. The alarms' own `age_s` is rounded, and reaches a station with a delay
    that varies, so by that two alarms of about one age would keep changing places.
    """
    boards = boards_in(snapshot)
    # A lost node's alarm is on each of its beds too, and has one rank.
    alarms = {alarm["id"]: alarm for board in boards for alarm in board["alarms"]}
    in_order = sorted(alarms, key=lambda key: _urgency(alarms[key], raised_s[key]))
    ranks = {key: rank for rank, key in enumerate(in_order, 1)}
    for board in boards:
        listed = sorted(board["alarms"], key=lambda alarm: ranks[alarm["id"]])
        board["alarms"] = [{**alarm, "rank": ranks[alarm["id"]]} for alarm in listed]
