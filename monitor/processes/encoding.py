"""A message as one line of JSON, and back: the name of its class, and then its fields."""

import json
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter

from monitor.processes.messages import Message


def _plain(value: Any) -> Any:
    """What `json` is to write for a value that it does not know."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    # What is left is a path, or one of NumPy's numbers.
    return str(value) if isinstance(value, Path) else value.item()


def encode(message: Message) -> bytes:
    """Raises ValueError for a NaN, which is not JSON and would break every screen."""
    named = [type(message).__name__, message]
    return json.dumps(named, default=_plain, separators=(",", ":"), allow_nan=False).encode()


@cache
def reader_of(name: str) -> TypeAdapter[Message]:
    return TypeAdapter(Message.kinds[name])


def decode(line: bytes) -> Message:
    name, values = json.loads(line)
    return reader_of(name).validate_python(values)
