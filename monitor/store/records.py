"""Rows on their way to the database, as plain values. Storing one twice changes nothing."""

import re
import struct
from base64 import b64encode
from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import uuid4

Row = dict[str, Any]

_HALF_MAX = 65_504.0
"""The largest 16-bit float."""
_REPLACEMENT = "\ufffd"
_SURROGATE = re.compile(r"[\ud800-\udfff]")
"""Half of a surrogate pair, which UTF-8 cannot hold."""


class Record(NamedTuple):
    table: str
    row: Row


def new_id() -> str:
    return uuid4().hex


def without_nul(text: str) -> str:
    """With a replacement mark for each NUL, which PostgreSQL's text cannot hold."""
    return text.replace("\0", _REPLACEMENT)


def mended(text: str) -> str:
    """With a replacement mark for each character that could not be stored or sent."""
    return _SURROGATE.sub(_REPLACEMENT, without_nul(text))


def audit(
    time_ms: int,
    user: str,
    action: str,
    detail: str = "",
    bed: str | None = None,
    stay: str | None = None,
) -> Record:
    row = {"time_ms": time_ms, "user_name": user, "action": action, "detail": mended(detail)}
    return Record("audit", {"id": new_id(), "bed": bed, "stay": stay, **row})


def pack_wave(values: Sequence[float]) -> str | None:
    """Little-endian 16-bit floats, in base64 until they reach the database. A NaN becomes 0."""
    held = [min(max(value, -_HALF_MAX), _HALF_MAX) if value == value else 0.0 for value in values]
    return b64encode(struct.pack(f"<{len(held)}e", *held)).decode() if held else None


def unpack_wave(data: bytes | None) -> tuple[float, ...]:
    return struct.unpack(f"<{len(data) // 2}e", data) if data else ()
