"""What the camera made of a stay, from the ward's database or from its `readings.csv`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, timedelta, timezone, tzinfo
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, select

from monitor.alarms import early_apnea
from monitor.alarms.contact import is_low
from monitor.config.bed import BedDefaults
from monitor.contact.values import Values
from monitor.errors import InputError
from monitor.history.agreement.happenings import CAMERA_KINDS
from monitor.history.agreement.report import stored_span
from monitor.history.agreement.shifts import shifts_in
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Record, Row, new_id
from monitor.store.rows import StayRow
from monitor.store.tables import stays
from monitor.store.units import SECOND_MS
from monitor.study.align import moments_s, span_in_words
from monitor.table.headings import WantedColumn
from monitor.table.read import Table, read_table
from monitor.text import encoding_of, read_bytes

_ALL_TIME = Span(0, 2**62)
_STAYS_LISTED = 10
_HEAD_BYTES = 16_384
_NUMBERS = ("heart_rate", "resp_rate", "spo2", "contact_heart_rate")
_TEXTS = ("bed", "state", "alarms", "heart_reason", "resp_reason")
_NEEDED = ("heart_rate", "resp_rate", "state", "alarms")
"""Every release wrote these."""
_WATCHED = ("breathing", "pause", "apnea", "moving")
_NEXT_WITHIN_MS = 2500
"""Readings that lie further apart than this are not one run."""


@dataclass(frozen=True)
class CameraSide:
    stay: StayRow
    span: Span
    """From its first reading to its last."""
    readings: Callable[[Span], Iterator[Row]]
    """Oldest first."""
    alarms: Callable[[Span], list[Record]]
    """With their verdicts."""


def _no_such_stay(connection: Connection, stay_id: str, zone: tzinfo) -> InputError:
    lines = []
    for stay in connection.execute(select(stays).order_by(stays.c.start_ms.desc())):
        if span := stored_span(connection, stay.id, _ALL_TIME):
            when = span_in_words((span.start_ms / 1000, span.end_ms / 1000), zone)
            lines.append(f"\n  {stay.id}  {stay.bed}, {when}")
        if len(lines) == _STAYS_LISTED:
            break
    return InputError(
        f"The ward has no readings of a stay {stay_id!r}. A stay's id follows /stays/ in the "
        f"address of its page.{' The newest are:' * bool(lines)}{''.join(lines)}"
    )


def of_stay(connection: Connection, named: str, zone: tzinfo) -> CameraSide:
    """`named` is the stay's id, or the address of one of its pages."""
    stay_id = re.split(r"[/?#]", named.strip().rpartition("/stays/")[2])[0].lower()
    stay = queries.stay(connection, stay_id)
    if not (stay and (whole := stored_span(connection, stay_id, _ALL_TIME))):
        raise _no_such_stay(connection, stay_id, zone)

    def readings(span: Span) -> Iterator[Row]:
        for _, part in shifts_in(span, UTC):
            for row in queries.seconds(connection, stay_id, part):
                yield row | {"pulse_wave": None, "breath_wave": None}

    def alarms(span: Span) -> list[Record]:
        rows = [r for r in queries.happenings(connection, stay_id, span) if "priority" in r]
        judged = ({**r, "time_ms": 0, "user_name": ""} for r in rows if r["verdict"])
        return [
            *(Record("alarms", dict(r)) for r in rows),
            *(Record("verdicts", r) for r in judged),
        ]

    return CameraSide(stay, whole, readings, alarms)


def is_readings_csv(path: Path) -> bool:
    """Tells a ward's readings.csv by two of its headings, which no other input has."""
    if not path.is_file():
        return False
    head = read_bytes(path, _HEAD_BYTES)
    text = head.decode(encoding_of(head), errors="replace")
    return bool(re.search(r"(?m)^(?=.*record.?number)(?=.*heart.?quality)", text, re.I))


