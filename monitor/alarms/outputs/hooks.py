"""Outputs that tell other equipment: a command, a webhook and a file."""

import json
import os
from base64 import b64encode
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from monitor.alarms.outputs.base import REFRESH_S, Output, OutputError, Signal
from monitor.alarms.outputs.program import run_program
from monitor.config.bed import Hooks

LIMIT_S = 5.0
"""The time that a command has to end, and a webhook to answer."""
_NEVER_S = 1e6
"""A wait so long that the next signal always comes first."""


def _due_again_s(signal: Signal) -> float:
    # A heartbeat that repeated by itself would hide a supervisor that hangs.
    return _NEVER_S if signal.event == "heartbeat" else REFRESH_S


@dataclass(frozen=True)
class Command:
    arguments: tuple[str, ...]
    name = "command"

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        values = signal.as_json() | {"alarms": ";".join(signal.alarms)}
        env = {f"COTWATCH_{key.upper()}": str(value or "") for key, value in values.items()}
        arguments = [argument.replace("{bed}", signal.bed) for argument in self.arguments]
        run_program(arguments, LIMIT_S, env={**os.environ, **env})
        return _due_again_s(signal)


@dataclass(frozen=True)
class Webhook:
    """Posts straight to the address. It follows no redirect and uses no proxy."""

    url: str
    name = "webhook"

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        parts = urlsplit(self.url.replace("{bed}", quote(signal.bed, safe="")))
        headers = {"Content-Type": "application/json"}
        if parts.username:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        try:
            with closing(connect(parts.netloc.rpartition("@")[2], timeout=LIMIT_S)) as connection:
                body = json.dumps(signal.as_json())
                connection.request("POST", quote(target, safe="%/?&=:@+,;"), body, headers)
                status = connection.getresponse().status
        except (OSError, HTTPException) as error:
            why = getattr(error, "strerror", None) or type(error).__name__
            raise OutputError(f"{parts.hostname} cannot be reached ({why})") from None
        if not 200 <= status < 300:
            raise OutputError(f"{parts.hostname} answered with status {status}")
        return _due_again_s(signal)


@dataclass(frozen=True)
class File:
    path: Path
    name = "file"

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        try:
            self.path.write_text("1\n" if signal.on else "0\n")
        except OSError as error:
            raise OutputError(f"{self.path} cannot be written ({error.strerror})") from None
        return _due_again_s(signal)


def outputs_of(hooks: Hooks) -> list[Output]:
    found: list[Output] = [Command(hooks.command)] if hooks.command else []
    return [*found, Webhook(hooks.webhook)] if hooks.webhook else found
