"""The machine's own speaker, through ALSA's `aplay`."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass

from monitor.alarms.outputs.base import REFRESH_S, OutputError, Signal
from monitor.alarms.outputs.program import ProgramError, run_program
from monitor.alarms.tones import silence, tone

_LIMIT_S = 25.0
"""The time that aplay has to end. The longest tone takes 20 s."""
_REPLAY_AFTER_S = 0.05
"""A tone is played again this soon after its end, for as long as the alarm sounds."""
_PLACE_IN_SOURCE = re.compile(r"^(aplay: \w+:\d+:|ALSA lib \S+:\d+:\(\w+\)) *")
"""How aplay and ALSA's library begin an error: with the place in their own source code."""
_MAX_CAUSE_CHARACTERS = 200
"""The cause of a failure is cut to this length, so that the alarm's text fits on the page."""


class DeviceError(OutputError):
    """aplay is there, but did not play on the device."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}; `cotwatch doctor` looks for a sound device that works")
        self.cause = cause


@dataclass(frozen=True)
class Speaker:
    device: str | None = None

    @property
    def name(self) -> str:
        return f"speaker {self.device}" if self.device else "speaker"

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        """Play the tone once. With no alarm, play a moment of silence to prove that it could."""
        if not shutil.which("aplay"):
            raise OutputError("aplay is missing; install alsa-utils, or set `speaker: false`")
        player = ["aplay", "--quiet", *([f"--device={self.device}"] if self.device else [])]
        sound = tone(signal.priority) if signal.priority else silence()
        try:
            run_program(player, _LIMIT_S, stdin=sound, cut_short=outdated, keep_stderr=True)
        except OutputError as error:
            cause = _cause(error.stderr) if isinstance(error, ProgramError) else ""
            raise DeviceError(f"{error} ({cause})" if cause else str(error)) from None
        return _REPLAY_AFTER_S if signal.priority else REFRESH_S


def _cause(stderr: str) -> str:
    """aplay's own last complaint, after the line before it, in which ALSA often says why."""
    lines = [line.strip() for line in stderr.splitlines() if line.strip()]
    own = [number for number, line in enumerate(lines, 1) if line.startswith("aplay:")]
    last_two = lines[: max(own, default=len(lines))][-2:]
    return "; ".join(_PLACE_IN_SOURCE.sub("", line) for line in last_two)[-_MAX_CAUSE_CHARACTERS:]
