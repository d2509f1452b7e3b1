"""What a few seconds of a camera's frames say about its timing, exposure and light."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.doctor.finding import Line, line
from monitor.geometry import Region
from monitor.video.frame import Frame
from monitor.video.live import LiveFrames
from monitor.vitals.advice import TOO_BUSY

# These limits are starting points from the simulator, and have not been set on real cameras.
# A pulse of 300 a minute needs 10 frames a second at the very least.
LEAST_FPS = 12.0
MOST_JITTER_SHARE = 0.5
LONGEST_GAP_S = 0.5
DARK_LEVEL = 60
CLIPPED_LEVEL, MOST_CLIPPED_SHARE = 0.98, 0.05
# The pulse changes the skin by about 0.4 %, so light that swings as much can hide it.
MOST_FLICKER_SHARE = 0.004
LEAST_BITS_PER_PIXEL = 0.1
# From this bit rate on, compression takes little from a faint pulse.
PULSE_BITS_PER_PIXEL = 1.0
# Every fourth row and column is plenty for a mean.
_STRIDE = 4
# Loss can leave too little between one smear and the next from about this share of frames on.
MOST_DAMAGED_SHARE = 0.01
MOST_DELAY_S = 1.0


def delivery(frames: LiveFrames, udp: bool, lagging: bool) -> list[Line]:
    """A stream that lags is held up as well, which says nothing of its bursts."""
    network = "Use a cable in place of Wi-Fi, or lower the bit rate."
    lossy = frames.damaged > MOST_DAMAGED_SHARE * frames.received
    loss = line(
        "Loss",
        f"{frames.damaged} of {frames.received} frames damaged",
        (lossy, f"Packets are lost. {network} Set a key frame each second."),
        (lossy and udp, "Set `transport: tcp`."),
    )
    bursts = line(
        "Bursts",
        f"frames are held up by {frames.most_delay_s:.2f} s at most",
        (frames.most_delay_s > MOST_DELAY_S, f"Alarms come that much later. {network}"),
    )
    return [loss] if lagging else [loss, bursts]


@dataclass
class Survey:
    times_s: list[float] = field(default_factory=list)
    # The mean level of what lies outside the regions, whose breath and pulse are not flicker.
    light: list[float] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    clipped: list[float] = field(default_factory=list)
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

    def lines(self, received: int, dropped: int, size_bytes: int, held_up: bool) -> list[Line]:
        """`held_up` is whether the network delays frames, which drops some on any machine."""
        busy = dropped > 0.05 * received and (self.overloaded or not held_up)
        steps_s = np.diff(self.times_s)
        fps = 1 / float(steps_s.mean())
        level, clipped = float(np.mean(self.levels)), float(np.mean(self.clipped))
        flicker, flicker_hz = self._flicker(fps)
        bits = 8 * size_bytes / received
        lines = [
            line(
                "Frame rate",
                f"{fps:.1f} a second, {dropped} of {received} dropped",
                (fps < LEAST_FPS, "Set the camera to 20 or 25. Many slow down in dim light."),
                (busy, TOO_BUSY),
            ),
            line(
                "Jitter",
                f"{1000 * steps_s.std():.0f} ms, longest gap {1000 * steps_s.max():.0f} ms",
                (
                    steps_s.std() * fps > MOST_JITTER_SHARE or steps_s.max() > LONGEST_GAP_S,
                    "Frames come unevenly. Use a cable, and RTSP in place of HTTP.",
                ),
            ),
            line(
                "Exposure",
                f"level {level:.0f} of 255, {clipped:.0%} clipped",
                (level < DARK_LEVEL, "Too dark. Add light, or lengthen the exposure."),
                (clipped > MOST_CLIPPED_SHARE, "Too bright: white holds no pulse. Shorten it."),
            ),
            line(
                "Flicker",
                f"{flicker:.2%} at {60 * flicker_hz:.0f} a minute",
                (
                    flicker > MOST_FLICKER_SHARE,
                    "The light swings. Fix the camera's exposure, and set its mains frequency.",
                ),
            ),
        ]
        compression = line(
            "Compression",
            f"{bits * fps / 1e6:.1f} Mbit/s, {bits / self.pixels:.2f} bits a pixel",
            (
                bits / self.pixels < LEAST_BITS_PER_PIXEL,
                "Compression this strong wipes out the pulse. Raise the bit rate.",
            ),
        )
        return [*lines, compression] if size_bytes else lines

    def for_a_pulse(self, received: int, size_bytes: int) -> str:
        """The bit rate that would help a faint pulse, if it is lower."""
        if not 0 < 8 * size_bytes / received < PULSE_BITS_PER_PIXEL * self.pixels:
            return ""
        fps = 1 / float(np.diff(self.times_s).mean())
        return f" Try {PULSE_BITS_PER_PIXEL * self.pixels * fps / 1e6:.0f} Mbit/s."

    def _flicker(self, fps: float) -> tuple[float, float]:
        """The largest swing of the light, trough to crest, as a share of it, and its rate in Hz."""
        even_s = np.arange(self.times_s[0], self.times_s[-1], 1 / fps)
        light = np.interp(even_s, self.times_s, self.light)
        taper = np.hanning(len(light) + 2)[1:-1]
        size = 8 * len(light)
        swings = 4 * np.abs(np.fft.rfft((light - light.mean()) * taper, size)) / taper.sum()
        rates_hz = np.fft.rfftfreq(size, 1 / fps)
        at = int(np.argmax(swings * (rates_hz >= 0.5)))
        return float(swings[at] / max(light.mean(), 0.05)), float(rates_hz[at])
