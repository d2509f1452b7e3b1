"""CSV that a spreadsheet opens as it was meant: UTF-8 with its mark, and text that stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo

from monitor.store.records import Row

_CHUNK_CHARS = 64 * 1024
_READING = ("heart_rate", "heart_quality", "resp_rate", "resp_quality", "state", "alarms")
_WHO = ("bed", "patient", "record_number")
_CHART: tuple[str, ...] = ("episode_start", "episode_end", "lowest_heart_rate", "with_bradycardia")
_CHART += ("verdict", "resolution", "note", "judged_by")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def as_text(value: str | None) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", value or "")


def _time(time_ms: int | None, zone: tzinfo) -> str:
    if time_ms is None:
        return ""
    return datetime.fromtimestamp(time_ms / 1000, zone).isoformat(timespec="milliseconds")


def _lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    text = io.StringIO()
    text.write("\ufeff")
    out = csv.writer(text)
    out.writerow(header)
    for row in rows:
        out.writerow(row)
        if text.tell() > _CHUNK_CHARS:
            yield text.getvalue()
            text.seek(0)
            text.truncate()
    yield text.getvalue()


def readings_csv(stay: Row, rows: Iterable[Row], zone: tzinfo) -> Iterator[str]:
    patient = as_text(stay["name"]), as_text(stay["record_number"])
    return _lines(
        ("time", *_WHO, *_READING),
        (
            (_time(row["time_ms"], zone), as_text(row["bed"]), *patient, *map(row.get, _READING))
            for row in rows
        ),
    )


def _chart_cells(row: Row, zone: tzinfo) -> tuple[object, ...]:
    judged = (as_text(row.get(name)) for name in _CHART[-4:])
    if not (episode := row.get("episode")):
        return "", "", "", "", *judged
    start = _time(episode["start_ms"], zone) if episode["whole"] else ""
    slow = "yes" if episode["bradycardia"] else "no" if episode["heart_min"] else ""
    return start, _time(episode["end_ms"], zone), episode["heart_min"], slow, *judged


def events_csv(stay: Row, rows: Iterable[Row], zone: tzinfo) -> Iterator[str]:
    patient = stay["name"], stay["record_number"]
    texts = ("kind", "priority", "detail", "acknowledged_by")
    return _lines(
        ("start", "end", *_WHO, *texts, "acknowledged", *_CHART),
        (
            (
                _time(row["start_ms"], zone),
                _time(row["end_ms"], zone),
                *map(as_text, (row["bed"], *patient, *map(row.get, texts))),
                _time(row.get("acknowledged_ms"), zone),
                *_chart_cells(row, zone),
            )
            for row in rows
        ),
    )
