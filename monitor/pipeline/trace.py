"""Samples from a CSV of mean skin colour, in place of a video."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from monitor.errors import InputError
from monitor.sensing.sample import Sample
from monitor.table.headings import WantedColumn
from monitor.table.read import read_table

HEADER = "time_s,r,g,b"
SUFFIXES = (".csv", ".tsv", ".txt")
_COLUMNS = {
    name[0]: WantedColumn((name[0], name, f"mean{name[0]}", f"mean{name}"), ("mean", "avg"))
    for name in ("red", "green", "blue")
}
_SAMPLE_S = 0.03
"""Rows are averaged until they span this long, so that nothing too fast is aliased by the grid."""
_GAP_S = 5 * _SAMPLE_S
"""Rows are not averaged across a longer gap."""


class Trace:
    """A colour trace, timed from its first row. Blank and all-zero rows are dropouts."""

    doubt = None
    """Unlike a video, it has nothing to warn its user of."""

    def __init__(self, path: Path) -> None:
        table = read_table(path, _COLUMNS, HEADER)
        if missing := [name for name in _COLUMNS if name not in table.columns]:
            raise InputError(
                f"{path} has no column {' or '.join(missing)}. Its header must be `{HEADER}`."
            )
        times_s = table.times_s - table.times_s[0]
        rgb = np.column_stack([table.columns[name] for name in _COLUMNS])
        kept = ~np.isnan(rgb).any(axis=1) & rgb.any(axis=1)
        if not kept.any() or rgb[kept].min() < 0:
            raise InputError(
                f"{path} holds no colours, or negative ones. "
                "Give the mean red, green and blue as the camera measured them, unfiltered."
            )
        self._step_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0
        if self._step_s > 1:
            raise InputError(
                f"{path} has a row every {self._step_s:g} s, which is too few for a pulse. If its "
                "times are in milliseconds, name the column `time_ms`."
            )
        self.length_s = float(times_s[-1]) + self._step_s
        self._times_s, self._rgb = times_s[kept], rgb[kept]
        self._rgb *= _to_grey_levels(float(self._rgb[0].max()))

    def samples(self) -> Iterator[Sample]:
        start, before = 0, None
        times_s = self._times_s.tolist()
        for at, time_s in enumerate(times_s):
            if time_s - times_s[start] > _GAP_S:
                start = at
            if time_s - times_s[start] + self._step_s < _SAMPLE_S:
                continue
            skin = self._rgb[start : at + 1].mean(axis=0, keepdims=True)
            colour = skin[0].tolist()
            yield Sample(
                (times_s[start] + time_s) / 2,
                time_s,
                at + 1 - start,
                skin=skin,
                brightness=sum(colour) / 3,
                grey=min(colour) == max(colour),
                liveliness=0.0 if colour == before else 255.0,
            )
            start, before = at + 1, colour


def _to_grey_levels(first: float) -> float:
    """The factor that brings colours to the range of 0 to 255, from the first row's brightest.

    Later rows have no say, since no reading may depend on what comes after it.
    """
    if first <= 1:
        return 255
    # Colours of more than 8 bits are brought to mid-grey.
    return 1 if first <= 255 else 128 / first
