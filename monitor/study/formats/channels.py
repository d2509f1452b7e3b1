"""Channels, each at its own rate, as the table that a reference is made from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study.blocks import usual_step_s
from monitor.study.lazy import Series
from monitor.table.clock import TableClock
from monitor.table.header import name_of, places_of
from monitor.table.headings import WantedColumn
from monitor.table.read import MAX_SPAN_S, Choices, Table

FASTEST_RATE_HZ = 2
"""A bedside monitor calls its breathing rate RESP. A waveform of that name is sampled faster."""
_ROW_S = 1.0
"""Rates, saturation and marks are taken no more often than this."""
_AT_ONCE = 100_000
"""Samples that are in memory together."""
_PER_MINUTE = re.compile(r"[br]pm|min", re.IGNORECASE)
_WAVE_SPREAD_SHARE = 0.2
"""What changes by this share of its size within most seconds is a waveform, and no rate."""


class Channel(NamedTuple):
    name: str
    unit: str
    times_s: Series
    """(samples,), rising."""
    values: Series
    """(samples,), with NaN where one is missing."""


class ChannelRecord(NamedTuple):
    channels: list[Channel]
    how: str
    """Where its times come from, in words."""
    start: time | None = None
    day: date | None = None


@dataclass(frozen=True)
class ChannelTable(Table):
    """Its waveforms are not among its columns, since each keeps its own times."""

    waves: dict[str, Channel] = field(default_factory=dict)


def table_of(
    path: Path,
    record: ChannelRecord,
    wanted: Mapping[str, WantedColumn],
    choices: Choices,
    *,
    by_clock: bool,
) -> ChannelTable:
    """Channels are chosen by their names and units, as a table's columns are."""
    names, units = [c.name for c in record.channels], [c.unit for c in record.channels]
    places = places_of(path, names, units, wanted, choices.columns)
    if not places:
        raise InputError(
            f"{path} has no channel that is known for a rate or waveform. It has "
            f"{', '.join(map(repr, names)) or 'none'}. Choose one, as in --column ecg=NAME."
        )
    chosen = {key: record.channels[at] for key, at in places.items()}
    if any(len(each.times_s) < 2 for each in chosen.values()):
        raise InputError(f"{path} has a header but no samples. Export it again.")
    first_s = min(each.times_s[0] for each in chosen.values())
    last_s = max(each.times_s[-1] for each in chosen.values())
    if not 0 < last_s - first_s <= MAX_SPAN_S:
        raise InputError(f"{path} lasts over 7 days, or its times are wrong. Export a part of it.")
    steps_s = {key: usual_step_s(each.times_s[:_AT_ONCE]) for key, each in chosen.items()}
    waves = {key: each for key, each in chosen.items() if _is_wave(key, each, steps_s[key])}
    row_s = max(_ROW_S, min(steps_s.values()))
    times_s = first_s + row_s * np.arange(round((last_s - first_s) / row_s) + 1)
    columns = {}
    for key in chosen.keys() - waves.keys():
        if not wanted[key].is_flag:
            _require_no_wave(path, key, chosen[key], steps_s[key])
        columns[key] = _nearest(chosen[key], times_s, max(steps_s[key], row_s) / 2)
    taken = {"time": record.how} | {
        key: f"{name_of(names, at)} at {1 / steps_s[key]:.4g} Hz" for key, at in places.items()
    }
    origin_s, clock = 0.0, None
    if record.start is not None:
        start = datetime.combine(record.day or date(1970, 1, 1), record.start, UTC)
        origin_s = start.timestamp()
        clock = TableClock(origin_s % 86400, (record.day,) if record.day else ())
        taken["time"] += f", which begins at {record.day or ''} {record.start}".replace("  ", " ")
    return ChannelTable(times_s, origin_s, columns, taken, clock if by_clock else None, waves=waves)


def _is_wave(key: str, channel: Channel, step_s: float) -> bool:
    if key == "resp":
        return 1 / step_s > FASTEST_RATE_HZ and not _PER_MINUTE.search(channel.unit)
    return key in ("ecg", "ppg")


def _require_no_wave(path: Path, key: str, channel: Channel, step_s: float) -> None:
    """Some recorders call the pulse wave Pulse, and its values may lie where rates do."""
    per_second = round(1 / step_s)
    values = channel.values[:_AT_ONCE]
    if per_second <= FASTEST_RATE_HZ or len(values) < per_second:
        return
    seconds = values[: len(values) - len(values) % per_second].reshape(-1, per_second)
    sizes = np.abs(seconds).max(axis=1)
    swings = np.ptp(seconds, axis=1) > _WAVE_SPREAD_SHARE * sizes
    if 2 * swings.sum() > (sizes > 0).sum():
        raise InputError(
            f"{path}: {channel.name!r} swings within each second, so it is a wave and no {key}. "
            f"Name what it is, as in --column ppg={channel.name!r}, or give --column {key}=."
        )


def _nearest(channel: Channel, at_s: Floats, reach_s: float) -> NDArray[np.float64]:
    """The sample nearest to each time, or NaN if none is within reach."""
    found, apart_s = np.full(len(at_s), np.nan), np.full(len(at_s), 1.001 * reach_s)
    for start in range(0, len(channel.times_s), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        times_s, values = channel.times_s[some], channel.values[some]
        rows = np.arange(*np.searchsorted(at_s, times_s[[0, -1]] + [-2 * reach_s, 2 * reach_s]))
        nearest = np.rint(np.interp(at_s[rows], times_s, np.arange(len(times_s)))).astype(int)
        own_apart_s = np.abs(times_s[nearest] - at_s[rows])
        nearer = own_apart_s < apart_s[rows]
        found[rows[nearer]], apart_s[rows[nearer]] = values[nearest[nearer]], own_apart_s[nearer]
    return found
