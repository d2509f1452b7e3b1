"""A capture of a pulse oximeter's serial line, as a table."""

import re
from datetime import datetime, time
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from monitor.config.contact import DeviceName
from monitor.contact.serial_formats import OximeterLine, read_line, reader_for
from monitor.contact.values import Blank, Measure, Report
from monitor.errors import InputError
from monitor.table.clock import DAY_S, TableClock
from monitor.table.read import MAX_BYTES, MAX_SPAN_S, Table
from monitor.text import encoding_of, read_bytes

_HEAD_BYTES = 65_536
"""The format is told from this much of the file."""
_FRAME_BYTES = 4
_FRAME = re.compile(rb"[\x80-\xff][\x00-\x7f]*")
"""Of Nonin's format 8, with whatever noise follows it."""
_COLUMNS = {"heart_rate": Measure.PULSE_RATE, "spo2": Measure.SPO2}


def _lines(raw: bytes) -> list[str]:
    """Noise on the line is in no encoding, and costs only its own line."""
    return re.split(r"\r\n|\r|\n", raw.decode(encoding_of(raw[:_HEAD_BYTES]), errors="replace"))


def _device_of(head: bytes) -> DeviceName | None:
    # A table with tabs between its numbers has the shape of Nellcor's rows, in any order.
    lines = [line for line in _lines(head) if "\t" not in line or "=" in line]
    counts = {
        device: sum(bool(read_line(device, line)) for line in lines)
        for device in get_args(DeviceName)
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _is_format_8(head: bytes) -> bool:
    return 2 * _FRAME_BYTES * len(reader_for("nonin").take(head)) > len(head)


def _table(
    times_s: NDArray[np.float64], reports: list[Report], how: str, clock: TableClock | None = None
) -> Table:
    def column(measure: Measure) -> NDArray[np.float64]:
        values = (report.values.get(measure, Blank.NO_VALUE) for report in reports)
        return np.array([np.nan if isinstance(value, Blank) else value for value in values])

    columns = {key: column(measure) for key, measure in _COLUMNS.items()}
    taken = {"time": how, "heart_rate": "its pulse"}
    return Table(times_s, 0.0, columns, taken, clock)


def _counted(seconds: list[Report | None], what: str) -> Table:
    """A second that is damaged still takes its time."""
    reports = [report or Report({}) for report in seconds]
    return _table(np.arange(float(len(reports))), reports, f"{what}, taken as one a second")


def _frames(raw: bytes) -> Table:
    reader, seconds = reader_for("nonin"), list[Report | None]()
    for frame in _FRAME.findall(raw):
        reports = reader.take(frame)
        if len(frame) >= _FRAME_BYTES - 1:
            seconds.append(reports[-1] if reports else None)
    return _counted(seconds, "Nonin's format 8")


def _seconds(moment: datetime | time) -> float:
    day = moment.toordinal() if isinstance(moment, datetime) else 0
    return day * DAY_S + 3600 * moment.hour + 60 * moment.minute + moment.second


def _timed(path: Path, lines: dict[int, OximeterLine], device: DeviceName) -> Table:
    """`lines` are by their number in the file. Where some have a date, the others are damaged."""
    timed = {n: line.device_time for n, line in lines.items() if line.device_time is not None}
    dated = {n: moment for n, moment in timed.items() if isinstance(moment, datetime)}
    numbers = np.array(list(dated or timed))
    times_s = np.array([_seconds(timed[n]) for n in numbers], float)
    if not dated:
        times_s = np.unwrap(times_s, period=DAY_S)
    # A damaged digit puts one line's time out of step with both of its neighbours.
    before, own, after = times_s[:-2], times_s[1:-1], times_s[2:]
    whole = np.ones(len(times_s), bool)
    whole[1:-1] = ((before <= own) & (own <= after)) | (before > after)
    numbers, times_s = numbers[whole], times_s[whole]
    steps_s = np.diff(times_s, prepend=times_s[0] - 1)
    if (wrong := (steps_s < 0) | (times_s > times_s[0] + MAX_SPAN_S)).any():
        raise InputError(
            f"{path}, line {numbers[wrong.argmax()]}: the device's clock goes back, or is over 7 "
            "days after the first line's. Cut the file there."
        )
    clock = TableClock(times_s[0] % DAY_S, (dated[numbers[0]].date(),) if dated else ())
    reports = [lines[n].report for n in numbers[steps_s > 0]]
    how = f"{device.capitalize()}'s lines, taken as timed by its clock"
    return _table(times_s[steps_s > 0] - times_s[0], reports, how, clock)


def read_serial_log(path: Path) -> Table | None:
    """None if the file is in none of the serial formats. A pipe is left for `read_table`."""
    if not path.is_file():
        return None
    head = read_bytes(path, _HEAD_BYTES)
    if not ((device := _device_of(head)) or _is_format_8(head)):
        return None
    if len(raw := read_bytes(path, MAX_BYTES)) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes. Cut it shorter.")
    if device is None:
        return _frames(raw)
    texts = dict(enumerate(_lines(raw), 1))
    lines = {n: line for n, text in texts.items() if (line := read_line(device, text))}
    if 2 * sum(line.device_time is not None for line in lines.values()) > len(lines):
        return _timed(path, lines, device)
    first = min(lines)
    sent = (n for n, text in texts.items() if n >= first and "=" in text)
    return _counted([lines[n].report if n in lines else None for n in sent], "its lines")
