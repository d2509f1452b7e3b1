"""A stay beside a monitor's export.

The two are written into a database in memory as a ward with a cable would have stored them, so
that `history.agreement` counts both alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np
from sqlalchemy import NullPool, create_engine

from monitor.alarms.contact import desaturation_bounds, slow_pulse_bounds
from monitor.config.bed import BedDefaults
from monitor.contact.values import Blank
from monitor.errors import InputError
from monitor.history.agreement.report import Agreement, agreement_of
from monitor.history.words import duration
from monitor.sensing.sample import Floats
from monitor.store.queries import Span
from monitor.store.records import Record, Row
from monitor.store.tables import metadata
from monitor.store.units import SECOND_MS
from monitor.store.write import store
from monitor.study.align import Start, place
from monitor.study.camera_side import CameraSide
from monitor.study.evaluate import clearest_offset_s
from monitor.study.reference import RATES, reference_of
from monitor.table.read import Table
from monitor.ward.dips import Dips
from monitor.ward.ledger import Ledger

MAX_OFFSET_S = 3900
"""`auto` seeks this far either way: a forgotten summer time, and five minutes."""
_MOST_COMPARED = 4000
"""Seconds that are enough to find the offset by."""
_ROW_REACH_S = 5.0
"""A row stands for the seconds nearest to it, up to this far either way. Further off, a
bradycardia could have come and gone."""
_BATCH = 10_000
"""Readings that are held in memory together."""
_STORED_AS = {"spo2": "spo2", "heart_rate": "contact_heart_rate", "resp_rate": "contact_resp_rate"}


@dataclass(frozen=True)
class Export:
    """A monitor's values at its rows' moments, with NaN for a blank."""

    times_s: Floats
    values: dict[str, Floats]

    def rows_at(self, at_s: Floats) -> np.typing.NDArray[np.int_]:
        """The nearest row to each moment, or -1 if none is near."""
        nearest = np.rint(np.interp(at_s, self.times_s, np.arange(len(self.times_s)))).astype(int)
        return np.where(np.abs(self.times_s[nearest] - at_s) <= self.reach_s, nearest, -1)

    @cached_property
    def reach_s(self) -> float:
        step_s = float(np.median(np.diff(self.times_s))) if len(self.times_s) > 1 else 1.0
        return min(max(step_s, 1.0), _ROW_REACH_S)

    def at(self, at_s: Floats) -> dict[str, Floats]:
        rows = self.rows_at(at_s)
        return {key: np.where(rows < 0, np.nan, each[rows]) for key, each in self.values.items()}

    def span_within(self, span: Span, slack_s: float = 0) -> Span:
        first_ms = round(1000 * (self.times_s[0] - slack_s) - SECOND_MS / 2)
        last_ms = round(1000 * (self.times_s[-1] + slack_s) + SECOND_MS / 2)
        return Span(max(span.start_ms, first_ms), min(span.end_ms, last_ms))


@dataclass(frozen=True)
class ExportComparison:
    agreement: Agreement
    offset_s: float
    """By how much the monitor's clock was taken to be fast."""
    notes: list[str]


def _values_of(path: Path, table: Table, settings: BedDefaults) -> dict[str, Floats]:
    """The rates and the saturation, each (rows,), with NaN for a dropout.

    Monitors write 0 for a dropout too. So a breathing rate of 0 is an apnea only if the heart rate
    goes on beside it.
    """
    reference, times_s = reference_of(path, table, settings), table.times_s
    values = {rate: reference.rate(rate, times_s) for rate in RATES}
    if "resp_rate" in reference.rates and "resp_rate" in table.columns:
        has_heart = np.isfinite(values["heart_rate"]) | ("heart_rate" not in reference.rates)
        values["resp_rate"][(table.columns["resp_rate"] == 0) & has_heart] = 0
    for start_s, end_s in reference.events.get("apnea", ()):
        values["resp_rate"][(times_s >= start_s) & (times_s <= end_s)] = 0
    spo2 = table.columns.get("spo2", np.full(len(times_s), np.nan))
    if 0 < np.max(spo2, where=np.isfinite(spo2), initial=0) <= 1:
        spo2 = 100 * spo2
    return values | {"spo2": np.where((spo2 > 0) & (spo2 <= 100), spo2, np.nan)}


