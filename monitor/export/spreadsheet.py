"""CSV that a spreadsheet opens as it was meant: UTF-8 with its mark, and text that stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo

from monitor.history.charted_row import ChartedRow
from monitor.history.episode import Episode
from monitor.history.tally import is_counted
from monitor.store.records import Row
from monitor.store.rows import StayRow

_CHUNK_CHARS = 64 * 1024
_READING = (
    *("heart_rate", "heart_quality", "resp_rate", "resp_quality", "state", "alarms"),
    *("heart_reason", "resp_reason"),
    *("spo2", "contact_heart_rate", "contact_resp_rate", "contact_reason"),
)
_WHO = ("bed", "patient", "record_number")
_WHAT = ("kind", "priority", "detail", "acknowledged_by")
_EPISODE = ("episode_start", "episode_end", "lowest_heart_rate", "with_bradycardia")
_VERDICT = ("verdict", "resolution", "note", "judged_by")
_SEEN = ("counted", "seen_s", "seen_whole", "not_seen")
_CONTACT = ("lowest_spo2", "lowest_contact_heart_rate", "with_desaturation", "chest")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def as_text(value: str | None) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", value or "")


def _time(time_ms: int | None, zone: tzinfo) -> str:
    if time_ms is None:
        return ""
    return datetime.fromtimestamp(time_ms / 1000, zone).isoformat(timespec="milliseconds")


def csv_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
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


def readings_csv(stay: StayRow, rows: Iterable[Row], zone: tzinfo) -> Iterator[str]:
    patient = as_text(stay["name"]), as_text(stay["record_number"])
    return csv_lines(
        ("time", *_WHO, *_READING),
        (
            (_time(row["time_ms"], zone), as_text(row["bed"]), *patient, *map(row.get, _READING))
            for row in rows
        ),
    )


def _yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


def _episode_cells(episode: Episode | None, zone: tzinfo) -> tuple[object, ...]:
    if episode is None:
        return ("",) * len(_EPISODE)
    start = _time(episode.start_ms, zone) if episode.start_stored else ""
    end = _time(episode.end_ms, zone) if episode.end_seen else ""
    slow = _yes_or_no(episode.bradycardia) if episode.bradycardia or episode.heart_min else ""
    return start, end, episode.heart_min, slow


def _seen_cells(row: ChartedRow) -> tuple[object, ...]:
    if (episode := row.get("episode")) is None:
        return ("",) * len(_SEEN)
    whole = _yes_or_no(episode.is_exact and episode.end_ms is not None)
    return _yes_or_no(is_counted(row)), round(episode.seen_ms / 1000), whole, episode.not_seen


def _contact_cells(episode: Episode | None) -> tuple[object, ...]:
    if episode is None or (side := episode.contact) is None:
        return ("",) * len(_CONTACT)
    desaturation = _yes_or_no(side.desaturation) if side.desaturation or side.spo2_seen else ""
    return side.spo2_min, side.heart_min, desaturation, side.chest


def _text_cells(row: ChartedRow, stay: StayRow) -> Iterator[str]:
    """Those of `_WHO` and `_WHAT`."""
    who = (row["bed"], stay["name"], stay["record_number"])
    what = (row["kind"], row.get("priority"), row["detail"], row.get("acknowledged_by"))
    return map(as_text, (*who, *what))


def _verdict_cells(row: ChartedRow) -> Iterator[str]:
    said = (row.get("verdict"), row.get("resolution"), row.get("note"), row.get("judged_by"))
    return map(as_text, said)


def events_csv(stay: StayRow, rows: Iterable[ChartedRow], zone: tzinfo) -> Iterator[str]:
    return csv_lines(
        ("start", "end", *_WHO, *_WHAT, "acknowledged", *_EPISODE, *_VERDICT, *_SEEN, *_CONTACT),
        (
            (
                _time(row["start_ms"], zone),
                _time(row["end_ms"], zone),
                *_text_cells(row, stay),
                _time(row.get("acknowledged_ms"), zone),
                *_episode_cells(row.get("episode"), zone),
                *_verdict_cells(row),
                *_seen_cells(row),
                *_contact_cells(row.get("episode")),
            )
            for row in rows
        ),
    )
