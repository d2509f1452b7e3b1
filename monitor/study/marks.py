"""A reference that lists the time of each breath, as people mark them in a film."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study.beats import ReferenceBeats
from monitor.study.manifest import RECORDING_HEADINGS, folded
from monitor.study.reference import WINDOW_S, Reference
from monitor.study.sheet import Row, read_sheet
from monitor.table.cells import number
from monitor.table.read import MAX_SPAN_S

_NAMES = {"breath": ("breath s", "breathss", "breathtimes"), "recording": RECORDING_HEADINGS}
"""A plain `Breaths` is a monitor's rate or count, and no time."""
_INTERVALS_S = (0.3, 15.0)
"""The median time between two breaths lies within these, unless the unit is not seconds."""


def read_marks(path: Path, names: Sequence[str], settings: WatchSettings) -> Reference | None:
    """None unless the file has a column `breath_s`.

    It may hold the marks of many recordings. This one's go by the first of `names` that it has.
    """
    if (sheet := read_sheet(path, _NAMES, "breath")) is None:
        return None
    for line, cells in sheet.rows:
        if cells.get("recording") == "":
            raise InputError(f"{path}, line {line}: no recording is named. Name it in every row.")
    by_name: dict[str, list[Row]] = {}
    for row in sheet.rows:
        by_name.setdefault(folded(row.cells.get("recording", names[0])), []).append(row)
    rows = next((by_name[name] for name in map(folded, names) if name in by_name), [])
    marks_s = _times_s(path, [row for row in rows if row.cells["breath"]])
    if len(marks_s) < 2:
        raise InputError(f"{path} marks under two breaths of {names[0]}. Check how it is spelt.")
    if not _INTERVALS_S[0] <= (usual_s := np.median(np.diff(marks_s))) <= _INTERVALS_S[1]:
        raise InputError(f"{path}: the breaths are {usual_s:g} s apart. Write them in seconds.")
    first_s, last_s = float(marks_s[0]), float(marks_s[-1])
    apnea_s = settings.limits.apnea_s
    return Reference(
        rates={"resp_rate": _rates(marks_s)},
        events={"apnea": ReferenceBeats(marks_s, [(first_s, last_s)]).gaps(apnea_s)},
        # Later than this, an apnea cannot be told from the end of the marking.
        span_s=(first_s, last_s + min(WINDOW_S, apnea_s)),
        taken=f"{len(marks_s)} marked breaths of {names[0]}",
    )


def _times_s(path: Path, rows: Sequence[Row]) -> Floats:
    """Rising, and each only once."""
    times_s = []
    for line, cells in rows:
        try:
            time_s = number(cells["breath"])
        except ValueError:
            time_s = math.nan
        if not 0 <= time_s <= MAX_SPAN_S:
            raise InputError(
                f"{path}, line {line}: {cells['breath'][:40]!r} is not a breath's time. "
                "Give seconds from the start of the recording, within 7 days."
            )
        times_s.append(time_s)
    steps_s = np.diff(times_s)
    # Sorting would mix the breaths of recordings that are named in a column that is not known.
    if (steps_s < 0).any() and (steps_s > 0).any():
        raise InputError(
            f"{path}, line {rows[int((steps_s < 0).argmax()) + 1].line}: the breath is out of "
            "order. Sort the rows by time, and name their recordings in a column `recording`."
        )
    return np.unique(times_s)


def _rates(marks_s: Floats) -> tuple[Floats, Floats]:
    """Each whole second, and the rate by the mean interval of the marks in the window before it."""
    seconds = np.arange(np.floor(marks_s[0]), marks_s[-1] + WINDOW_S)
    first = np.searchsorted(marks_s, seconds - WINDOW_S, "right")
    last = np.searchsorted(marks_s, seconds, "right") - 1
    known, per_min = last > first, np.full(len(seconds), np.nan)
    per_min[known] = 60 * (last - first)[known] / (marks_s[last[known]] - marks_s[first[known]])
    return seconds, per_min
