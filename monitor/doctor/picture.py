"""What a few seconds of a camera's frames say about its timing, exposure and light."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.doctor.finding import ReportLine, checked
from monitor.geometry import Region
from monitor.video.frame import Frame
from monitor.video.live import LiveFrames
from monitor.vitals.advice import TOO_BUSY

# These limits are starting points from the simulator, and have not been set on real cameras.

LEAST_FPS = 12.0
"""A pulse of 300 a minute needs 10 frames a second at the very least."""
MOST_DROPPED_SHARE = 0.05
"""If more frames than this are dropped, the machine may be too busy."""
MOST_JITTER_SHARE = 0.5
"""The standard deviation of the time between frames, as a share of its mean."""
LONGEST_GAP_S = 0.5
"""The longest time between two frames."""
DARK_LEVEL = 60
"""Regions whose mean is under this, of 255, are too dark."""
CLIPPED_LEVEL = 0.98
"""A pixel is clipped from this share of white on."""
MOST_CLIPPED_SHARE = 0.05
"""Regions with a larger share of clipped pixels are too bright."""
MOST_FLICKER_SHARE = 0.004
"""The pulse changes the skin by about 0.4 %, so light that varies as much can hide it."""
SLOWEST_FLICKER_HZ = 0.5
"""A slower change of the light is not counted as flicker."""
LEAST_BITS_PER_PIXEL = 0.1
"""Stronger compression than this removes the pulse."""
PULSE_BITS_PER_PIXEL = 1.0
"""From this bit rate on, compression takes little from a faint pulse."""
MOST_DAMAGED_SHARE = 0.01
"""With more damaged frames than this, the clean stretches between them may be too short to use."""
MOST_DELAY_S = 1.0
"""The longest that the network may hold a frame up."""
_STRIDE = 4
"""Every fourth row and column is plenty for a mean."""


def delivery(frames: LiveFrames, udp: bool, lagging: bool) -> list[ReportLine]:
    """Loss and bursts. Bursts are left out if the stream lags, since then every frame is late."""
    network = "Use a cable in place of Wi-Fi, or lower the bit rate."
    lossy = frames.damaged > MOST_DAMAGED_SHARE * frames.received
    loss = checked(
        "Loss",
        f"{frames.damaged} of {frames.received} frames damaged",
        (lossy, f"Packets are lost. {network} Set a key frame each second."),
        (lossy and udp, "Set `transport: tcp`."),
    )
    bursts = checked(
        "Bursts",
        f"frames are held up by {frames.most_delay_s:.2f} s at most",
        (frames.most_delay_s > MOST_DELAY_S, f"Alarms come that much later. {network}"),
    )
    return [loss] if lagging else [loss, bursts]


@dataclass
class Survey:
    """Each list has a value for each frame."""

    times_s: list[float] = field(default_factory=list)
    light: list[float] = field(default_factory=list)
    """The mean outside the regions, from 0 to 1. Inside, a pulse would pass for flicker."""
    levels: list[float] = field(default_factory=list)
    """The mean inside the regions, from 0 to 255."""
    clipped: list[float] = field(default_factory=list)
    """The share of the regions that is clipped."""
    pixels: int = 0
    overloaded: bool = False

    def add(self, frame: Frame, regions: Sequence[Region]) -> None:
        black, span = (0, 255) if frame.full_range else (16, 219)
        shares = (frame.y[::_STRIDE, ::_STRIDE].astype(np.float32) - black) / span
        inside = np.zeros(shares.shape, bool)
        for x, y, w, h in regions:
            inside[y // _STRIDE : (y + h) // _STRIDE, x // _STRIDE : (x + w) // _STRIDE] = True
        watched = shares[inside] if inside.any() else shares
        self.times_s.append(frame.time_s)
        self.light.append(float((shares if inside.all() else shares[~inside]).mean()))
        self.levels.append(255 * float(watched.mean()))
        self.clipped.append(float((watched >= CLIPPED_LEVEL).mean()))
        self.pixels = frame.width * frame.height
        self.overloaded |= frame.overloaded

    def lines(
        self, received: int, dropped: int, size_bytes: int, held_up: bool
    ) -> list[ReportLine]:
        """`held_up` is whether the network delays frames, which drops some on any machine."""
        busy = dropped > MOST_DROPPED_SHARE * received and (self.overloaded or not held_up)
        steps_s = np.diff(self.times_s)
        fps = 1 / float(steps_s.mean())
        level, clipped = float(np.mean(self.levels)), float(np.mean(self.clipped))
        flicker, flicker_hz = self._flicker(fps)
        bits = 8 * size_bytes / received
        lines = [
            checked(
                "Frame rate",
                f"{fps:.1f} a second, {dropped} of {received} dropped",
                (fps < LEAST_FPS, "Set the camera to 20 or 25. Many slow down in dim light."),
                (busy, TOO_BUSY),
            ),
            checked(
                "Jitter",
                f"{1000 * steps_s.std():.0f} ms, longest gap {1000 * steps_s.max():.0f} ms",
                (
                    steps_s.std() * fps > MOST_JITTER_SHARE or steps_s.max() > LONGEST_GAP_S,
                    "Frames come unevenly. Use a cable, and RTSP in place of HTTP.",
                ),
            ),
            checked(
                "Exposure",
                f"level {level:.0f} of 255, {clipped:.0%} clipped",
                (level < DARK_LEVEL, "Too dark. Add light, or lengthen the exposure."),
                (clipped > MOST_CLIPPED_SHARE, "Too bright: white holds no pulse. Shorten it."),
            ),
            checked(
                "Flicker",
                f"{flicker:.2%} at {60 * flicker_hz:.0f} a minute",
                (
                    flicker > MOST_FLICKER_SHARE,
                    "The light swings. Fix the camera's exposure, and set its mains frequency.",
                ),
            ),
        ]
        compression = checked(
            "Compression",
            f"{bits * fps / 1e6:.1f} Mbit/s, {bits / self.pixels:.2f} bits a pixel",
            (
                bits / self.pixels < LEAST_BITS_PER_PIXEL,
                "Compression this strong wipes out the pulse. Raise the bit rate.",
            ),
        )
        return [*lines, compression] if size_bytes else lines

    def for_a_pulse(self, received: int, size_bytes: int) -> str:
        """Advice on the bit rate that would help a faint pulse, if the camera's is lower."""
        if not 0 < 8 * size_bytes / received < PULSE_BITS_PER_PIXEL * self.pixels:
            return ""
        fps = 1 / float(np.diff(self.times_s).mean())
        return f" Try {PULSE_BITS_PER_PIXEL * self.pixels * fps / 1e6:.0f} Mbit/s."

    def _flicker(self, fps: float) -> tuple[float, float]:
        """The light's highest spectral peak: trough to crest as a share of the mean, and Hz."""
        even_s = np.arange(self.times_s[0], self.times_s[-1], 1 / fps)
        light = np.interp(even_s, self.times_s, self.light)
        taper = np.hanning(len(light) + 2)[1:-1]
        size = 8 * len(light)
        swings = 4 * np.abs(np.fft.rfft((light - light.mean()) * taper, size)) / taper.sum()
        rates_hz = np.fft.rfftfreq(size, 1 / fps)
        at = int(np.argmax(swings * (rates_hz >= SLOWEST_FLICKER_HZ)))
        return float(swings[at] / max(light.mean(), 0.05)), float(rates_hz[at])
