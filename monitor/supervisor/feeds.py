"""The supervisor's side of the processes that listen to contact monitors. It waits for none."""

from monitor.config.hl7_in import Hl7InSettings
from monitor.config.load import require_extra
from monitor.errors import InputError
from monitor.processes.children import Service
from monitor.processes.clock import Clock
from monitor.processes.messages import Heard, ListenForHl7, Message, ReadOximeter
from monitor.ward.bed import Bed
from monitor.ward.ward import Ward

HUNG_S = 15.0
"""A feed that is silent for this long is restarted. Reaching a serial server may take 8 s."""
STARTING_AT_ONCE = 2
"""No more feeds than this start together. Even at their low priority, more would slow a camera."""
START_S = 5.0
"""A feed that takes longer than this over its imports no longer holds up the others."""

_STOPPED = "The part of Cotwatch that reads the contact monitor has stopped, and is starting again."


class FeedService(Service):
    """One feed's process. It is sent `orders` whenever it starts."""

    niceness = 10

    def __init__(self, name: str, module: str, orders: Message, clock: Clock) -> None:
        super().__init__(name, module)
        self.orders, self._clock = orders, clock
        self._beds: dict[str, Bed] = {}
        self._trouble: str | None = None

    def assign(self, beds: dict[str, Bed]) -> None:
        """Beds go by their source's name, so a report from before a reload reaches no wrong bed."""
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

    def disable(self, trouble: str) -> None:
        """Never start it. The beds that it is assigned show this reason."""
        self._trouble, self.next_try_s = trouble, float("inf")

    def is_starting(self, now_s: float) -> bool:
        return self.link is not None and self.pid is None and now_s - self.launched_s < START_S

    def _tell_trouble(self, trouble: str | None) -> None:
        self._trouble = trouble
        for bed in self._beds.values():
            bed.contact.tell_trouble(trouble)


def _hl7_feed(settings: Hl7InSettings, clock: Clock) -> FeedService:
    feed = FeedService("hl7-in", "monitor.feeds.hl7_process", ListenForHl7(settings, []), clock)
    try:
        require_extra("hl7_in")
    except InputError as error:
        feed.disable(f"Call the engineer. {error}, and restart Cotwatch.")
    return feed


class Feeds:
    """One process for each oximeter, and one for all the beds whose monitors send HL7."""

    def __init__(self, ward: Ward, clock: Clock) -> None:
        self._ward, self._clock = ward, clock
        self._oximeters: dict[str, FeedService] = {}
        self._hl7: FeedService | None = None
        self._hl7_settings: Hl7InSettings | None = None
        self.arrange()

    @property
    def children(self) -> list[FeedService]:
        return [*filter(None, [self._hl7]), *self._oximeters.values()]

    def arrange(self) -> None:
        """Follow the ward's settings. A feed whose own have not changed is left running."""
        before = self.children
        self._arrange_oximeters()
        self._arrange_hl7()
        for gone in set(before) - set(self.children):
            gone.stop()

    def _arrange_oximeters(self) -> None:
        before, self._oximeters = self._oximeters, {}
        for bed in self._ward.beds.values():
            if (source := bed.settings.contact) and not source.hl7_bed:
                feed, orders = before.get(bed.id), ReadOximeter(source)
                if feed is None or feed.orders != orders:
                    module = "monitor.feeds.serial_process"
                    feed = FeedService(f"feed:{bed.id}", module, orders, self._clock)
                feed.assign({source.name: bed})
                self._oximeters[bed.id] = feed

    def _arrange_hl7(self) -> None:
        settings = self._ward.config.hl7_in
        if settings != self._hl7_settings:
            self._hl7 = _hl7_feed(settings, self._clock) if settings else None
            self._hl7_settings = settings
        if settings and self._hl7:
            beds = {
                source.name: bed
                for bed in self._ward.beds.values()
                if (source := bed.settings.contact) and source.hl7_bed
            }
            self._hl7.assign(beds)
            self._hl7.orders = ListenForHl7(settings, list(beds))
            self._hl7.send(self._hl7.orders)

    def tend(self, now_s: float) -> None:
        """Tend those that run, and launch the others a few at a time."""
        feeds = self.children
        for feed in feeds:
            if feed.link or sum(each.is_starting(now_s) for each in feeds) < STARTING_AT_ONCE:
                feed.tend(now_s)
