"""Keeps a form that was left open from overwriting a newer change."""

from collections.abc import Mapping
from typing import Any

from monitor.errors import InputError
from monitor.store.records import Row

FIELD = "if_unchanged"


class ChangedMeanwhileError(InputError):
    pass


def _matches(expected: Any, actual: Any) -> bool:
    """Of an object, only the fields that are given are compared."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        return all(key in actual and _matches(expected[key], actual[key]) for key in expected)
    return bool(expected == (list(actual) if isinstance(actual, tuple) else actual))


def require_unchanged(expected: Row, actual: Mapping[str, object]) -> None:
    """`expected` is what the sender saw of `actual`."""
    for name, value in expected.items():
        if name not in actual:
            raise InputError(f"{FIELD} can hold only these: {', '.join(actual)}.")
        if not _matches(value, actual[name]):
            raise ChangedMeanwhileError(f"The {name} changed meanwhile. Look again.")
