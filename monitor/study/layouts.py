"""The recordings in a folder, each with its reference, in the layouts of public data sets too."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.pipeline import trace
from monitor.table.headings import words_of
from monitor.text import encoding_of, read_bytes
from monitor.video.folder import pictures_in

_FILMS = (
    *(".mp4", ".m4v", ".mkv", ".avi", ".mov", ".webm", ".wmv", ".flv", ".mpg", ".mpeg"),
    *(".ts", ".mts", ".3gp", ".ogv", ".nut", ".y4m", ".mjpg", ".mjpeg", ".h264", ".h265", ".hevc"),
)
REFERENCE_SUFFIXES = (".hdf5", ".h5", ".hea", ".edf", ".xlsx", ".csv", ".tsv", ".txt", ".log")
"""In order of preference. Text comes last, since it may be what `analyze` wrote."""
_UBFC_REFERENCES = ("ground_truth.txt", "gtdump.xmp")
_AIR_SUBJECT = re.compile(r"[SDY]\d\d")
_PURE_SESSION = re.compile(r"(\d\d)-\d\d")
"""The subject, and then the task."""
_FEWEST_FRAMES = 100
"""A folder with fewer pictures and no reference holds figures, and is no recording."""
_HEAD_BYTES = 4096
"""A colour trace has its headings within this many."""


class FoundRecording(NamedTuple):
    name: str
    """Its path within the folder, which no other has. It may hold slashes."""
    source: Path
    reference: Path
    """If there is none, where it was expected."""
    subject: str
    profile: str | None
    """The age profile that the data set calls for, if it is known."""


class _Match(NamedTuple):
    reference: Path
    subject: Path
    """The folder or file that the subject is named after."""
    profile: str | None = None


def recordings_in(folder: Path) -> list[FoundRecording]:
    """Every film, colour trace and folder of frames at any depth, in natural order."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Check the path.")

    def within(path: Path) -> str:
        return path.relative_to(folder).as_posix() if path != folder else folder.resolve().name

    matches = dict(_matches(folder, folder, set()))
    if not matches:
        raise InputError(
            f"{folder} holds no recording. Put each film or colour trace beside its reference, as "
            "in cot1.mp4 and cot1_reference.csv, or give a folder of AIR, UBFC-rPPG or PURE."
        )
    uses = Counter(map(_bare, matches))
    found = [
        FoundRecording(
            within(source if uses[_bare(source)] > 1 else _bare(source)),
            source,
            match.reference,
            within(match.subject),
            match.profile,
        )
        for source, match in matches.items()
    ]
    return sorted(found, key=lambda each: re.sub(r"\d+", lambda n: n[0].zfill(20), each.name))


def _bare(source: Path) -> Path:
    return source if source.is_dir() else source.with_suffix("")


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}). Check its rights.") from None


def _matches(root: Path, folder: Path, seen: set[Path]) -> Iterator[tuple[Path, _Match]]:
    """`seen` holds the folders that were searched, since a link may lead back to one."""
    seen.add(folder.resolve())
    entries = _entries(folder)
    folders = [path for path in entries if path.is_dir()]
    files = [path for path in entries if path not in folders]
    sources = [path for path in files if path.suffix.lower() in _FILMS or _is_trace(path)]
    others = {path.name.casefold(): path for path in files if path not in sources}
    for inner in folders:
        if _holds_frames(inner, others):
            sources.append(inner)
        if inner.resolve() not in seen:
            yield from _matches(root, inner, seen)
    for source in sources:
        alone = len(sources) == 1
        match = _in_air(root, source, others, alone) or _in_ubfc(source, others, alone)
        yield source, match or _in_pure(root, source) or _plain(root, source, others, alone)


def _is_trace(path: Path) -> bool:
    if path.suffix.lower() not in trace.SUFFIXES or not path.is_file():
        return False
    head = read_bytes(path, _HEAD_BYTES)
    for line in head.decode(encoding_of(head), "replace").splitlines():
        words = {word.removeprefix("mean") for word in words_of(line)}
        if words >= {"r", "g", "b"} or words >= {"red", "green", "blue"}:
            return True
    return False


def _holds_frames(folder: Path, others: dict[str, Path]) -> bool:
    count = len(pictures_in(folder))
    expected = _PURE_SESSION.fullmatch(folder.name) or _named_after(folder.name, others)
    return count >= (2 if expected else _FEWEST_FRAMES)


def _first(names: list[str], others: dict[str, Path]) -> Path | None:
    return next(filter(None, (others.get(name.casefold()) for name in names)), None)


def _named_after(name: str, others: dict[str, Path]) -> Path | None:
    stems = (f"{name}_reference", name)
    return _first([stem + suffix for stem in stems for suffix in REFERENCE_SUFFIXES], others)


def _in_air(root: Path, film: Path, others: dict[str, Path], alone: bool) -> _Match | None:
    """S01/001.mp4 has 001.hdf5 beside it in AIR-125, and in S01/out in AIR-400. The first release
    of AIR-125 gave each film and its HDF5 a folder, as in D01/000."""
    folder = film.parent
    own_folder = alone and folder.resolve().name.isdigit()
    subject = folder.resolve().parent if own_folder else folder.resolve()
    if film.suffix.lower() != ".mp4" or not _AIR_SUBJECT.fullmatch(subject.name):
        return None
    labels = [path for name, path in others.items() if name.endswith(".hdf5")]
    name = f"{film.stem}.hdf5"
    if own_folder and len(labels) == 1:
        reference = labels[0]
    elif labels:
        reference = others.get(name.casefold(), folder / name)
    elif any(folder.glob("out/*.hdf5")):
        reference = folder / "out" / name
    else:
        return None
    return _Match(reference, folder.parent if own_folder and folder != root else folder, "infant")


def _in_ubfc(film: Path, others: dict[str, Path], alone: bool) -> _Match | None:
    """Each subject's folder holds vid.avi and one of two files."""
    is_usual = film.name.lower() == "vid.avi"
    reference = _first([*_UBFC_REFERENCES], others)
    if _named_after(_bare(film).name, others) or not (is_usual or (reference and alone)):
        return None
    reference = reference or film.with_name(_UBFC_REFERENCES[0])
    return _Match(reference, film.parent, "adult" if is_usual else None)


def _in_pure(root: Path, frames: Path) -> _Match | None:
    """The frames in 01-02 have 01-02.json beside them, as a rule in another folder named 01-02."""
    session = _PURE_SESSION.fullmatch(frames.name)
    reference = frames.with_name(f"{frames.name}.json")
    is_nested = frames.parent.resolve().name == frames.name
    if not (session and frames.is_dir() and (is_nested or reference.exists())):
        return None
    data_set = frames.parent.parent if is_nested and frames.parent != root else frames.parent
    return _Match(reference, data_set / session[1], "adult")


def _plain(root: Path, source: Path, others: dict[str, Path], alone: bool) -> _Match:
    """The recordings in one inner folder are taken to be of one subject."""
    bare = _bare(source)
    reference = _named_after(bare.name, others)
    if alone and not reference:
        reference = _first([f"reference{suffix}" for suffix in REFERENCE_SUFFIXES], others)
    expected = bare.with_name(f"{bare.name}_reference.csv")
    return _Match(reference or expected, bare if source.parent == root else source.parent)
