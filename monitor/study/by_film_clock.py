"""Where a film lies in a contact monitor's export, when nobody has given an offset."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.errors import InputError
from monitor.study.align import place
from monitor.study.film_start import start_of
from monitor.study.reference import Reference, read_export
from monitor.study.serial_log import read_serial_log
from monitor.table.read import Choices, Table

_SAME_LENGTH_S = 10
"""Files with no clock whose lengths differ by no more than this were made for each other."""
_LONGEST_FILM_S = 12 * 3600
"""A film that was cut off states no length, and `record` makes none longer than this."""
_REMEDY = "Give --offset: the seconds from the export's first row to the film's first frame."


class Aligned(NamedTuple):
    offset_s: float
    """The reference's time at the film's first frame."""
    said: str
    """What the user must be told, if anything."""


def by_film_clock(
    film: Path, length_s: float | None, export: Path, reference: Reference, choices: Choices
) -> Aligned:
    """By the clock if both have one, and otherwise 0 with a warning.

    `reference` was read from `export` with `choices`. Raises InputError if both have clocks and
    those cannot be matched.
    """
    began = start_of(film)
    if began is None:
        first_s, last_s = reference.span_s
        alike = length_s is not None and abs(last_s - first_s - length_s) <= _SAME_LENGTH_S
        if alike and not reference.origin_s:
            return Aligned(0.0, "")
        return _unmatched(f"{film} does not say when it began")
    # An export may have two columns of saturation, and a film has no use for either.
    without_spo2 = replace(choices, columns={**choices.columns, "spo2": ""})
    try:
        table = read_serial_log(export) or read_export(export, without_spo2, by_clock=True)
    except InputError as error:
        raise InputError(f"{error} With --offset, no date is needed.") from None
    # A count from the start may be written like a time of day, from 00:00:00.
    if table.clock is None or not (table.clock.days or table.clock.of_day_s):
        return _unmatched(f"{export} has no time of day")
    return _matched(film, began, length_s or _LONGEST_FILM_S, export, table)


def _unmatched(why: str) -> Aligned:
    return Aligned(
        0.0,
        f"Warning: {why}, so the film's first frame is taken as the export's time 0. If they did "
        "not begin together, every figure is wrong: give --offset.",
    )


def _matched(film: Path, began: datetime, length_s: float, export: Path, table: Table) -> Aligned:
    zone, began_s = began.tzinfo, began.timestamp()
    assert zone
    assert table.clock
    film_s = began_s, began_s + length_s
    moments_s, about_day = place(export, table, film_s, zone, None, 0, 0, _REMEDY)
    first = datetime.fromtimestamp(moments_s[0], zone)
    comes_twice = first.utcoffset() != first.replace(fold=1).utcoffset()
    # The first and the last row in the film differ in this if the monitor's clock jumps between.
    rows = np.searchsorted(moments_s, film_s).clip(max=len(moments_s) - 1)
    offset_s, at_end_s = (table.times_s[rows] - (moments_s[rows] - began_s)).tolist()
    if (comes_twice and table.clock.utc_offset_s is None) or abs(at_end_s - offset_s) > 1:
        raise InputError(
            f"{export} cannot be matched with {film} by the clock, which changes to or from "
            f"summer time there. Export the times in UTC or with their offsets. {_REMEDY}"
        )
    said = (
        f"Aligned by the clock, as --offset {offset_s:.1f}: {film} began at "
        f"{began:%Y-%m-%d %H:%M:%S} and {export} at {first:%Y-%m-%d %H:%M:%S} ({zone}). "
        "If the monitor's clock was wrong, give --offset."
    )
    return Aligned(round(offset_s, 3), f"{about_day} {said}".strip())
