"""pydantic's errors in an engineer's words: what is wrong, and what to do."""

from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from monitor.config.document import KeyPath

_NUMBER = "must be a number; write digits only, with a point for decimals"
_WHOLE = "must be a whole number; write digits only"
_BLOCK = "must be a block; write `key: value` lines, indented under it"
_SAYINGS = {
    "missing": "is missing; add it",
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "finite_number": _NUMBER,
    "int_parsing": _WHOLE,
    "int_parsing_size": _WHOLE,
    "int_type": _WHOLE,
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text; put quotes round it",
    "path_type": "must be a path; put quotes round it",
    "model_type": _BLOCK,
    "tuple_type": "must be a list; start each item with `- `, or write [a, b]",
    "greater_than_equal": "is too small; use at least {ge:g}",
    "less_than_equal": "is too large; use at most {le:g}",
    "literal_error": "is not known; use {expected}",
    "too_short": "has too few items; give at least {min_length}",
    "too_long": "has too many items; give at most {max_length}",
    "string_too_short": "is empty; give it a value",
    "string_too_long": "is too long; use at most {max_length} characters",
    "string_pattern_mismatch": "is not a size; write it like 640x480",
    "value_error": "{error}",
}
_USUAL_SLIPS = dict.fromkeys(("url", "uri", "address", "stream", "device", "path"), "source")


def dotted(key: KeyPath) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p[:60]}" for p in key).lstrip(".")


def explain(error: ErrorDetails, root: type[BaseModel]) -> str:
    if error["type"] == "extra_forbidden":
        return _unknown_key(error["loc"], root)
    saying = _SAYINGS.get(error["type"])
    return saying.format(**error.get("ctx", {})) + "." if saying else error["msg"] + "."


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _unknown_key(key: KeyPath, root: type[BaseModel]) -> str:
    model, name = root, str(key[-1])[:60]
    for part in key[:-1]:
        if isinstance(part, str):
            model = _model_in(model.model_fields[part].annotation) or model
    if _USUAL_SLIPS.get(name) in model.model_fields:
        return f"is not a setting. Did you mean `{_USUAL_SLIPS[name]}`?"
    homes = _homes(model, name) or _homes(root, name)
    close = get_close_matches(name.replace("-", "_"), model.model_fields, 1, 0.8 if homes else 0.6)
    if close:
        return f"is not a setting. Did you mean `{close[0]}`?"
    if homes:
        return f"is in the wrong place; move it {homes[0]}."
    return f"is not a setting; use one of {', '.join(model.model_fields)}."


def _homes(model: type[BaseModel], name: str, trail: str = "") -> list[str]:
    """Where, at or below this block, a key of this name belongs."""
    found = []
    if name in model.model_fields:
        found.append(f"under `{trail}`" if trail else "to the top level, with no indent")
    for key, field in model.model_fields.items():
        if inner := _model_in(field.annotation):
            found += _homes(inner, name, f"{trail}.{key}".lstrip("."))
    return found
