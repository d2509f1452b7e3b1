"""One picture of a recording's rates, waveforms and events."""

import warnings
from array import array
from collections import defaultdict
from collections.abc import Sequence
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from monitor.config.profiles import Limits
from monitor.errors import InputError
from monitor.pipeline.recording import Result
from monitor.vitals.reading import WAVE_HZ, State
from monitor.vitals.series import GRID_LAG_S

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_HEART_COLOUR = "#1b7f3b"
_BREATH_COLOUR = "#1f5fa8"
_ALARM_COLOUR = "#c62828"
_NOTE_COLOUR = "#8a8f98"
_NOTED_STATES = (State.MOVING, State.CANNOT_SEE, State.NO_PICTURE)


def _rates(axes: "Axes", name: str, rates: Sequence[float], colour: str, *limits: float) -> None:
    axes.plot(np.arange(1, len(rates) + 1), rates, ".-", color=colour, markersize=3)
    for limit in limits:
        axes.axhline(limit, color=_NOTE_COLOUR, linestyle=":")
    axes.set_ylabel(f"{name} (/min)")


class Plot:
    def __init__(self, path: Path, title: str, limits: Limits) -> None:
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"{path} is no kind of picture. End its name in .png, .svg or .pdf.")
        self._path, self._title, self._limits = path, title, limits
        self._heart, self._resp, self._pulse, self._breath = (array("f") for _ in range(4))
        self._breaths_s = array("d")
        # Starts and lengths, by (name, colour).
        self._spans: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)

    def add(self, result: Result) -> None:
        reading = result.reading
        self._heart.append(reading.heart_rate or nan)
        self._resp.append(reading.resp_rate or nan)
        self._pulse.extend(reading.pulse_wave or [nan] * WAVE_HZ)
        self._breath.extend(reading.breath_wave or [nan] * WAVE_HZ)
        self._breaths_s.extend(reading.breaths_s)
        for event in reading.events:
            self._spans[event.kind, _BREATH_COLOUR].append(
                (event.start_s, event.end_s - event.start_s)
            )
        marks = [(kind, _ALARM_COLOUR) for kind in result.alarms]
        marks += [(reading.state, _NOTE_COLOUR)] if reading.state in _NOTED_STATES else []
        for mark in marks:
            spans, start_s = self._spans[mark], reading.time_s - 1
            if spans and sum(spans[-1]) == start_s:
                start_s = spans.pop()[0]
            spans.append((start_s, reading.time_s - start_s))

    def _heart_rate(self, axes: "Axes") -> None:
        _rates(
            axes,
            "Heart rate",
            self._heart,
            _HEART_COLOUR,
            self._limits.heart_low,
            self._limits.heart_high,
        )

    def _resp_rate(self, axes: "Axes") -> None:
        _rates(
            axes,
            "Breathing",
            self._resp,
            _BREATH_COLOUR,
            self._limits.resp_low,
            self._limits.resp_high,
        )

    def _pulse_wave(self, axes: "Axes") -> None:
        axes.plot(
            np.arange(len(self._pulse)) / WAVE_HZ, self._pulse, color=_HEART_COLOUR, linewidth=0.6
        )
        axes.set_ylabel("Pulse")

    def _breath_wave(self, axes: "Axes") -> None:
        times_s = np.arange(1, len(self._breath) + 1) / WAVE_HZ - GRID_LAG_S
        axes.plot(times_s, self._breath, color=_BREATH_COLOUR, linewidth=0.6)
        tops = np.full(len(self._breaths_s), 0.95)
        axes.plot(self._breaths_s, tops, "|", color="black", transform=axes.get_xaxis_transform())
        axes.set(ylabel="Chest (px), and\ncounted breaths", ymargin=0.15)

    def _events(self, axes: "Axes") -> None:
        for at, ((_, colour), spans) in enumerate(self._spans.items()):
            axes.broken_barh(spans, (at - 0.35, 0.7), color=colour)
        axes.set_yticks(range(len(self._spans)), [n.replace("_", " ") for n, _ in self._spans])
        axes.set_ylabel("Events")

    def save(self) -> None:
        from matplotlib.figure import Figure

        panels = [
            (draw, height)
            for draw, height, shown in (
                (self._heart_rate, 3, np.isfinite(self._heart).any()),
                (self._pulse_wave, 2, np.isfinite(self._pulse).any()),
                (self._resp_rate, 3, np.isfinite(self._resp).any()),
                (self._breath_wave, 2, np.isfinite(self._breath).any()),
                (self._events, 2, self._spans),
            )
            if shown
        ] or [(self._events, 2)]
        draws, heights = zip(*panels, strict=True)
        figure = Figure(figsize=(14, 0.8 + 0.7 * sum(heights)), layout="constrained")
        figure.suptitle(self._title.encode(errors="replace").decode(), parse_math=False)
        every = figure.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)
        for draw, (axes,) in zip(draws, every, strict=True):
            draw(axes)
        axes.set(xlabel="Time (s)", xlim=(0, max(len(self._heart), 1)))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                figure.savefig(self._path, dpi=110)
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written ({error.strerror}). Write the plot elsewhere."
            ) from None
