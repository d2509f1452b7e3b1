"""The supervisor's side of the recorder process and the web process."""

import socket
import time
from collections.abc import Callable

from monitor.config.ward import Config
from monitor.ward.children import Service
from monitor.ward.link import Message

# A fault that lasts this long is an alarm. One that a restart mends in less is not.
PATIENCE_S = 5.0
# The first start also pays for imports, and perhaps for a migration.
STARTING_S = 30.0
# The recorder may be inside one long statement, such as a migration's.
RECORDER_HUNG_S = 120.0
WEB_HUNG_S = 10.0


def database_of(config: Config) -> str | Message:
    return config.database.model_dump(mode="json") if config.database else str(config.database_path)


class RecorderService(Service):
    def __init__(self, config: Config, now_s: float) -> None:
        super().__init__("recorder", "monitor.ward.recorder_process")
        self._config = config
        self._utc_offset_s = time.time() - time.monotonic()
        self._has_recorded = False
        self._error: str | None = None
        self._due_s = now_s + STARTING_S

    def configure(self, config: Config) -> None:
        self._config = config
        self.send({"type": "retention", "retention": config.retention.model_dump()})

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + (RECORDER_HUNG_S if self._has_recorded else float("inf"))
        return {
            "database": database_of(self._config),
            "hl7_every_s": self._config.hl7 and self._config.hl7.every_s,
            "spool": str(self._config.spool_dir),
            "create": not self._has_recorded,
            "retention": self._config.retention.model_dump(),
            "utc_offset_s": self._utc_offset_s,
        }

    def on_message(self, message: Message, now_s: float) -> None:
        self.deadline_s, self._error = now_s + RECORDER_HUNG_S, message["error"]
        if self._error:
            self._due_s = min(self._due_s, now_s + PATIENCE_S)
        else:
            self._due_s, self._has_recorded = now_s + PATIENCE_S, True

    def trouble(self, now_s: float) -> str | None:
        return (self._error or "it does not answer") if now_s > self._due_s else None


class WebService(Service):
    def __init__(
        self,
        config: Config,
        listener: socket.socket,
        on_request: Callable[[Message, float], None],
        now_s: float,
    ) -> None:
        super().__init__("web", "monitor.server.process", listener)
        self._config, self._on_request = config, on_request
        self._due_s = now_s + STARTING_S
        self.ready = False

    def configure(self, config: Config) -> None:
        changed, self._config = config.web != self._config.web, config
        if changed:
            self.stop()

    def greet(self, now_s: float) -> Message:
        self.deadline_s = now_s + STARTING_S
        return {
            "web": self._config.web.model_dump(mode="json"),
            "data_dir": str(self._config.data_dir),
            "database": database_of(self._config),
        }

    def on_message(self, message: Message, now_s: float) -> None:
        if message["type"] == "serving":
            self.ready, self.deadline_s = True, now_s + WEB_HUNG_S
            self._due_s = now_s + WEB_HUNG_S + PATIENCE_S
        else:
            self._on_request(message, now_s)

    def is_down(self, now_s: float) -> bool:
        return now_s > self._due_s
