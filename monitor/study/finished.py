"""The scores of finished recordings, kept as JSON so that a second run need not analyse them."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import av
import cv2
import numba
import numpy as np
import scipy
from pydantic import BaseModel, TypeAdapter

from monitor.files import make_folder, write_atomically
from monitor.sensing import landmarks
from monitor.study.score import Score

PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Finished:
    offset_s: float
    scores: dict[str, Score]
    """By method."""


@dataclass(frozen=True)
class _Kept:
    made_from: str
    finished: Finished


class Slot:
    """The file for one recording under one set of options.

    It serves only while the recording's bytes, `reference` and the code are what it was made from.
    When they are not it is overwritten, so the folder does not grow with each edit or upgrade.
    """

    def __init__(self, folder: Path, source: Path, options: object, reference: object) -> None:
        self._path = folder / f"{_digest([str(source.resolve()), options])}.json"
        files = sorted(source.rglob("*")) if source.is_dir() else [source]
        self._made_from = _digest([_contents(files), reference, code_version()])

    def read(self) -> Finished | None:
        try:
            kept = TypeAdapter(_Kept).validate_python(json.loads(self._path.read_bytes()))
        except (OSError, ValueError):
            return None
        return kept.finished if kept.made_from == self._made_from else None

    def write(self, finished: Finished) -> None:
        """Raises OSError."""
        make_folder(self._path.parent)
        write_atomically(self._path, json.dumps(asdict(_Kept(self._made_from, finished))).encode())


@cache
def code_version() -> str:
    """Changes with Cotwatch's own source, and with whatever else decides a figure."""
    sources = sorted(PACKAGE.rglob("*.py"))
    libraries = [each.__version__ for each in (av, cv2, numba, np, scipy)]
    return _digest([_contents(sources), libraries, av.library_versions, landmarks.installed()])


def _contents(paths: list[Path]) -> list[tuple[str, str]]:
    found = []
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            found.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return found


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()


def _plain(value: Any) -> object:
    """An array, settings or a dataclass as something that JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else vars(value)
