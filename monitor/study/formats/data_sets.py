"""The references of AIR-125, AIR-400, UBFC-rPPG and PURE, timed from their films' first frames."""

import io
import json
import re
from pathlib import Path

import numpy as np

from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study.formats.channels import Channel, ChannelRecord
from monitor.study.lazy import even_times_s
from monitor.table.libraries import reading, require_library
from monitor.text import read_bytes, read_text
from monitor.video.file import video_length_s

_MAX_BYTES = 50_000_000
"""These data sets' files hold a minute or two, in about 1 MB at most."""
_HEAD_BYTES = 200
"""Enough to tell a long row of numbers from a table."""


def read_air(path: Path, rate_hz: float | None) -> ChannelRecord:
    """`respiration` has a bump at each breath that was marked, and spans the film evenly."""
    require_library(path, "h5py")
    import h5py

    with reading(path, "HDF5"), h5py.File(path, "r") as file:
        stored = file.get("respiration")
        if not isinstance(stored, h5py.Dataset) or stored.nbytes > _MAX_BYTES:
            raise InputError(
                f"{path} has no `respiration` of up to {_MAX_BYTES:,} bytes, as AIR's files do. "
                "Export its signals as CSV."
            )
        (wave,) = np.atleast_2d(np.squeeze(stored[()])).astype(float)
    if rate_hz:
        how = f"{rate_hz:g} samples a second"
    else:
        film = _film_of(path)
        if not (film and (length_s := video_length_s(film))):
            raise InputError(
                f"{path} has no times, and no {path.stem}.mp4 is beside it to give its length. "
                "Put the film there, or give --reference-hz."
            )
        rate_hz, how = len(wave) / length_s, f"the {length_s:.1f} s of {film.name}"
    # Between breaths it rests at 0, which in a contact monitor's wave is a lead that came off.
    lifted = np.where(np.isfinite(wave), wave + 1, np.nan)
    return ChannelRecord(
        [Channel("respiration", "", even_times_s(len(wave), rate_hz), lifted)], how
    )


def _film_of(labels: Path) -> Path | None:
    """It has the same name, here or above `out`; or the two have a folder to themselves."""
    folder = labels.absolute().parent
    films = [path for path in folder.iterdir() if path.suffix.lower() == ".mp4"]
    if folder.name == "out":
        films += [path for path in folder.parent.iterdir() if path.suffix.lower() == ".mp4"]
    elif len(films) == len(list(folder.glob(f"*{labels.suffix}"))) == 1:
        return films[0]
    return next((film for film in films if film.stem == labels.stem), None)


def is_ubfc_rows(path: Path) -> bool:
    """A ground_truth.txt that starts with headings is somebody's own table."""
    if path.name.lower() != "ground_truth.txt" or not path.is_file():
        return False
    head = read_bytes(path, _HEAD_BYTES).translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return bool(re.fullmatch(rb"[-+\d.eE\s]+", head))


def read_ubfc_rows(path: Path) -> ChannelRecord:
    """ground_truth.txt, of the second data set, has one row for each quantity."""
    text = read_text(path, _MAX_BYTES)
    with reading(path, "UBFC-rPPG's three rows of pulse wave, heart rate and time"):
        wave, rate, times_s = np.loadtxt(io.StringIO(text), ndmin=2)
    return _oximeter(path, times_s, wave, rate, "its third row as s")


def read_ubfc_dump(path: Path) -> ChannelRecord:
    """gtdump.xmp, of the first data set, is a CSV with no header."""
    text = read_text(path, _MAX_BYTES)
    with reading(path, "UBFC-rPPG's four columns of time, heart rate, SpO2 and pulse wave"):
        times_ms, rate, _, wave = np.loadtxt(
            io.StringIO(text), delimiter=",", usecols=range(4), ndmin=2, unpack=True
        )
    return _oximeter(path, times_ms / 1000, wave, rate, "its first column as ms")


def read_pure(path: Path) -> ChannelRecord:
    """The oximeter's messages and the frames are timed by one clock, in nanoseconds."""
    text = read_text(path, _MAX_BYTES)
    with reading(path, "PURE's JSON, with `/FullPackage` and `/Image`"):
        document = json.loads(text)
        first_ns = min(each["Timestamp"] for each in document["/Image"])
        rows = [
            (each["Timestamp"] - first_ns, each["Value"]["waveform"], each["Value"]["pulseRate"])
            for each in document["/FullPackage"]
        ]
        times_ns, wave, rate = np.array(rows, float).T
    return _oximeter(path, times_ns / 1e9, wave, rate, "its timestamps as ns from the first frame")


def _oximeter(path: Path, times_s: Floats, wave: Floats, rate: Floats, how: str) -> ChannelRecord:
    """UBFC-rPPG's makers score against the wave, and not the rate that the oximeter showed. So that
    rate has a name which is taken only if it is chosen."""
    steps_s = np.diff(times_s, prepend=-np.inf)
    if not (steps_s >= 0).all() or np.isinf([times_s, wave, rate]).any():
        raise InputError(
            f"{path} has times out of order, or a value that is no number. Copy it again."
        )
    new = steps_s > 0
    channels = [("PPG", wave), ("Oximeter rate", rate)]
    return ChannelRecord(
        [Channel(name, "", times_s[new], each[new]) for name, each in channels], how
    )