def read_readings(path: Path) -> Table:
    wanted = {
        key: WantedColumn((key.replace("_", ""),), is_text=key in _TEXTS)
        for key in (*_NUMBERS, *_TEXTS)
    }
    table = read_table(path, wanted, "time,heart_rate,resp_rate,state,alarms", by_clock=True)
    if missing := [key for key in _NEEDED if key not in table.taken]:
        raise InputError(f"{path} has no {missing[0]}. Export Readings as CSV from the ward again.")
    if not (table.clock and table.clock.days):
        raise InputError(
            f"{path} has lost its dates. Export it again, and do not save it in a spreadsheet."
        )
    return table


def zone_of(table: Table) -> tzinfo | None:
    """The ward's, as far as its times show it."""
    if table.clock and table.clock.is_local and table.clock.utc_offset_s is not None:
        return timezone(timedelta(seconds=table.clock.utc_offset_s))
    return None


def _day_of(path: Path, days: tuple[date, ...], near: tuple[date, ...]) -> date:
    if len(days) > 1 and len(near) != 1:
        raise InputError(
            f"{path} begins on {days[0]} or on {days[1]}, and a spreadsheet has left it open "
            f"which. Give the day on which the monitor's export begins, as in --start {days[0]}."
        )
    return min(days, key=lambda day: abs(day - near[0])) if near else days[0]


def _alarms_in(readings: Iterator[Row], settings: BedDefaults) -> list[Record]:
    """Each run of readings that name an alarm. An apnea starts when breathing was last seen."""
    found: list[Row] = []
    last: dict[str, Row] = {}
    breathing_ms = before_ms = 0
    for reading in readings:
        time_ms = reading["time_ms"]
        if reading["state"] not in ("pause", "apnea") or time_ms - before_ms > _NEXT_WITHIN_MS:
            breathing_ms = time_ms
        before_ms = time_ms
        for kind in set(reading["alarms"].split(";")) & set(CAMERA_KINDS):
            if kind not in last or time_ms - last[kind]["end_ms"] > _NEXT_WITHIN_MS:
                values = Values(reading.get("spo2"), reading.get("contact_heart_rate"))
                helped = kind == "apnea" and is_low(
                    values, 0, settings.contact_alarms, settings.limits
                )
                last[kind] = {
                    **{name: reading[name] for name in ("stay", "bed")},
                    **{"id": new_id(), "kind": kind, "priority": "", "start_ms": time_ms},
                    "onset_ms": breathing_ms if kind == "apnea" else None,
                    "detail": early_apnea.FINDING.detail if helped else "",
                }
                found.append(last[kind])
            last[kind]["end_ms"] = time_ms
        if (apnea := last.get("apnea")) and apnea["end_ms"] == time_ms:
            is_due = time_ms - apnea["onset_ms"] > 1000 * settings.limits.apnea_s
            if is_due or "bradycardia" in reading["alarms"].split(";"):
                # The camera would have raised it alone.
                apnea["detail"] = ""
    return [Record("alarms", row) for row in found]


def of_csv(
    path: Path, table: Table, zone: tzinfo, near: tuple[date, ...], settings: BedDefaults
) -> CameraSide:
    """`near` are the days on which the monitor's export may begin."""
    assert table.clock
    day = _day_of(path, table.clock.days, near)
    times_ms = np.round(1000 * moments_s(table, day, zone)).astype(int)

    def readings(span: Span) -> Iterator[Row]:
        for at in range(*np.searchsorted(times_ms, [span.start_ms, span.end_ms])):
            row: Row = {key: cells[at].lower() for key, cells in table.texts.items()}
            for key, values in table.columns.items():
                row[key] = None if np.isnan(values[at]) else float(values[at])
            row |= {"stay": "", "time_ms": int(times_ms[at]), "watched": row["state"] in _WATCHED}
            yield {"bed": "", "epoch": 0, "heart_quality": 0, "resp_quality": 0} | row

    whole = Span(int(times_ms[0]) - SECOND_MS, int(times_ms[-1]) + 1)
    stay: StayRow = {
        "id": "",
        "bed": "",
        "name": None,
        "record_number": None,
        "start_ms": whole.start_ms,
        "simulated": None,
    }
    return CameraSide(stay, whole, readings, lambda _: _alarms_in(readings(whole), settings))
