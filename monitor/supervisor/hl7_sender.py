"""The supervisor's side of the process that sends HL7 to the hospital's interface engine."""

from collections.abc import Callable

from monitor.alarms.conditions import Finding, Priority
from monitor.config.ward import Config
from monitor.processes.gateway import Gateway
from monitor.processes.messages import Message, Settle, Status

PATIENCE_S = 15.0
"""An engine that has taken no messages for this long is an alarm."""
HUNG_S = 60.0
"""The process may wait out several time limits on the network, one after another."""


class Hl7Sender:
    def __init__(
        self, config: Config, to_recorder: Callable[[Message], None], now_s: float
    ) -> None:
        self._to_recorder = to_recorder
        self.gateway = Gateway(
            "hl7",
            "monitor.export.hl7_sender",
            config,
            self._pass_to_recorder,
            now_s,
            patience_s=PATIENCE_S,
            hung_s=HUNG_S,
        )

    @property
    def status(self) -> Status:
        return self.gateway.status

    def faults(self, now_s: float) -> dict[str, Finding]:
        why = self.gateway.trouble(now_s)
        return {"hl7_failed": Finding(Priority.LOW, f"{why} Messages are waiting.")} if why else {}

    def _pass_to_recorder(self, message: Message, now_s: float) -> None:
        """The recorder writes into the database what became of each message."""
        assert isinstance(message, Settle)
        self._to_recorder(message)
