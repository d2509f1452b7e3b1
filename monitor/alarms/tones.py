"""The alarm tones, modelled on IEC 60601-1-8. The speaker and the page play the same ones."""

import io
import math
import struct
import wave
from functools import cache

from monitor.alarms.conditions import Priority

RATE_HZ = 16_000
_EDGE_S = 0.02
_HARMONICS = (1.0, 0.7, 0.5, 0.35, 0.25)
# Each pulse's start in ms, its length in ms, the pitch in Hz, the loudness, and the repeat in s.
_BURSTS = {
    Priority.HIGH: ((0, 250, 500, 1000, 1250, 2000, 2250, 2500, 3000, 3250), 150, 660, 1.0, 6),
    Priority.MEDIUM: ((0, 400, 800), 200, 523, 0.7, 8),
    Priority.LOW: ((0, 400), 200, 392, 0.5, 20),
}


@cache
def tone(priority: Priority) -> bytes:
    """One burst and the quiet that follows it, as a WAV file to be played in a loop."""
    starts_ms, length_ms, pitch_hz, loudness, repeat_s = _BURSTS[priority]
    length_s, peak = length_ms / 1000, 32_000 * loudness / sum(_HARMONICS)
    pulse = b""
    for n in range(round(length_s * RATE_HZ)):
        time_s = n / RATE_HZ
        turn = 2 * math.pi * pitch_hz * time_s
        value = sum(share * math.sin(k * turn) for k, share in enumerate(_HARMONICS, 1))
        ramp = min(1.0, time_s / _EDGE_S, (length_s - time_s) / _EDGE_S)
        pulse += struct.pack("<h", round(peak * ramp * value))
    samples = bytearray(2 * RATE_HZ * repeat_s)
    for start_ms in starts_ms:
        at = 2 * (RATE_HZ * start_ms // 1000)
        samples[at : at + len(pulse)] = pulse
    return _wav(bytes(samples))


def silence() -> bytes:
    return _wav(bytes(RATE_HZ // 5))


def _wav(samples: bytes) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as out:
        out.setnchannels(1)
        out.setsampwidth(2)
        out.setframerate(RATE_HZ)
        out.writeframes(samples)
    return file.getvalue()
