"""The supervisor's side of the processes that talk to other machines. It waits for none of them."""

from collections.abc import Callable

from monitor.alarms.conditions import Finding, Priority
from monitor.config.load import require_extra
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.processes.children import Service
from monitor.processes.messages import Connect, Message, Settle, Status
from monitor.supervisor.services import STARTING_S, database_of

Listener = Callable[[Message, float], None]


class Peer(Service):
    """`status` is its last report. An `error` in that is an alarm once it outlasts `patience_s`."""

    patience_s: float
    # With no report for this long, it is started again.
    hung_s = 10.0

    def __init__(self, name: str, module: str, config: Config, now_s: float) -> None:
        super().__init__(name, module)
        self.config = config
        self.status = Status()
        self._due_s = now_s + STARTING_S
        try:
            require_extra(name)
        except InputError as error:
            self.status = Status(f"{error}, and restart Cotwatch.")
            self._due_s, self.next_try_s = now_s, float("inf")

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + STARTING_S
        return self._settings()

    def _settings(self) -> Message:
        wanted = {"ward", "nodes", "mqtt", "hl7", "spool_mb", "data_dir"}
        config = Config(**{name: getattr(self.config, name) for name in wanted})
        return Connect(config, self.config.simulated, database_of(self.config))

    def configure(self, config: Config) -> None:
        self.config = config
        self.send(self._settings())

    def on_message(self, message: Message, now_s: float) -> None:
        assert isinstance(message, Status)
        self.deadline_s, self.status = now_s + self.hung_s, message
        due_s = now_s + self.patience_s
        self._due_s = min(self._due_s, due_s) if message.error else due_s

    def trouble(self, now_s: float) -> str | None:
        if now_s <= self._due_s:
            return None
        return self.status.error or f"The {self.name} process does not answer."

    def faults(self, now_s: float) -> dict[str, Finding]:
        raise NotImplementedError


class _Broker(Peer):
    module: str

    def __init__(self, config: Config, listener: Listener, now_s: float) -> None:
        super().__init__("mqtt", self.module, config, now_s)
        self._listener = listener

    def on_message(self, message: Message, now_s: float) -> None:
        hear = super().on_message if isinstance(message, Status) else self._listener
        hear(message, now_s)

    def faults(self, now_s: float) -> dict[str, Finding]:
        why = self.status.records_error
        return {"not_recording": Finding(Priority.LOW, why)} if why else {}


class Uplink(_Broker):
    """A node's way to its station. `listener` gets nurses' actions."""

    module, patience_s = "monitor.central.node_process", 5.0

    def faults(self, now_s: float) -> dict[str, Finding]:
        found = super().faults(now_s)
        if why := self.trouble(now_s):
            found["station_lost"] = Finding(Priority.LOW, f"{why} These beds alarm only here.")
        return found


class Downlink(_Broker):
    """A station's way to its nodes. `listener` gets their beds and their answers.

    Its trouble is no alarm of its own, but the reason in each node's.
    """

    module, patience_s = "monitor.central.station_process", 2.0


class Hl7Sender(Peer):
    # It may be inside several time limits on the network, one after another.
    patience_s, hung_s = 15.0, 60.0

    def __init__(
        self, config: Config, to_recorder: Callable[[Message], None], now_s: float
    ) -> None:
        super().__init__("hl7", "monitor.export.hl7_sender", config, now_s)
        self._to_recorder = to_recorder

    def on_message(self, message: Message, now_s: float) -> None:
        if isinstance(message, Settle):
            self._to_recorder(message)
        else:
            super().on_message(message, now_s)

    def faults(self, now_s: float) -> dict[str, Finding]:
        why = self.trouble(now_s)
        return {"hl7_failed": Finding(Priority.LOW, f"{why} Messages are waiting.")} if why else {}
