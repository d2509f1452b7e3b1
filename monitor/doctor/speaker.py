"""Tries a speaker, and looks for a sound card that works where the speaker does not."""

import re
import subprocess
import time
from collections.abc import Iterator

from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.base import OutputError, Signal
from monitor.alarms.outputs.speaker import DeviceError, Speaker
from monitor.doctor.finding import ReportLine

# Long enough for the first five pulses of the alarm.
SOUND_S = 1.5
# Listing the devices takes a moment, unless a sound server hangs.
LIST_LIMIT_S = 5.0
# `aplay -L` gives each name at the margin, and its description in indented lines.
_DEVICE = re.compile(r"^(\S.*)\n((?:[ \t].*\n)*)", re.MULTILINE)
_SOUND_SERVER = re.compile("PipeWire|PulseAudio")
_NO_CARD_ADVICE = "Plug in a speaker, and check that this user is in the group `audio`."


def examine_speaker(name: str, speaker: Speaker, as_service: bool) -> Iterator[ReportLine]:
    """`as_service` is whether the ward will run as a system user, and not as this one."""
    try:
        _sound(speaker)
    except DeviceError as error:
        yield ReportLine(name, "failed", f"{error.cause}. {_remedy(speaker)}")
        return
    except OutputError as error:
        yield ReportLine(name, "failed", f"{error}.")
        return
    yield ReportLine(name, "played; did you hear it?")
    if server := _SOUND_SERVER.search(_devices().get(speaker.device or "default", "")):
        value = f"{server[0]}, which plays only for a user who is signed in"
        advice = f"The service will be silent. {_remedy(speaker)}" if as_service else None
        yield ReportLine("Sound server", value, advice)


def untried_cards() -> ReportLine:
    """For a running ward, whose alarm could not open a card while the doctor had it open."""
    cards = " or ".join(_cards(_devices())) or "none"
    return ReportLine("Sound cards", f"{cards}; these are tried only while the ward is stopped")


def _sound(speaker: Speaker) -> None:
    until_s = time.monotonic() + SOUND_S
    speaker.send(Signal(on=True, priority=Priority.HIGH), lambda: time.monotonic() > until_s)
    # A device that hangs passes for one that plays, until it is given a sound to finish.
    speaker.send(Signal(), lambda: False)


def _devices() -> dict[str, str]:
    """Each ALSA device's description, by its name."""
    try:
        listed = subprocess.run(["aplay", "-L"], capture_output=True, timeout=LIST_LIMIT_S)
    except (OSError, subprocess.TimeoutExpired):
        return {}
    return dict(_DEVICE.findall(listed.stdout.decode(errors="replace")))


def _cards(devices: dict[str, str]) -> list[str]:
    """HDMI comes last, since it can take sound though nothing is there to play it."""
    cards = [name for name in devices if name.startswith("plughw:")]
    return sorted(cards, key=lambda name: "hdmi" in (name + devices[name]).lower())


def _remedy(speaker: Speaker) -> str:
    cards = [card for card in _cards(_devices()) if card != speaker.device]
    failures = []
    for number, card in enumerate(cards, 1):
        try:
            _sound(Speaker(card))
        except DeviceError as error:
            failures.append(f"On {card}, {error.cause}.")
            continue
        untried = " or ".join(cards[number:])
        return (
            f'The alarm has just played on a sound card. If you heard it, set `speaker_device: "'
            f'{card}"` under `defaults.outputs`.' + (f" If not, try {untried}." if untried else "")
        )
    return " ".join(["No other sound card works.", *failures, _NO_CARD_ADVICE])
