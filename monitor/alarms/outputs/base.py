"""What all outputs share: the signal that they show, and how they are asked to show it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from monitor.alarms.conditions import Priority

REFRESH_S = 60.0
"""An unchanged signal is sent again this often, so that a dead output is found before an alarm."""


class OutputError(Exception):
    """The output did not do its job. The message holds no address, which may hold a secret."""


@dataclass(frozen=True)
class Signal:
    """What one output is to show now."""

    event: str = "alarm"
    """`alarm`, `escalation` or `heartbeat`."""
    on: bool = False
    bed: str = ""
    priority: Priority | None = None
    alarms: tuple[str, ...] = ()
    """The kinds of the alarms that are sounding."""

    def as_json(self) -> dict[str, object]:
        return {
            "event": self.event,
            "state": "on" if self.on else "off",
            "bed": self.bed,
            "priority": self.priority,
            "alarms": list(self.alarms),
        }


class Output(Protocol):
    """Outputs are frozen dataclasses, so one that a reload leaves unchanged equals its old self."""

    @property
    def name(self) -> str: ...

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        """Show the signal or raise OutputError. Returns the seconds until it is due again.

        `outdated` turns true when another signal is waiting, so that a long tone can be cut short.
        """
