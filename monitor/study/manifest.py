"""The recordings of a study, as a CSV file or a workbook lists them."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from monitor.config.profiles import PROFILES
from monitor.errors import InputError
from monitor.geometry import AUTO, Region, Wanted, region_in
from monitor.study.layouts import REFERENCE_SUFFIXES
from monitor.study.sheet import read_sheet

Offset = float | Literal["auto"]

RECORDING_HEADINGS = ("recording", "clip", "video", "film", "file", "filename", "path", "input")
_NAMES = {
    "recording": RECORDING_HEADINGS,
    "reference": ("reference", "ref", "referencefile"),
    "subject": ("subject", "subjectid", "infant", "participant"),
    "offset": ("offset", "offsets"),
    **{key: (key,) for key in ("face", "chest", "cot", "profile", "fps")},
}


@dataclass(frozen=True)
class ManifestEntry:
    """One recording. What is None or empty has not been said."""

    name: str
    source: Path
    reference: Path | None = None
    subject: str = ""
    face: Wanted = None
    chest: Wanted = None
    cot: Region | None = None
    profile: str | None = None
    offset: Offset | None = None
    fps: float | None = None


class Manifest(NamedTuple):
    entries: list[ManifestEntry]
    unknown: list[str]
    """The headings of the columns that were not read."""


def folded(name: str) -> str:
    """The same for names that differ only in letter case, spacing or the kind of slash."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("\\", "/").split())


def offset_in(text: str, what: str) -> Offset:
    return "auto" if text.lower() == AUTO else _number_in(text, what, "Give seconds, or auto.")


def read_manifest(path: Path) -> Manifest | None:
    """None unless it has a column of recordings. Whether their files exist is not checked."""
    if (sheet := read_sheet(path, _NAMES, "recording")) is None:
        return None
    lines: dict[ManifestEntry, int] = {}
    for line, cells in sheet.rows:
        try:
            entry = _entry(path.parent, cells)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if lines.setdefault(entry, line) != line:
            raise InputError(f"{path}, line {line} repeats line {lines[entry]}. Delete one.")
    if not lines:
        raise InputError(f"{path} lists no recording. Give a row for each.")
    return Manifest(list(lines), sheet.unknown)


def _number_in(text: str, what: str, remedy: str = "Give frames a second.") -> float:
    try:
        if math.isfinite(value := float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))):
            return value
    except ValueError:
        pass
    raise InputError(f"{what} {text[:40]!r} is not a number. {remedy}")


def _profile_in(text: str, what: str) -> str:
    if text.lower() not in PROFILES:
        raise InputError(f"{what} {text[:40]!r} is not known. Choose from {', '.join(PROFILES)}.")
    return text.lower()


def _offset_cell(text: str, what: str) -> Offset:
    if re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise InputError(f"{what} {text!r} may be over a thousand. Write it with no comma.")
    return offset_in(text, what)


_READERS: dict[str, Callable[[str, str], Any]] = {
    "face": region_in,
    "chest": region_in,
    "cot": lambda text, what: region_in(text, what, may_be_auto=False),
    "profile": _profile_in,
    "offset": _offset_cell,
    "fps": _number_in,
}


def _entry(folder: Path, cells: dict[str, str]) -> ManifestEntry:
    if not (name := cells["recording"]):
        raise InputError("no recording is named. Name one, or delete the row.")
    said = {key: read(cells[key], f"the {key}") for key, read in _READERS.items() if cells.get(key)}
    written = cells.get("reference")
    reference = _file(folder, written, is_reference=True) if written else None
    source = _file(folder, name, is_reference=False, other=reference)
    return ManifestEntry(name, source, reference, cells.get("subject", ""), **said)


def _file(folder: Path, written: str, *, is_reference: bool, other: Path | None = None) -> Path:
    """The file that is meant, though its letter case differs or its extension is left off.

    It is not `other`. If there is none, the path is as written, and its reader will say so.
    """
    path = folder / written.replace("\\", "/")
    try:
        if path.is_file() or (path.is_dir() and not is_reference):
            return path
        beside = sorted(each for each in path.parent.iterdir() if each != other)
    except OSError:
        return path
    if is_reference:
        beside = [each for each in beside if not each.is_dir()]
    name = folded(path.name)
    whole = [each for each in beside if folded(each.name) == name]
    # A WFDB record goes by its .hea file.
    stems = [each for each in beside if folded(each.stem) == name and each.suffix != ".dat"]
    # A film and its reference may differ only in their extensions.
    of_kind = [
        each for each in stems if (each.suffix.lower() in REFERENCE_SUFFIXES) == is_reference
    ]
    found = whole or of_kind or stems or [path]
    if len(found) > 1:
        raise InputError(f"{written!r} may be {found[0].name} or {found[1].name}. Write which.")
    return found[0]
