"""Users' text files, however their editor or spreadsheet saved them."""

import codecs
import io
import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from monitor.errors import InputError

log = logging.getLogger(__name__)

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_BLOCK = 32_768
"""Letters or bytes that are handled at once: enough to be quick, and little memory."""
_HEAD_BYTES = 4096
"""Enough to tell UTF-16 that has no mark."""

_Opener = Callable[[], BinaryIO]
"""Gives the bytes from their start, each time that it is called."""


def read_text(path: str | Path, max_bytes: int) -> str:
    """The file's text, with `\\n` line ends, composed accents and no byte-order mark.

    Reads UTF-8, UTF-16 and UTF-32. Anything else is taken as Windows-1252, with a warning, since
    a code page cannot be told from its bytes.
    """
    return text_of(read_bytes(path, max_bytes), path, max_bytes)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """At most one byte past the limit, by which `text_of` knows that the file is too large."""
    with _explained(path), Path(path).open("rb") as file:
        # Asking for the limit would reserve that much. A pipe has no size, and is read on.
        size = min(Path(path).stat().st_size, max_bytes)
        raw = file.read(size + 1)
        return raw + file.read(max_bytes - size) if len(raw) > size else raw


@contextmanager
def _explained(path: str | Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None


def text_of(raw: bytes, path: str | Path, max_bytes: int) -> str:
    """What `read_text` gives for a file that holds these bytes."""
    return "".join(_blocks(lambda: io.BytesIO(raw), len(raw), path, max_bytes))


def read_blocks(path: Path, max_bytes: int) -> Iterator[str]:
    """What `read_text` gives, in blocks of whole lines, without holding the file in memory."""
    with _explained(path):
        if path.is_file():
            yield from _blocks(lambda: path.open("rb"), path.stat().st_size, path, max_bytes)
        else:
            # A pipe can be read only once.
            raw = read_bytes(path, max_bytes)
            yield from _blocks(lambda: io.BytesIO(raw), len(raw), path, max_bytes)


def _blocks(opener: _Opener, size: int, path: str | Path, max_bytes: int) -> Iterator[str]:
    """All of the text is checked before the first block is given."""
    if size > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes:,} bytes. "
            "Check that it is the right file, or make it shorter."
        )
    encoding = _encoding(opener)
    not_text = InputError(
        f"{path} is not a text file. Check that it is the right file, and save it as UTF-8."
    )
    try:
        if any(map(_BINARY.search, _decoded(opener, encoding))):
            raise not_text
        if encoding == "cp1252":
            log.warning(
                "%s, line %d: not UTF-8, so read as Windows-1252 (Western European). "
                "If its letters look wrong, save it as UTF-8.",
                path,
                _first_line_not_utf8(opener),
            )
        for block in _decoded(opener, encoding):
            yield unicodedata.normalize("NFC", block)
    except UnicodeDecodeError:
        raise not_text from None


def encoding_of(raw: bytes) -> str:
    """The codec's name. It reads a byte-order mark as a letter, and adds none in writing."""
    return _encoding(lambda: io.BytesIO(raw))


def _encoding(opener: _Opener) -> str:
    with opener() as file:
        head = file.read(_HEAD_BYTES)
    declared = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding := declared or _unmarked_utf16(head):
        return encoding
    return "utf-8" if _first_line_not_utf8(opener) is None else "cp1252"


def _first_line_not_utf8(opener: _Opener) -> int | None:
    decoder, line = codecs.getincrementaldecoder("utf-8")(), 1
    try:
        with opener() as file:
            while block := file.read(_BLOCK):
                line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    return None


def _decoded(opener: _Opener, encoding: str) -> Iterator[str]:
    errors = "replace" if encoding == "cp1252" else "strict"
    with io.TextIOWrapper(opener(), encoding, errors) as file:
        block = (file.read(_BLOCK) + file.readline()).lstrip("\ufeff")
        while following := file.read(_BLOCK) + file.readline():
            yield block
            block = following
        # DOS programs end a file with Ctrl-Z.
        yield block.rstrip("\x1a")


def _unmarked_utf16(head: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > len(zeros) / 2:
            return name
    return None


def same_record_number(one: str | None, other: str | None) -> bool:
    """Spaces and letter case make no difference. A missing number is the same as no other."""
    first, second = ("".join((each or "").split()).casefold() for each in (one, other))
    return bool(first) and first == second
