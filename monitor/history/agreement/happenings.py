"""What each side told of a stay: the camera's alarms, and the contact monitor's events."""

from typing import NamedTuple

from sqlalchemy import Connection, Table, select

from monitor.alarms import early_apnea
from monitor.history import contact
from monitor.history.continuations import JoinedRow, join_continuations
from monitor.store.queries import Span, rows_as, with_verdicts
from monitor.store.rows import end_of
from monitor.store.tables import alarms, events, readings
from monitor.store.units import DAY_MS, SECOND_MS

CAMERA_KINDS = ("apnea", "bradycardia", "resp_low")
CONTACT_APNEA = "contact_apnea"
_SAME_APNEA_MS = 10_000
"""Breathing rates of 0 that lie no further apart than this are one apnea."""
_LONGEST_MS = DAY_MS
"""Nothing that began longer ago is looked for, so that a query does not grow with the stay."""


class Happening(NamedTuple):
    kind: str
    start_ms: int
    """Of a camera's apnea, the last breath."""
    end_ms: int
    id: str | None = None
    """None if no row holds it."""
    verdict: str | None = None
    lowest: float | None = None
    needed_help: bool = False
    """Whether it is an apnea that the camera would not have raised without the contact monitor."""


def _rows(
    connection: Connection, table: Table, kinds: tuple[str, ...], stay: str, span: Span
) -> list[JoinedRow]:
    """Oldest first. One that goes on ends with the span."""
    c = table.c
    query = with_verdicts(table)
    began = Span(span.start_ms - _LONGEST_MS, span.end_ms).holds(c.start_ms)
    query = query.where(c.stay == stay, c.kind.in_(kinds), began)
    query = query.where((c.end_ms >= span.start_ms) | c.end_ms.is_(None)).order_by(c.start_ms)
    rows = rows_as(JoinedRow, connection, query)
    for row in rows:
        row["end_ms"] = row["end_ms"] or span.end_ms
    return rows


def of_camera(connection: Connection, stay: str, span: Span) -> list[Happening]:
    rows = _rows(connection, alarms, CAMERA_KINDS, stay, span)
    join_continuations(rows)
    return [
        Happening(
            row["kind"],
            row["onset_ms"] or row["start_ms"],
            end_of(row),
            row["id"],
            row["verdict"],
            needed_help=row["detail"] == early_apnea.FINDING.detail,
        )
        for row in rows
        if "continues" not in row
    ]


def _contact_apneas(connection: Connection, stay: str, span: Span) -> list[Happening]:
    c, found = readings.c, list[Happening]()
    query = select(c.time_ms).where(c.stay == stay, span.holds(c.time_ms), c.contact_resp_rate == 0)
    for time_ms in connection.scalars(query.order_by(c.time_ms)):
        if found and time_ms - found[-1].end_ms <= _SAME_APNEA_MS:
            found[-1] = found[-1]._replace(end_ms=time_ms)
        else:
            found.append(Happening(CONTACT_APNEA, time_ms - SECOND_MS, time_ms))
    return found


def of_contact(connection: Connection, stay: str, span: Span) -> list[Happening]:
    """Its alarms only echo these, and are left out."""
    dips = [
        Happening(
            row["kind"], row["start_ms"], end_of(row), row["id"], row["verdict"], row["lowest"]
        )
        for row in _rows(connection, events, contact.KINDS, stay, span)
    ]
    return dips + _contact_apneas(connection, stay, span)
