"""Users' text files, however their editor or spreadsheet saved them."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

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


def read_text(path: str | Path, max_bytes: int) -> str:
    """The file's text, with `\\n` line ends, composed accents and no byte-order mark.

    Reads UTF-8, UTF-16 and UTF-32. Anything else is taken as Windows-1252, with a warning, since
    a code page cannot be told from its bytes.
    """
    return text_of(read_bytes(path, max_bytes), path, max_bytes)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """At most one byte past the limit, by which `text_of` knows that the file is too large."""
    try:
        with Path(path).open("rb") as file:
            return file.read(max_bytes + 1)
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
    if len(raw) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes:,} bytes. "
            "Check that it is the right file, or make it shorter."
        )
    text = _decode(raw, path)
    if text is None or _BINARY.search(text):
        raise InputError(
            f"{path} is not a text file. Check that it is the right file, and save it as UTF-8."
        )
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def encoding_of(raw: bytes) -> str:
    """The codec's name. It reads a byte-order mark as a letter, and adds none in writing."""
    declared = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding := declared or _unmarked_utf16(raw):
        return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _decode(raw: bytes, path: str | Path) -> str | None:
    encoding = encoding_of(raw)
    try:
        # For Windows-1252, it is the attempt at UTF-8 that finds the line to warn of.
        return raw.decode("utf-8" if encoding == "cp1252" else encoding)
    except UnicodeDecodeError as error:
        if encoding != "cp1252":
            return None
        text = raw.decode("cp1252", errors="replace")
        if not _BINARY.search(text):
            log.warning(
                "%s, line %d: not UTF-8, so read as Windows-1252 (Western European). "
                "If its letters look wrong, save it as UTF-8.",
                path,
                raw.count(b"\n", 0, error.start) + 1,
            )
        return text


def _unmarked_utf16(raw: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    head = raw[:4096]
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > len(zeros) / 2:
            return name
    return None


def same_record_number(one: str | None, other: str | None) -> bool:
    """Spaces and letter case make no difference. A missing number is the same as no other."""
    first, second = ("".join((each or "").split()).casefold() for each in (one, other))
    return bool(first) and first == second
