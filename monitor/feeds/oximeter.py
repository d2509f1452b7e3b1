"""One open serial feed, as the ward and the doctor both read it."""

import time
from typing import NamedTuple

from monitor.config.contact import ContactSettings
from monitor.contact.latest import LEAST_PATIENCE_S, MISSED_INTERVALS
from monitor.contact.serial_formats import reader_for
from monitor.contact.values import Report
from monitor.feeds.outbox import STEP_S
from monitor.feeds.ports import open_port
from monitor.feeds.trouble import FeedError

_SILENT = "Nothing is coming from the contact monitor. Check that it is on, and its cable."
_UNREADABLE = "What the contact monitor sends cannot be read. Call the engineer."
_SET_UP = {
    "masimo": "Set its serial output to ASCII 1.",
    "nellcor": "Set its data port to ASCII. Some models send nothing on battery.",
    "nonin": "Set its output to once a second, as text or as format 8.",
}
_DEAD_CONNECTION_S = 10.0
"""A serial server that lost power never says so. After this much more silence, connect again."""


class Step(NamedTuple):
    """What one read of the port brought."""

    time_s: float
    data: bytes
    reports: list[Report]
    trouble: FeedError | None
    """Why no report has come for too long."""


class Oximeter:
    """Opening it and `step` raise FeedError, after which it must be opened anew."""

    def __init__(self, source: ContactSettings) -> None:
        assert source.device
        assert source.interval_s
        self._source, self._set_up = source, _SET_UP[source.device]
        self._patience_s = max(MISSED_INTERVALS * source.interval_s, LEAST_PATIENCE_S)
        self._reader = reader_for(source.device)
        self._port = open_port(source)
        self._is_fresh = False
        self._data_s = self._report_s = time.monotonic()

    def step(self) -> Step:
        """Wait a moment, and read what has come. A flood thus costs little more than a trickle."""
        time.sleep(STEP_S)
        now_s, data = time.monotonic(), self._port.read()
        if not self._is_fresh:
            # An adapter or a serial server first hands over old bytes, so those are dropped.
            self._is_fresh, data = True, b""
        reports = self._reader.take(data) if data else []
        self._data_s = now_s if data else self._data_s
        self._report_s = now_s if reports else self._report_s
        return Step(now_s, data, reports, self._trouble(now_s))

    def _trouble(self, now_s: float) -> FeedError | None:
        source, silent_s = self._source, now_s - self._data_s
        if silent_s > self._patience_s:
            silence = FeedError(_SILENT, f"{source.name} is open, but silent. {self._set_up}")
            if source.is_remote and silent_s > self._patience_s + _DEAD_CONNECTION_S:
                raise silence
            return silence
        if self._data_s - self._report_s > self._patience_s:
            remedy = f"Check that it is a {source.device}, at {source.baud} baud. {self._set_up}"
            return FeedError(_UNREADABLE, remedy)
        return None

    def close(self) -> None:
        self._port.close()
