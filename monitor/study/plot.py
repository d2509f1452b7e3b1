"""One picture of a recording's rates, waveforms and events."""

import warnings
from array import array
from collections import defaultdict
from math import nan
from pathlib import Path

import numpy as np

from monitor.config.profiles import Limits
from monitor.errors import InputError
from monitor.recording import Result
from monitor.vitals.reading import WAVE_HZ, State

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_HEART, _BREATH, _ALARM, _NOTE = "#1b7f3b", "#1f5fa8", "#c62828", "#8a8f98"
_NOTED_STATES = (State.MOVING, State.CANNOT_SEE, State.NO_PICTURE)


class Plot:
    def __init__(self, path: Path, title: str, limits: Limits) -> None:
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"{path} is no kind of picture. End its name in .png, .svg or .pdf.")
        self._path, self._title, self._limits = path, title, limits
        self._heart, self._resp, self._pulse, self._breath = (array("f") for _ in range(4))
        # Starts and lengths, by (name, colour).
        self._spans: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)

    def add(self, result: Result) -> None:
        reading = result.reading
        self._heart.append(reading.heart_rate or nan)
        self._resp.append(reading.resp_rate or nan)
        self._pulse.extend(reading.pulse_wave or [nan] * WAVE_HZ)
        self._breath.extend(reading.breath_wave or [nan] * WAVE_HZ)
        for event in reading.events:
            self._spans[event.kind, _BREATH].append((event.start_s, event.end_s - event.start_s))
        marks = [(kind, _ALARM) for kind in result.alarms]
        marks += [(reading.state, _NOTE)] if reading.state in _NOTED_STATES else []
        for mark in marks:
            spans, start_s = self._spans[mark], reading.time_s - 1
            if spans and sum(spans[-1]) == start_s:
                start_s = spans.pop()[0]
            spans.append((start_s, reading.time_s - start_s))

    def save(self) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(14, 9), layout="constrained")
        figure.suptitle(self._title.encode(errors="replace").decode(), parse_math=False)
        axes = figure.subplots(5, sharex=True, height_ratios=(3, 2, 3, 2, 2))
        limits, seconds = self._limits, len(self._heart)
        for at, name, rates, wave, unit, bounds, colour in (
            (0, "Heart rate", self._heart, self._pulse, "Pulse", "heart", _HEART),
            (2, "Breathing", self._resp, self._breath, "Chest (px)", "resp", _BREATH),
        ):
            axes[at].plot(np.arange(1, seconds + 1), rates, ".-", color=colour, markersize=3)
            for side in ("low", "high"):
                axes[at].axhline(getattr(limits, f"{bounds}_{side}"), color=_NOTE, linestyle=":")
            axes[at].set_ylabel(f"{name} (/min)")
            axes[at + 1].plot(np.arange(len(wave)) / WAVE_HZ, wave, color=colour, linewidth=0.6)
            axes[at + 1].set_ylabel(unit)
        for at, ((_, colour), spans) in enumerate(self._spans.items()):
            axes[4].broken_barh(spans, (at - 0.35, 0.7), color=colour)
        axes[4].set_yticks(range(len(self._spans)), [n.replace("_", " ") for n, _ in self._spans])
        axes[4].set(xlabel="Time (s)", xlim=(0, max(seconds, 1)), ylabel="Events")
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                figure.savefig(self._path, dpi=110)
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written ({error.strerror}). Write the plot elsewhere."
            ) from None
