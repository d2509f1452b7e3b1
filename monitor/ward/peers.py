"""The supervisor's side of the processes that talk to other machines. It waits for none of them."""

from collections.abc import Callable

from monitor.alarms.board import Finding
from monitor.alarms.conditions import Priority
from monitor.config.ward import Config
from monitor.ward.children import Service
from monitor.ward.link import Message
from monitor.ward.services import STARTING_S, database_of

# Each sends a `status` about every second. One may be inside a time limit on the network, though.
HUNG_S = 60.0

Listener = Callable[[Message, float], None]


class Peer(Service):
    """`status` is its last report. An `error` in that is an alarm once it outlasts `patience_s`."""

    def __init__(
        self, name: str, module: str, config: Config, patience_s: float, now_s: float
    ) -> None:
        super().__init__(name, f"monitor.network.{module}")
        self.config, self._patience_s = config, patience_s
        self.status: Message = {}
        self._due_s = now_s + STARTING_S

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + HUNG_S
        return self._settings()

    def _settings(self) -> Message:
        wanted = {"ward", "nodes", "mqtt", "hl7", "spool_mb", "data_dir"}
        return {"config": self.config.model_dump(mode="json", include=wanted)}

    def configure(self, config: Config) -> None:
        self.config = config
        self.send({"type": "config", **self._settings()})

    def on_message(self, message: Message, now_s: float) -> None:
        self.deadline_s, self.status = now_s + HUNG_S, message
        due_s = now_s + self._patience_s
        self._due_s = min(self._due_s, due_s) if message["error"] else due_s

    def trouble(self, now_s: float) -> str | None:
        if now_s <= self._due_s:
            return None
        return self.status.get("error") or f"The {self.name} process does not answer."

    def faults(self, now_s: float) -> dict[str, Finding]:
        raise NotImplementedError


class _Broker(Peer):
    def __init__(
        self, module: str, config: Config, listener: Listener, patience_s: float, now_s: float
    ) -> None:
        super().__init__("mqtt", module, config, patience_s, now_s)
        self._listener = listener

    def on_message(self, message: Message, now_s: float) -> None:
        hear = super().on_message if message["type"] == "status" else self._listener
        hear(message, now_s)


class Uplink(_Broker):
    """A node's way to its station. `listener` gets nurses' actions."""

    def __init__(self, config: Config, listener: Listener, now_s: float) -> None:
        super().__init__("node", config, listener, 5.0, now_s)

    def faults(self, now_s: float) -> dict[str, Finding]:
        why = self.trouble(now_s)
        detail = f"{why} These beds show and alarm only here."
        return {"station_lost": Finding(Priority.LOW, detail)} if why else {}


class Downlink(_Broker):
    """A station's way to its nodes. `listener` gets their beds and their answers."""

    def __init__(self, config: Config, listener: Listener, now_s: float) -> None:
        super().__init__("station", config, listener, 2.0, now_s)

    def faults(self, now_s: float) -> dict[str, Finding]:
        """A lost broker is each node's alarm."""
        why = self.status.get("inbox_error")
        detail = f"The nodes' records cannot be taken ({why}). They wait at the nodes."
        return {"not_recording": Finding(Priority.LOW, detail)} if why else {}


class Hl7Sender(Peer):
    def __init__(self, config: Config, now_s: float) -> None:
        super().__init__("hl7", "hl7_sender", config, 15.0, now_s)

    def greet(self, now_s: float) -> Message:
        more = {"database": database_of(self.config), "simulated": self.config.simulated}
        return super().greet(now_s) | more

    def configure(self, config: Config) -> None:
        """It starts again, and so tries refused messages at once."""
        self.config = config
        self.stop()

    def faults(self, now_s: float) -> dict[str, Finding]:
        why = self.trouble(now_s)
        return {"hl7_failed": Finding(Priority.LOW, f"{why} Messages are waiting.")} if why else {}
