"""Which of these formats a file is in, by its name."""

from collections.abc import Callable
from pathlib import Path

from monitor.errors import InputError
from monitor.study.formats import data_sets
from monitor.study.formats.channels import ChannelRecord
from monitor.study.formats.edf import read_edf
from monitor.study.formats.physionet import read_wfdb
from monitor.table.choices import Choices

_TIMED: dict[str, Callable[[Path], ChannelRecord]] = {
    ".edf": read_edf,
    ".hea": read_wfdb,
    ".xmp": data_sets.read_ubfc_dump,
    ".json": data_sets.read_pure,
}
_HDF5 = (".hdf5", ".h5")


def read_record(path: Path, choices: Choices) -> ChannelRecord | None:
    """None if the file is in none of them."""
    if path.suffix == ".dat" and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    suffix = path.suffix.lower()
    read = data_sets.read_ubfc_rows if data_sets.is_ubfc_rows(path) else _TIMED.get(suffix)
    if not read and suffix not in _HDF5:
        return None
    if choices.time_unit or "time" in choices.columns or (read and choices.rows_per_s):
        raise InputError(
            f"{path} is timed by its format. "
            "Leave out --column time=, --time-unit and --reference-hz."
        )
    return read(path) if read else data_sets.read_air(path, choices.rows_per_s)
