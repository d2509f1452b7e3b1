"""All that a feed's process tells the supervisor, at a pace that no flood can raise."""

import logging
import threading
import time

from monitor.contact.values import Report
from monitor.feeds.trouble import FeedError
from monitor.processes.link import Link
from monitor.processes.messages import Heard, TimedReport

log = logging.getLogger(__name__)

STEP_S = 0.25
"""A feed's process flushes its outbox once in this time."""
RETRY_S = 2.0
"""It waits this long before it opens its port again."""
_ALIVE_S = 2.0
"""With nothing to tell, it still sends a message this often, to show that it has not hung."""
_NOTICE_S = 300.0
"""The same notice is not logged twice within this time."""
_NOTICES_KEPT = 10
"""No more notices than this are logged within that time."""


class Outbox:
    """Any thread may add to it."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._arrivals: dict[str, TimedReport] = {}
        self._noticed_s: dict[str, float] = {}
        self._told: str | None = None
        self._told_s = -float("inf")

    def add(self, source: str, report: Report, time_s: float) -> None:
        """Reports that wait together become one, in which the later values win."""
        with self._lock:
            before = self._arrivals.get(source)
            if before and before.report.record_numbers == report.record_numbers:
                report = Report(before.report.values | report.values, report.record_numbers)
            self._arrivals[source] = TimedReport(source, report, time_s)

    def notice(self, text: str) -> None:
        """Log a sentence for the engineer, unless that would flood the log."""
        now_s = time.monotonic()
        with self._lock:
            recent = {
                old: at_s for old, at_s in self._noticed_s.items() if now_s - at_s < _NOTICE_S
            }
            if text in recent or len(recent) >= _NOTICES_KEPT:
                return
            self._noticed_s = recent | {text: now_s}
        log.warning("%s", text)

    def flush(self, trouble: FeedError | None = None) -> None:
        now_s, sentence = time.monotonic(), trouble.sentence if trouble else None
        if trouble:
            self.notice(str(trouble))
        with self._lock:
            arrivals, self._arrivals = list(self._arrivals.values()), {}
        if arrivals or sentence != self._told or now_s - self._told_s >= _ALIVE_S:
            self._told, self._told_s = sentence, now_s
            self._link.send(Heard(arrivals, sentence))
