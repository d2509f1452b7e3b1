"""A whole recording as tables of arrays, for NumPy and pandas. docs/python.md has the columns."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from monitor.config.watch import WatchSettings
from monitor.geometry import Region, Wanted
from monitor.pipeline.recording import analyze
from monitor.video.file import DamagedVideoError
from monitor.vitals.pulse.table import wave_lag_s
from monitor.vitals.reading import WAVE_HZ, Reading
from monitor.vitals.series import GRID_OFFSETS_S

Numbers = NDArray[np.float64]
Words = NDArray[np.str_]


class Seconds(TypedDict):
    """Fields of each Reading. None is NaN or "", and the kinds of alarm are joined by `;`."""

    time_s: Numbers
    heart_rate: Numbers
    heart_quality: Numbers
    heart_reason: Words
    resp_rate: Numbers
    resp_quality: Numbers
    resp_reason: Words
    since_breath_s: Numbers
    state: Words
    activity: Words
    alarms: Words


class Breaths(TypedDict):
    time_s: Numbers
    """The crest of each breath."""
    settled: NDArray[np.bool_]
    """False for those of the last seconds, which a longer recording might have withdrawn."""


class Wave(TypedDict):
    time_s: Numbers
    """When each value happened, WAVE_HZ times a second, with no gap."""
    value: Numbers
    """NaN where there is no wave."""


@dataclass(frozen=True)
class Measurements:
    """Each table's columns are (rows,), and its times are seconds from the first frame."""

    seconds: Seconds
    breaths: Breaths
    pulse_wave: Wave
    breath_wave: Wave
    damage: str | None
    """What is wrong with a video that could be read only in part."""


def measure(
    path: str | PathLike[str],
    *,
    face: Wanted = None,
    chest: Wanted = None,
    settings: WatchSettings | None = None,
    fps: float | None = None,
    cot: Region | None = None,
) -> Measurements:
    """A recording's rates, breaths and waveforms. It takes what `analyze` takes.

    A truncated or damaged video gives what could be read, with a warning. Other bad input raises
    InputError.
    """
    settings = settings or WatchSettings()
    readings: list[Reading] = []
    damage = None
    try:
        for reading, _ in analyze(
            path, face=face, chest=chest, settings=settings, fps=fps, cot=cot
        ):
            readings.append(reading)
    except DamagedVideoError as error:
        damage = str(error)
        warnings.warn(damage, stacklevel=2)
    seconds = _seconds(readings)
    pulse_ends_s = seconds["time_s"] - wave_lag_s(settings.pulse.method)
    return Measurements(
        seconds,
        _breaths(readings),
        pulse_wave=_wave(pulse_ends_s, (each.pulse_wave for each in readings)),
        breath_wave=_wave(seconds["time_s"], (each.breath_wave for each in readings)),
        damage=damage,
    )


def _seconds(readings: Sequence[Reading]) -> Seconds:
    def numbers(name: str) -> Numbers:
        return np.array([getattr(each, name) for each in readings], float)

    def words(name: str) -> Words:
        return np.array([str(getattr(each, name) or "") for each in readings], str)

    return Seconds(
        time_s=numbers("time_s"),
        heart_rate=numbers("heart_rate"),
        heart_quality=numbers("heart_quality"),
        heart_reason=words("heart_reason"),
        resp_rate=numbers("resp_rate"),
        resp_quality=numbers("resp_quality"),
        resp_reason=words("resp_reason"),
        since_breath_s=numbers("since_breath_s"),
        state=words("state"),
        activity=words("activity"),
        alarms=np.array([";".join(each.alarms) for each in readings], str),
    )


def _breaths(readings: Sequence[Reading]) -> Breaths:
    settled_s = [time_s for each in readings for time_s in each.breaths_s]
    pending_s = readings[-1].pending_breaths_s if readings else ()
    times_s = np.array([*settled_s, *pending_s], float)
    return Breaths(time_s=times_s, settled=np.arange(len(times_s)) < len(settled_s))


def _wave(ends_s: Numbers, each_second: Iterable[tuple[float, ...]]) -> Wave:
    """Joins the waves of the seconds that end at `ends_s`, (seconds,), from the first frame on."""
    blank = (np.nan,) * WAVE_HZ
    values = np.array([each or blank for each in each_second], float).ravel()
    # Rounded, so that the two waves can be joined on their times. Adding 0 turns -0 into 0.
    times_s = (ends_s[:, None] + GRID_OFFSETS_S).ravel().round(6) + 0.0
    return Wave(time_s=times_s[times_s >= 0], value=values[times_s >= 0])
