"""A span of the ward as a folder of CSV files, for a statistician.

It reads one stay's day at a time, each in a short transaction, and keeps no rows.
"""

import csv
import os
import shutil
import textwrap
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import tzinfo
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

from sqlalchemy import Connection, func, select

from monitor.config.significant import SignificantSettings
from monitor.errors import InputError
from monitor.export.cohort import Member, episodes_of
from monitor.export.derived_sheets import EPISODES, STAYS, EpisodeFacts, Getter, StayFacts
from monitor.export.sheet import DICTIONARY_HEADING, ExportSheet, SheetWriter, StayKeys
from monitor.export.stored_sheets import (
    ALARMS,
    BLANKS,
    CONTACT,
    EVENTS,
    MINUTES,
    SECONDS,
    StoredSheet,
)
from monitor.files import sync_folder
from monitor.history.significant import is_significant
from monitor.store.queries import Span
from monitor.store.tables import readings
from monitor.store.units import HOUR_MS, MINUTE_MS

_SECONDS_AT_ONCE_MS = HOUR_MS
"""A whole day of single seconds would take some 100 MB."""
_README_WIDTH = 100
"""In characters."""


@dataclass(frozen=True)
class ExportRequest:
    span: Span
    zone: tzinfo
    rule: SignificantSettings
    with_seconds: bool = False
    identifying: bool = False


@contextmanager
def new_folder(target: Path) -> Iterator[Path]:
    """A draft to fill, which gets the target's name only once it is whole."""
    if os.path.lexists(target):
        raise InputError(f"{target} exists already, and is never replaced. Name a new folder.")
    draft = target.with_name(f"{target.name}.partial")
    try:
        draft.mkdir(mode=0o700)
    except FileExistsError:
        raise InputError(
            f"{draft} is another export that is under way, or was cut short. "
            "Delete it, or name another folder."
        ) from None
    except OSError as error:
        raise InputError(f"{target} cannot be made ({error.strerror}). Name another.") from None
    try:
        yield draft
        sync_folder(draft)
        draft.rename(target)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}), and nothing was kept. Check its disk."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _private_file(path: Path) -> Iterator[TextIO]:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w", encoding="utf-8", newline="") as file:
        # By this mark, a spreadsheet knows the encoding.
        file.write("\ufeff")
        yield file
        file.flush()
        os.fsync(descriptor)


