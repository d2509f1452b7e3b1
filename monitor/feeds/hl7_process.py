"""The process that listens for HL7, and passes on what is about this ward's beds."""

import threading
import time
from collections import defaultdict

from monitor.config.place import Hl7Place
from monitor.contact.hl7_message import Sighting
from monitor.contact.timeliness import Timeliness
from monitor.contact.values import Blank
from monitor.feeds.listener import Listener
from monitor.feeds.outbox import RETRY_S, STEP_S, Outbox
from monitor.feeds.trouble import FeedError
from monitor.processes.messages import ListenForHl7, Message
from monitor.processes.supervised import Supervised


class _Listening:
    def __init__(self, supervised: Supervised) -> None:
        self._supervised, self._outbox = supervised, Outbox(supervised.link)
        self._lock = threading.Lock()
        self._clocks: dict[str, Timeliness] = defaultdict(Timeliness)
        orders = supervised.expect(ListenForHl7)
        self._settings = orders.settings
        self._assign(orders)
        supervised.handle(self._assign)

    def _assign(self, orders: Message) -> None:
        assert isinstance(orders, ListenForHl7)
        self._places = {name: Hl7Place.written(name) for name in orders.hl7_beds}

    def run(self) -> None:
        self._supervised.beside(self._listen().serve)
        while True:
            self._outbox.flush()
            time.sleep(STEP_S)

    def _listen(self) -> Listener:
        while True:
            try:
                return Listener(self._settings, self._take, self._outbox.notice)
            except FeedError as trouble:
                self._outbox.flush(trouble)
                time.sleep(RETRY_S)

    def _take(self, sighting: Sighting) -> None:
        places, report = self._places, sighting.report
        name = next((name for name in places if places[name].covers(sighting.place)), None)
        if name is None or not report.values:
            return
        with self._lock:
            now_s = time.monotonic()
            if not self._clocks[name].is_timely(sighting.stamp_s, time.time(), now_s):
                report = report.blanked(Blank.LATE)
            self._outbox.add(name, report, now_s)


if __name__ == "__main__":
    Supervised.main(lambda supervised: _Listening(supervised).run())
