"""The alarm tones, modelled on IEC 60601-1-8. The speaker and the page play the same ones."""

import io
import math
import struct
import wave
from functools import cache
from typing import NamedTuple

from monitor.alarms.conditions import Priority

RATE_HZ = 16_000
"""Samples a second."""
_SAMPLE_BYTES = 2
_FULL_SCALE = 32_000
"""The largest sample at full loudness. It is just inside what 16 bits hold."""
_EDGE_S = 0.02
"""Each pulse fades in and out over this time."""
_HARMONICS = (1.0, 0.7, 0.5, 0.35, 0.25)
"""The relative amplitudes of the pitch and of its next four multiples."""
_SILENCE_MS = 100
"""The length of the silence with which a speaker is tried."""


class _Burst(NamedTuple):
    """A group of like pulses, which is repeated while the alarm sounds."""

    starts_ms: tuple[int, ...]
    pulse_ms: int
    pitch_hz: int
    loudness: float
    """As a share of full scale."""
    repeat_s: int


_BURSTS = {
    Priority.HIGH: _Burst(
        starts_ms=(0, 250, 500, 1000, 1250, 2000, 2250, 2500, 3000, 3250),
        pulse_ms=150,
        pitch_hz=660,
        loudness=1.0,
        repeat_s=6,
    ),
    Priority.MEDIUM: _Burst((0, 400, 800), pulse_ms=200, pitch_hz=523, loudness=0.7, repeat_s=8),
    Priority.LOW: _Burst((0, 400), pulse_ms=200, pitch_hz=392, loudness=0.5, repeat_s=20),
}


@cache
def tone(priority: Priority) -> bytes:
    """One burst and the quiet that follows it, as a WAV file to be played in a loop."""
    burst = _BURSTS[priority]
    pulse = _pulse(burst)
    samples = bytearray(_bytes_in(1000 * burst.repeat_s))
    for start_ms in burst.starts_ms:
        at = _bytes_in(start_ms)
        samples[at : at + len(pulse)] = pulse
    return _wav(bytes(samples))


def silence() -> bytes:
    return _wav(bytes(_bytes_in(_SILENCE_MS)))


def _bytes_in(time_ms: int) -> int:
    return _SAMPLE_BYTES * (RATE_HZ * time_ms // 1000)


def _pulse(burst: _Burst) -> bytes:
    length_s = burst.pulse_ms / 1000
    peak = _FULL_SCALE * burst.loudness / sum(_HARMONICS)
    samples = b""
    for n in range(round(length_s * RATE_HZ)):
        time_s = n / RATE_HZ
        phase = 2 * math.pi * burst.pitch_hz * time_s
        value = sum(share * math.sin(k * phase) for k, share in enumerate(_HARMONICS, 1))
        fade = min(1.0, time_s / _EDGE_S, (length_s - time_s) / _EDGE_S)
        samples += struct.pack("<h", round(peak * fade * value))
    return samples


def _wav(samples: bytes) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as out:
        out.setnchannels(1)
        out.setsampwidth(_SAMPLE_BYTES)
        out.setframerate(RATE_HZ)
        out.writeframes(samples)
    return file.getvalue()
