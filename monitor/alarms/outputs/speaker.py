"""The machine's own speaker, through ALSA's `aplay`."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass

from monitor.alarms.outputs.base import REFRESH_S, OutputError, Signal, run_program
from monitor.alarms.tones import silence, tone

# Longer than the longest tone.
_LIMIT_S = 25.0


@dataclass(frozen=True)
class Speaker:
    device: str | None = None

    @property
    def name(self) -> str:
        return f"speaker {self.device}" if self.device else "speaker"

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        """With no alarm it plays a moment of silence, which shows that it could sound."""
        if not shutil.which("aplay"):
            raise OutputError("aplay is missing; install alsa-utils, or set `speaker: false`")
        player = ["aplay", "--quiet", *([f"--device={self.device}"] if self.device else [])]
        sound = tone(signal.priority) if signal.priority else silence()
        try:
            run_program(player, _LIMIT_S, stdin=sound, cut_short=outdated)
        except OutputError as error:
            raise OutputError(f"{error}; check the sound device with `aplay -L`") from None
        return 0.05 if signal.priority else REFRESH_S