def _offset_s(path: Path, camera: CameraSide, export: Export) -> float:
    rows = camera.readings(export.span_within(camera.span, MAX_OFFSET_S))
    shown = np.array([[row[key] for key in ("time_ms", *RATES)] for row in rows], float)
    shown = shown.reshape(-1, 1 + len(RATES))
    shown = shown[np.isfinite(shown[:, 1:]).any(axis=1)]
    times_ms, *rates = shown[:: len(shown) // _MOST_COMPARED + 1].T

    def apart(offset_s: int) -> Floats:
        told = export.at(times_ms / 1000 + offset_s)
        return np.concatenate([own - told[key] for key, own in zip(RATES, rates, strict=True)])

    return clearest_offset_s(str(path), apart, MAX_OFFSET_S)


class _Utc:
    """The calendar of a ledger whose times are in UTC already."""

    epoch = 0

    def utc_ms(self, ward_s: float) -> int:
        return round(1000 * ward_s)


class _Cable:
    """Makes the records that a feed of this export would have made."""

    def __init__(self, export: Export, stay: str, settings: BedDefaults) -> None:
        self._export, self._ledger, self._before_ms = export, Ledger(_Utc(), []), 0

        def dips(kind: str) -> Dips:
            return Dips(kind, {}, self._ledger, partial(self._ledger.note, detail="", stay=stay))

        alarms = settings.contact_alarms
        self._dips = {
            "spo2": (dips("desaturation"), desaturation_bounds(alarms)),
            "contact_heart_rate": (
                dips("contact_bradycardia"),
                slow_pulse_bounds(alarms, settings.limits),
            ),
        }

    def records(self, readings: Iterator[Row]) -> Iterator[list[Record]]:
        while batch := list(islice(readings, _BATCH)):
            told = self._export.at(np.array([row["time_ms"] / 1000 for row in batch]))
            for at, row in enumerate(batch):
                for key, column in _STORED_AS.items():
                    row[column] = None if np.isnan(told[key][at]) else float(told[key][at])
                self._second(row)
            yield self._ledger.drain()
        for dips, _ in self._dips.values():
            dips.break_off()
        yield self._ledger.drain()

    def _second(self, row: Row) -> None:
        is_whole = all(row[column] is not None for column in self._dips)
        row["contact_reason"] = None if is_whole else Blank.NO_VALUE.value
        for column, (dips, bounds) in self._dips.items():
            if row["time_ms"] - self._before_ms > 2 * SECOND_MS:
                dips.break_off()
            time_s = row["time_ms"] / SECOND_MS
            dips.see(time_s, row[column], time_s, bounds)
        self._before_ms = row["time_ms"]
        self._ledger.add(Record("readings", row))


def _agreement(
    camera: CameraSide, export: Export, span: Span, zone: tzinfo, settings: BedDefaults
) -> Agreement:
    engine = create_engine("sqlite://", poolclass=NullPool)
    with engine.connect() as connection:
        metadata.create_all(connection)
        store(connection, camera.alarms(span))
        for records in _Cable(export, camera.stay["id"], settings).records(camera.readings(span)):
            store(connection, records)
        return agreement_of(connection, [camera.stay], span, zone)


def compare(
    camera: CameraSide,
    path: Path,
    table: Table,
    zone: tzinfo,
    settings: BedDefaults,
    start: Start | None,
    offset_s: float | None,
) -> ExportComparison:
    """`table` is the export at `path`. With no offset, it is estimated."""
    values = _values_of(path, table, settings)
    camera_s = camera.span.start_ms / 1000, camera.span.end_ms / 1000
    slack_s = MAX_OFFSET_S if offset_s is None else 0
    times_s, note = place(path, table, camera_s, zone, start, offset_s or 0, slack_s)
    if offset_s is None:
        offset_s = _offset_s(path, camera, Export(times_s, values))
        times_s = times_s - offset_s
    export = Export(times_s, values)
    span = export.span_within(camera.span)
    found = _agreement(camera, export, span, zone, settings)
    whole = found.whole
    if not (whole.spo2_s or any(each.seconds for each in whole.rates.values())):
        raise InputError(
            f"{path} has no value for any second in which the camera was off standby. "
            "Check that it is this patient's, and check --offset."
        )
    notes = [note]
    if offset_s:
        way = "fast" if offset_s > 0 else "slow"
        notes.append(f"The monitor's clock is taken to be {abs(offset_s):g} s {way}.")
    unrecorded_s = span.length_ms // SECOND_MS - whole.seconds - whole.standby_s
    if unrecorded_s > _ROW_REACH_S:
        notes.append(f"The camera has no reading for {duration(unrecorded_s)}, which is left out.")
    return ExportComparison(found, offset_s, list(filter(None, notes)))
