"""One node as its station knows it: what it last said, and whether that may still be shown."""

from collections.abc import Iterator

from monitor.alarms.conditions import Finding, Priority
from monitor.config.hospital import NODE_MARK
from monitor.store.records import Row
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.saved import SavedNode

# A node speaks twice a second. When its last word is this old, its beds blank and alarm.
LOST_AFTER_S = 5.0
# A station that has just started gives its nodes this long to be heard, with their beds blank.
JOINING_S = 9.0
# Beyond this, a node's history would be filed under the wrong time.
CLOCK_SLACK_S = 10.0

_KNOWN_WHEN_LOST = ("id", "camera", "stay", "patient")
_BLANK: Row = {
    **dict.fromkeys(("state", "heart_reason", "resp_reason"), "no_contact"),
    **dict.fromkeys(("heart_rate", "resp_rate", "since_breath_s", "limits", "standby", "regions")),
    **dict.fromkeys(("heart_quality", "resp_quality"), 0.0),
    "birth": None,
    "cover": None,
    "contact": None,
    "chest_intruded": None,
    "advice": [],
}
_UNHEARD: Row = {"age_s": 0.0, "alarms": []}


def _last_words(alarm: Row) -> str:
    return f"{alarm['label']}{'' if alarm['active'] else ' ended'}"


class RemoteNode:
    def __init__(self, name: str, saved: SavedNode, recorder: AlarmRecorder, now_s: float) -> None:
        self.name, self.saved, self.recorder = name, saved, recorder
        self.connected = False
        self._live: Row | None = None
        self._taken_s = now_s
        self._ahead_s = 0.0
        self.raised_s: dict[str, float] = {}
        """When each alarm that it last showed was raised, by id, on the station's clock."""

    def take(self, live: Row, taken_s: float, taken_ms: int) -> None:
        """`taken_s` is the earliest that the node can have said this, on the station's clock."""
        self._live, self._taken_s = live, taken_s
        self._ahead_s = (live["ward"]["time_ms"] - taken_ms) / 1000
        self.raised_s = {
            alarm["id"]: self.raised_s.get(alarm["id"], taken_s - alarm["age_s"])
            for holder in (live["ward"], *live["beds"])
            for alarm in holder["alarms"]
        }
        self.saved.ward = live["ward"]["name"]
        self.saved.beds = [{key: bed[key] for key in _KNOWN_WHEN_LOST} for bed in live["beds"]]

    def tick(self, now_s: float, why: str | None, escalate_after_s: float) -> None:
        """`why` is what is known to stand in the way of hearing it."""
        silent_s = now_s - self._taken_s
        self.connected = self._live is not None and silent_s <= LOST_AFTER_S
        standing = "node_lost" in self.recorder.board.alarms
        found = {}
        if not self.connected and (self._live or standing or silent_s > JOINING_S):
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
        """Those tell of no birth, and take no note."""
        return bool(self._live and self._live["beds"][0].get("birth") is None)

    def raised_any(self, ids: list[str]) -> bool:
        """Whether it last showed one of these alarms."""
        return any(key in ids for key in self.raised_s)

    def view(self, now_s: float) -> Row:
        """With the station's alarms about it, and its own that belong to no bed."""
        shown = self.recorder.view(now_s)
        if self._live and self.connected:
            own = self._live["ward"]
            shown["alarms"] += own["alarms"]
            shown["audio_pause_s"] = shown["audio_pause_s"] or own["audio_pause_s"]
        return {"id": self.name, "ward": self.saved.ward, "connected": self.connected, **shown}

    def beds(self, now_s: float) -> Iterator[tuple[Row, Row | str]]:
        """Each bed's view, and its extras, which may be JSON already."""
        silent_s = max(0.0, now_s - self._taken_s)
        for n, known in enumerate(self.saved.beds):
            last = self._live["beds"][n] if self._live else _UNHEARD
            if self._live and self.connected:
                bed, extras = last, self._live["extras"][n]
            else:
                bed = known | _BLANK | self.recorder.view(now_s)
                # Losing the node does not end them, so the page goes on naming them.
                extras = {"last_alarms": [_last_words(alarm) for alarm in last["alarms"]]}
            place = {"id": f"{self.name}{NODE_MARK}{known['id']}", "node": self.name}
            age_s = round(last["age_s"] + silent_s, 1)
            yield bed | place | {"ward": self.saved.ward, "age_s": age_s}, extras
