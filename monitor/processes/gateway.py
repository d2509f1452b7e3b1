"""The supervisor's hold on a child that talks to another machine: a broker or an HL7 engine."""

from monitor.alarms.conditions import Finding, Priority
from monitor.config.load import require_extra
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.processes.children import STARTING_S, Listener, Service
from monitor.processes.messages import Connect, Message, Status, database_of

HUNG_S = 10.0
"""A gateway that sends no `Status` for this long is started again, unless its owner allows more."""

_SETTINGS_SENT = ("ward", "nodes", "mqtt", "hl7", "spool_mb", "data_dir")
"""Cameras and outputs are left out, because their addresses may hold passwords."""


class Gateway(Service):
    """`status` is the child's last report, and `listener` gets all its other messages.

    An error in the report, or a lack of reports, is `trouble` once it has lasted `patience_s`.
    `name` is also that of the extra which the child needs. Without that it is never started.
    """

    def __init__(
        self,
        name: str,
        module: str,
        config: Config,
        listener: Listener,
        now_s: float,
        *,
        patience_s: float,
        hung_s: float = HUNG_S,
    ) -> None:
        super().__init__(name, module)
        self._config, self._listener = config, listener
        self._patience_s, self._hung_s = patience_s, hung_s
        self.status = Status()
        self._trouble_after_s = now_s + STARTING_S
        try:
            require_extra(name)
        except InputError as error:
            self.status = Status(f"{error}, and restart Cotwatch.")
            self._trouble_after_s, self.next_try_s = now_s, float("inf")

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + STARTING_S
        return self._orders()

    def configure(self, config: Config) -> None:
        self._config = config
        self.send(self._orders())

    def _orders(self) -> Connect:
        config = Config(**{name: getattr(self._config, name) for name in _SETTINGS_SENT})
        return Connect(config, self._config.simulated, database_of(self._config))

    def on_message(self, message: Message, now_s: float) -> None:
        if not isinstance(message, Status):
            self._listener(message, now_s)
            return
        self.deadline_s, self.status = now_s + self._hung_s, message
        due_s = now_s + self._patience_s
        # Only a report without an error puts the trouble off.
        self._trouble_after_s = min(self._trouble_after_s, due_s) if message.error else due_s

    def trouble(self, now_s: float) -> str | None:
        """Why the other machine is out of reach, in words for an alarm."""
        if now_s <= self._trouble_after_s:
            return None
        return self.status.error or f"The {self.name} process does not answer."

    def recording_faults(self) -> dict[str, Finding]:
        """The alarm, if any, that records are not passing between a node and its station."""
        why = self.status.records_error
        return {"not_recording": Finding(Priority.LOW, why)} if why else {}
