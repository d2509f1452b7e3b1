"""PhysioNet's WFDB records, through wfdb."""

from pathlib import Path

import numpy as np

from monitor.sensing.sample import Floats
from monitor.study.formats.channels import Channel, ChannelRecord
from monitor.study.lazy import Lazy, Series, even_times_s
from monitor.table.libraries import reading, require_library


def read_wfdb(path: Path) -> ChannelRecord:
    """`path` is the header. A record may be in several segments, with gaps between them."""
    require_library(path, "wfdb")
    with reading(path, "WFDB"):
        import wfdb

        # An absolute path is never taken for the address of a server.
        name = str(path.absolute().with_suffix(""))
        header = layout = wfdb.rdheader(name, rd_segments=True)
        if isinstance(header, wfdb.MultiRecord):
            layout = next(filter(None, header.segments))
        # A header need not state its length, and then the record can only be read whole.
        whole = None if header.sig_len else wfdb.rdrecord(name, smooth_frames=False)
        channels = []
        for at, per_frame in enumerate(layout.samps_per_frame or ()):
            values: Series = (
                whole.e_p_signal[at]
                if whole
                else _values(path, name, at, header.sig_len, per_frame)
            )
            times_s = even_times_s(len(values), header.fs * per_frame)
            channels.append(
                Channel(layout.sig_name[at] or "unnamed", layout.units[at] or "", times_s, values)
            )
        if not header.fs > 0:
            raise ValueError(header.fs)
    return ChannelRecord(channels, "its header", header.base_time, header.base_date)


def _values(path: Path, name: str, at: int, frames: int, per_frame: int) -> Lazy:
    import wfdb

    def read(start: int, stop: int) -> Floats:
        first, last = start // per_frame, -(-stop // per_frame)
        with reading(path, "WFDB"):
            part = wfdb.rdrecord(name, first, last, channels=[at], smooth_frames=False)
            return np.asarray(part.e_p_signal[0][start - first * per_frame :][: stop - start])

    return Lazy(frames * per_frame, read)
