"""EDF and EDF+ files, through edfio."""

from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study.formats.channels import Channel, ChannelRecord
from monitor.study.lazy import Lazy
from monitor.table.libraries import reading, require_library
from monitor.text import read_bytes

if TYPE_CHECKING:
    from edfio import Edf, EdfSignal

_RECORD_COUNT = slice(236, 244)
"""Where the header states how many data records follow. edfio puts the true number in its place."""
_AFTER_ONSET = b"\x14"


def read_edf(path: Path) -> ChannelRecord:
    require_library(path, "edfio")
    import edfio

    with reading(path, "EDF"):
        edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        stated = int(read_bytes(path, _RECORD_COUNT.stop)[_RECORD_COUNT])
        onsets_s = _onsets_s(path, edf)
        channels = [_channel(path, each, onsets_s) for each in edf.signals]
        how = "its header"
        if edf.num_data_records < stated:
            how += f" (the file is cut short, at {edf.num_data_records:,} of {stated:,} records)"
        return ChannelRecord(channels, how, *_start(edf))


def _start(edf: "Edf") -> tuple[time | None, date | None]:
    """A file that was made anonymous has lost its date, and at midnight its time too."""
    from edfio import AnonymizedDateError

    try:
        return edf.starttime, edf.startdate
    except AnonymizedDateError:
        return (None if edf.starttime == time() else edf.starttime), None


def _onsets_s(path: Path, edf: "Edf") -> Floats:
    """(records,): when each data record begins. In EDF+D there may be gaps between them."""
    if not edf.reserved.startswith("EDF+D"):
        return np.arange(edf.num_data_records) * edf.data_record_duration
    # edfio tells only whether there are gaps. Each record's annotations begin with its onset.
    notes = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets_s = np.array([float(each.tobytes().partition(_AFTER_ONSET)[0]) for each in notes])
    if not (np.diff(onsets_s) > 0.999 * edf.data_record_duration).all():
        raise InputError(f"{path} has records that overlap or are out of order. Export it again.")
    return np.asarray(onsets_s - onsets_s[0])


def _channel(path: Path, signal: "EdfSignal", onsets_s: Floats) -> Channel:
    rate_hz, per_record = signal.sampling_frequency, signal.samples_per_data_record

    def times_s(start: int, stop: int) -> Floats:
        record, place = np.divmod(np.arange(start, stop), per_record)
        return np.asarray(onsets_s[record] + place / rate_hz)

    def values(start: int, stop: int) -> Floats:
        with reading(path, "EDF"):
            read = signal.get_data_slice(start / rate_hz, stop / rate_hz)
            physical = signal.physical_max - signal.physical_min
            level = abs(physical / (signal.digital_max - signal.digital_min))
        # Stored in 16 bits, a dropout's 0 may come back as 0.002, which would be a bradycardia.
        return np.where(np.abs(read - read.round()) < 0.99 * level, read.round(), read)

    count = per_record * len(onsets_s)
    return Channel(
        signal.label, signal.physical_dimension, Lazy(count, times_s), Lazy(count, values)
    )