class _StayWriter:
    def __init__(
        self,
        connection: Connection,
        request: ExportRequest,
        writers: dict[str, SheetWriter[Any]],
        member: Member,
    ) -> None:
        self._connection, self._request, self._writers = connection, request, writers
        self._member, self._episode_count = member, 0
        self._episodes = ChainMap[str, int]()
        origin_ms = member.stay["start_ms"] // MINUTE_MS * MINUTE_MS
        self._keys = StayKeys(member.number, origin_ms, request.zone, self._episodes)

    def write(self, on_day: Callable[[], object]) -> None:
        self._write_stay()
        days = self._member.days
        self._write_episodes(days[0])
        for at, day in enumerate(days):
            # An alarm near midnight may be part of an episode of the day before, or the day after.
            if at + 1 < len(days):
                self._write_episodes(days[at + 1])
            for sheet in (MINUTES, BLANKS, CONTACT, ALARMS, EVENTS):
                self._write_stored(sheet, day)
            if self._request.with_seconds:
                for start_ms in range(day.start_ms, day.end_ms, _SECONDS_AT_ONCE_MS):
                    hour = Span(start_ms, start_ms + _SECONDS_AT_ONCE_MS)
                    self._write_stored(SECONDS, hour.cut_to(day))
            on_day()

    def _write_stay(self) -> None:
        stay, span, c = self._member.stay, self._request.span, readings.c
        first = select(func.min(c.time_ms)).where(c.stay == stay["id"], span.holds(c.time_ms))
        has_ended = stay["end_ms"] is not None and stay["end_ms"] <= span.end_ms
        is_whole = has_ended and stay["start_ms"] >= span.start_ms
        first_ms = self._connection.scalar(first)
        self._write_facts(STAYS, [StayFacts(self._member, self._request.zone, first_ms, is_whole)])

    def _write_episodes(self, day: Span) -> None:
        facts, numbers = [], dict[str, int]()
        for entry, rows in episodes_of(self._connection, self._member, day):
            self._episode_count = number = self._episode_count + 1
            lead, matters = rows[0], is_significant(entry, self._request.rule)
            facts.append(EpisodeFacts(number, entry, lead["episode"], lead["bed"], matters))
            numbers |= {row["id"]: number for row in rows}
        self._episodes.maps = [numbers, *self._episodes.maps[:2]]
        self._write_facts(EPISODES, facts)

    def _write_facts(self, sheet: ExportSheet[Getter], facts: Iterable[object]) -> None:
        self._connection.rollback()
        writer = self._writers[sheet.file_name]
        getters = [column.source for column in writer.sheet.columns]
        writer.write(self._keys, [[get(each) for get in getters] for each in facts])

    def _write_stored(self, sheet: StoredSheet, part: Span) -> None:
        writer = self._writers[sheet.file_name]
        assert isinstance(writer.sheet, StoredSheet)
        values = {"of": self._member.stay["id"], "origin_ms": self._keys.origin_ms}
        values |= {"from_ms": part.start_ms, "to_ms": part.end_ms}
        rows = self._connection.execute(writer.sheet.query, values).all()
        self._connection.rollback()
        writer.write(self._keys, rows)


def _readme(request: ExportRequest, members: Sequence[Member], counts: dict[str, int]) -> str:
    simulated = sum(bool(each.stay["simulated"]) for each in members)
    rule = ", ".join(f"{name}: {value}" for name, value in request.rule)
    paragraphs = [
        f"Written by Cotwatch {version('cotwatch')}. dictionary.csv explains every column.",
        f"Stays: {len(members)}, of which SIMULATED: {simulated}.",
        "It identifies patients and staff. Keep it as you would their records."
        if request.identifying
        else "It has no names, dates, ids or free text. Someone who knows the ward may still "
        "recognise an infant, so treat it as personal data.",
        "The files are UTF-8. An empty cell is a value that is not known, and is never 0. A minute "
        "with no row was not recorded, or has been deleted. Times count from the start of the "
        "minute of admission, by the ward's clock, and so include any step of that clock.",
        f"An episode is significant by these settings of the unit. {rule}.",
        "Rows: " + ", ".join(f"{name} {count}" for name, count in counts.items()) + ".",
    ]
    return "\n\n".join(textwrap.fill(each, _README_WIDTH) for each in paragraphs) + "\n"


def write_export(
    connection: Connection,
    members: Sequence[Member],
    request: ExportRequest,
    folder: Path,
    on_day: Callable[[], object],
) -> dict[str, int]:
    """Gives the number of rows in each file. `on_day` is called after each day of each stay."""
    sheets: list[ExportSheet[Any]] = [STAYS, EPISODES, ALARMS, EVENTS, MINUTES, BLANKS, CONTACT]
    if request.with_seconds:
        sheets.append(SECONDS)
    if not request.identifying:
        sheets = [each.without_identifying() for each in sheets]
    with ExitStack() as files:
        writers = {
            each.file_name: SheetWriter(
                each, files.enter_context(_private_file(folder / each.file_name))
            )
            for each in sheets
        }
        for member in members:
            _StayWriter(connection, request, writers, member).write(on_day)
    with _private_file(folder / "dictionary.csv") as file:
        rows = (row for each in sheets for row in each.dictionary())
        csv.writer(file).writerows([DICTIONARY_HEADING, *rows])
    counts = {name: writer.count for name, writer in writers.items()}
    with _private_file(folder / "README.txt") as file:
        file.write(_readme(request, members, counts))
    return counts
