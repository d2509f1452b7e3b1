"""The supervisor's side of the processes that listen to contact monitors. It waits for none."""

from monitor.config.contact import ContactSettings
from monitor.config.hl7_in import Hl7InSettings
from monitor.config.load import require_extra
from monitor.errors import InputError
from monitor.processes.children import Service
from monitor.processes.clock import Clock
from monitor.processes.messages import Heard, ListenForHl7, Message, ReadOximeter
from monitor.ward.bed import Bed
from monitor.ward.ward import Ward

HUNG_S = 15.0
"""With no word for this long, it is started again. Reaching a serial server may take 8 s."""
STARTING_AT_ONCE = 2
"""More feeds than these would together outweigh a camera, even at their low priority."""
START_S = 5.0
"""One that takes longer than this over its imports no longer holds up the others."""

_STOPPED = "The part of Cotwatch that reads the contact monitor has stopped, and is starting again."


class Feed(Service):
    niceness = 10

    def __init__(self, name: str, module: str, orders: Message, clock: Clock) -> None:
        super().__init__(name, module)
        self.orders, self._clock = orders, clock
        self._beds: dict[str, Bed] = {}
        self._trouble: str | None = None

    def assign(self, beds: dict[str, Bed]) -> None:
        """By the name of their source, so a report that a reload overtook reaches no other bed."""
        self._beds = beds
        self._tell_trouble(self._trouble)

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + HUNG_S
        return self.orders

    def on_message(self, message: Message, now_s: float) -> None:
        assert isinstance(message, Heard)
        self.deadline_s = now_s + HUNG_S
        for arrival in message.arrivals:
            if bed := self._beds.get(arrival.source):
                bed.contact.take(arrival.report, min(arrival.time_s + self._clock.base_s, now_s))
        self._tell_trouble(message.trouble)

    def on_end(self, hung: bool, now_s: float) -> None:
        super().on_end(hung, now_s)
        self._tell_trouble(_STOPPED)

    def is_starting(self, now_s: float) -> bool:
        return self.link is not None and self.pid is None and now_s - self.launched_s < START_S

    def _tell_trouble(self, trouble: str | None) -> None:
        self._trouble = trouble
        for bed in self._beds.values():
            bed.contact.tell_trouble(trouble)


class _OximeterFeed(Feed):
    def __init__(self, bed_id: str, source: ContactSettings, clock: Clock) -> None:
        module = "monitor.feeds.serial_process"
        super().__init__(f"feed:{bed_id}", module, ReadOximeter(source), clock)
        self.source = source


class _Hl7Feed(Feed):
    def __init__(self, settings: Hl7InSettings, clock: Clock) -> None:
        super().__init__("hl7-in", "monitor.feeds.hl7_process", ListenForHl7(settings, []), clock)
        self.settings = settings
        try:
            require_extra("hl7_in")
        except InputError as error:
            self._trouble = f"Call the engineer. {error}, and restart Cotwatch."
            self.next_try_s = float("inf")

    def assign(self, beds: dict[str, Bed]) -> None:
        super().assign(beds)
        self.orders = ListenForHl7(self.settings, list(beds))
        self.send(self.orders)


class Feeds:
    def __init__(self, ward: Ward, clock: Clock) -> None:
        self._ward, self._clock = ward, clock
        self._oximeters: dict[str, _OximeterFeed] = {}
        self._hl7: _Hl7Feed | None = None
        self.arrange()

    @property
    def children(self) -> list[Feed]:
        return [*filter(None, [self._hl7]), *self._oximeters.values()]

    def arrange(self) -> None:
        """Follow the ward's settings. A feed whose own have not changed is left running."""
        before, oximeters, hl7_beds = self.children, {}, {}
        for bed in self._ward.beds.values():
            source, feed = bed.settings.contact, self._oximeters.get(bed.id)
            if source and source.hl7_bed:
                hl7_beds[source.name] = bed
            elif source:
                if feed is None or feed.source != source:
                    feed = _OximeterFeed(bed.id, source, self._clock)
                feed.assign({source.name: bed})
                oximeters[bed.id] = feed
        self._oximeters, settings = oximeters, self._ward.config.hl7_in
        if self._hl7 is None or self._hl7.settings != settings:
            self._hl7 = _Hl7Feed(settings, self._clock) if settings else None
        if self._hl7:
            self._hl7.assign(hl7_beds)
        for gone in set(before) - set(self.children):
            gone.stop()

    def tend(self, now_s: float) -> None:
        feeds = self.children
        for feed in feeds:
            if feed.link or sum(each.is_starting(now_s) for each in feeds) < STARTING_AT_ONCE:
                feed.tend(now_s)
