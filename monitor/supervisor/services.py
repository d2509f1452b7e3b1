"""The supervisor's side of the recorder process and the web process."""

from operator import attrgetter

from monitor.config.ward import Config
from monitor.processes.children import STARTING_S, Listener, Service
from monitor.processes.clock import Clock
from monitor.processes.messages import (
    Hurry,
    KeepDays,
    Message,
    Prune,
    Recorded,
    Serve,
    Serving,
    StartRecording,
    database_of,
)
from monitor.supervisor.port import WebPort

PATIENCE_S = 5.0
"""A fault that lasts this long is an alarm. One that a restart mends sooner is not."""
RECORDER_HUNG_S = 120.0
"""A recorder that is silent for this long is restarted. It may be inside one long SQL statement."""
WEB_HUNG_S = 10.0
"""A web process that is silent for this long is restarted."""
PRUNE_EVERY_S = 600.0
"""The recorder is told this often to delete the records that are too old."""


class RecorderService(Service):
    def __init__(self, config: Config, clock: Clock, now_s: float) -> None:
        super().__init__("recorder", "monitor.history.recorder_process")
        self._config, self._clock = config, clock
        self._has_recorded = False
        self.database_bytes: int | None = None
        self._error: str | None = None
        self._trouble_after_s = now_s + STARTING_S
        self._next_prune_s = now_s

    def configure(self, config: Config) -> None:
        self._config, self._next_prune_s = config, -float("inf")
        self.send(Hurry())

    def greet(self, now_s: float) -> Message:
        config, self._next_prune_s = self._config, now_s
        # Its first start may run a migration, which has no time limit.
        self.deadline_s = now_s + (RECORDER_HUNG_S if self._has_recorded else float("inf"))
        every_s = config.hl7.every_s if config.hl7 else None
        return StartRecording(
            database_of(config), config.spool_dir, not self._has_recorded, every_s
        )

    def on_message(self, message: Message, now_s: float) -> None:
        assert isinstance(message, Recorded)
        self.deadline_s, self._error = now_s + RECORDER_HUNG_S, message.error
        self.database_bytes = message.database_bytes
        if self._error:
            self._trouble_after_s = min(self._trouble_after_s, now_s + PATIENCE_S)
            return
        if not self._has_recorded:
            self.send(Hurry())
        self._trouble_after_s, self._has_recorded = now_s + PATIENCE_S, True
        if now_s >= self._next_prune_s:
            self._next_prune_s = now_s + PRUNE_EVERY_S
            self.send(KeepDays(self._config.timezone))
            self.send(Prune(self._config.retention, self._clock.believed_ms(now_s)))

    def trouble(self, now_s: float) -> str | None:
        return (self._error or "it does not answer") if now_s > self._trouble_after_s else None


class WebService(Service):
    def __init__(self, config: Config, on_request: Listener, now_s: float) -> None:
        super().__init__("web", "monitor.server.process")
        self._config, self._on_request = config, on_request
        self._trouble_after_s = now_s + STARTING_S
        self.port, self.ready = WebPort(config.web), False

    def configure(self, config: Config) -> None:
        served = attrgetter("web", "fhir", "significant")
        changed, self._config = served(config) != served(self._config), config
        if changed:
            self.stop()

    def tend(self, now_s: float) -> None:
        if self.port.listener:
            self.handed = [self.port.listener]
            super().tend(now_s)

    def greet(self, now_s: float) -> Message:
        config, self.deadline_s = self._config, now_s + STARTING_S
        return Serve(
            config.web, config.fhir, config.significant, config.data_dir, database_of(config)
        )

    def on_message(self, message: Message, now_s: float) -> None:
        if isinstance(message, Serving):
            self.ready, self.deadline_s = True, now_s + WEB_HUNG_S
            self._trouble_after_s = now_s + WEB_HUNG_S + PATIENCE_S
        else:
            self._on_request(message, now_s)

    def trouble(self, now_s: float) -> str | None:
        late = "The web process does not start." if now_s > self._trouble_after_s else None
        return self.port.error or late
