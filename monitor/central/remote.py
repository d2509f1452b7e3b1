"""One node as its station knows it: what it last said, and whether that may still be shown."""

from collections.abc import Iterator

from monitor.alarms.conditions import Finding, Priority
from monitor.config.hospital import NODE_MARK
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.order import boards_in
from monitor.ward.saved import SavedNode
from monitor.ward.views import AlarmView, BedView, BoardView, Extras, Occupancy, SnapshotView

# A node speaks twice a second. When its last message is this old, its beds blank and alarm.
LOST_AFTER_S = 5.0
# A station that has just started gives its nodes this long to be heard, with their beds blank.
JOINING_S = 9.0
# Beyond this, a node's history would be filed under the wrong time.
CLOCK_SLACK_S = 10.0


def _occupancy(bed: BedView) -> Occupancy:
    return {
        "id": bed["id"],
        "camera": bed["camera"],
        "stay": bed["stay"],
        "patient": bed["patient"],
    }


def _lost_bed(known: Occupancy, board: BoardView) -> BedView:
    """A bed whose node is not heard: who lies in it, the station's alarms, and nothing else."""
    return {
        "id": known["id"],
        "camera": known["camera"],
        "stay": known["stay"],
        "patient": known["patient"],
        "alarms": board["alarms"],
        "audio_pause_s": board["audio_pause_s"],
        "state": "no_contact",
        "heart_reason": "no_contact",
        "resp_reason": "no_contact",
        "heart_rate": None,
        "heart_quality": 0.0,
        "resp_rate": None,
        "resp_quality": 0.0,
        "age_s": 0.0,
        "since_breath_s": None,
        "limits": None,
        "standby": None,
        "regions": None,
        "birth": None,
        "cover": None,
        "contact": None,
        "chest_intruded": None,
        "advice": [],
    }


def _label_when_lost(alarm: AlarmView) -> str:
    return f"{alarm['label']}{'' if alarm['active'] else ' ended'}"


class RemoteNode:
    def __init__(self, name: str, saved: SavedNode, recorder: AlarmRecorder, now_s: float) -> None:
        self.name, self.saved, self.recorder = name, saved, recorder
        self.connected = False
        self._live: SnapshotView | None = None
        self._taken_s = now_s
        self._ahead_s = 0.0
        self.raised_s: dict[str, float] = {}
        """When each alarm that it last showed was raised, by id, on the station's clock."""

    def take(self, live: SnapshotView, taken_s: float, taken_ms: int) -> None:
        """`taken_s` is the earliest that the node can have said this, on the station's clock."""
        self._live, self._taken_s = live, taken_s
        self._ahead_s = (live["ward"]["time_ms"] - taken_ms) / 1000
        self.raised_s = {
            alarm["id"]: self.raised_s.get(alarm["id"], taken_s - alarm["age_s"])
            for board in boards_in(live)
            for alarm in board["alarms"]
        }
        self.saved.ward = live["ward"]["name"]
        self.saved.beds = [_occupancy(bed) for bed in live["beds"]]

    def tick(self, now_s: float, why: str | None, escalate_after_s: float) -> None:
        """`why` is what is known to stand in the way of hearing it."""
        silent_s = now_s - self._taken_s
        self.connected = self._live is not None and silent_s <= LOST_AFTER_S
        was_lost = "node_lost" in self.recorder.board.alarms
        is_joining = self._live is None and not was_lost and silent_s <= JOINING_S
        found = {}
        if not (self.connected or is_joining):
            detail = f"{why or 'The node does not answer.'} Its beds may not be watched."
            found["node_lost"] = Finding(Priority.HIGH, detail)
        elif self.connected and abs(self._ahead_s) > CLOCK_SLACK_S:
            detail = "Its clock and the station's differ, so its records carry other times."
            found["clock_wrong"] = Finding(Priority.LOW, detail)
        self.recorder.update(found, now_s, escalate_after_s)

    @property
    def simulated(self) -> bool:
        return bool(self._live and self._live["ward"]["simulated"])

    @property
    def is_of_first_releases(self) -> bool:
        """Whether it runs a release that keeps no notes, birth date or gestational age."""
        return bool(self._live and self._live["beds"][0].get("birth") is None)

    def raised_any(self, ids: list[str]) -> bool:
        """Whether it last showed one of these alarms."""
        return any(key in ids for key in self.raised_s)

    def board_view(self, now_s: float) -> BoardView:
        """The station's alarms about it, and its own that belong to no bed."""
        shown = self.recorder.view(now_s)
        if self._live and self.connected:
            own = self._live["ward"]
            shown["alarms"] += own["alarms"]
            shown["audio_pause_s"] = shown["audio_pause_s"] or own["audio_pause_s"]
        return shown

    def beds(self, now_s: float) -> Iterator[tuple[BedView, Extras]]:
        """Each bed as the station shows it, with its extras."""
        silent_s = max(0.0, now_s - self._taken_s)
        for n, known in enumerate(self.saved.beds):
            last = self._live["beds"][n] if self._live else None
            if self._live and last and self.connected:
                bed, extras = last.copy(), self._live["extras"][n]
            else:
                bed = _lost_bed(known, self.recorder.view(now_s))
                extras = {
                    "last_alarms": list(map(_label_when_lost, last["alarms"] if last else ()))
                }
            bed["id"] = f"{self.name}{NODE_MARK}{known['id']}"
            bed["node"], bed["ward"] = self.name, self.saved.ward
            bed["age_s"] = round((last["age_s"] if last else 0.0) + silent_s, 1)
            yield bed, extras
