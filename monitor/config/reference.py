"""Prints docs/settings.md from the settings themselves: python -m monitor.config.reference"""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from monitor.config.profiles import PROFILES, Limits
from monitor.config.ward import Config

Schema = dict[str, Any]

_INTRODUCTION = """\
# Settings

Every key of the YAML file. This page is made by `python -m monitor.config.reference`, so edit the
settings' own descriptions and not the page. A bed may set any key of `defaults` for itself.
"""
_WORDS = {"string": "text", "boolean": "true or false", "integer": "whole number"}


def _resolved(schema: Schema, definitions: Schema) -> Schema:
    """Without references, and without the choice of null that every optional key has."""
    while inner := schema.get("$ref") or schema.get("anyOf"):
        own = {key: value for key, value in schema.items() if key not in ("$ref", "anyOf")}
        named = definitions[inner.rpartition("/")[2]] if isinstance(inner, str) else inner[0]
        schema = {key: value for key, value in named.items() if key != "description"} | own
    return schema


def _values(schema: Schema) -> str:
    if "enum" in schema:
        return ", ".join(f"`{value}`" for value in schema["enum"])
    if schema["type"] == "array":
        return f"list of {len(schema['prefixItems'])}" if "prefixItems" in schema else "list"
    if "maximum" in schema:
        low = (
            f"{schema['minimum']:g}"
            if "minimum" in schema
            else f"over {schema['exclusiveMinimum']:g}"
        )
        return f"{low} to {schema['maximum']:g}"
    return str(_WORDS.get(schema["type"], schema["type"]))


def _sections(path: str, schema: Schema, definitions: Schema, skip: set[str]) -> Iterator[str]:
    rows, below = [], []
    for name, raw in schema["properties"].items():
        key = _resolved(raw, definitions)
        item = _resolved(key.get("items", {}), definitions)
        if name in skip:
            continue
        if "properties" in key or "properties" in item:
            below.append((f"{path}.{name}{'[]' if item else ''}".lstrip("."), item or key))
            continue
        default = key.get("default")
        shown = "" if default in (None, []) else "`" + json.dumps(default).strip('"') + "`"
        shown = "required" if name in schema.get("required", ()) else shown
        meaning = " ".join(key.get("description", "").split())
        rows.append(f"| `{name}` | {_values(key)} | {shown} | {meaning} |")
    yield f"## `{path}`\n" if path else "## Top level\n"
    yield from ("| Key | Values | Default | Meaning |", "|---|---|---|---|", *rows, "")
    inherited = set(definitions["BedDefaults"]["properties"])
    for name, part in below:
        yield from _sections(name, part, definitions, inherited if "beds" in name else set())


def _profiles() -> Iterator[str]:
    yield "## What each profile sets\n"
    yield f"| | {' | '.join(f'`{name}`' for name in PROFILES)} |"
    yield "|---" * (len(PROFILES) + 1) + "|"
    rows: dict[str, list[Any]] = {
        "Heart rates searched": ["{:g} to {:g}".format(*p.heart_band) for p in PROFILES.values()],
        "Breathing rates counted": ["{:g} to {:g}".format(*p.resp_band) for p in PROFILES.values()],
        "Shortest pause (s)": [p.pause_s for p in PROFILES.values()],
        "`pulse.window_s`": [p.pulse_window_s for p in PROFILES.values()],
        "`breathing.window_s`": [p.breath_window_s for p in PROFILES.values()],
    }
    for name in (field.name for field in fields(Limits)):
        rows[f"`alarms.{name}`"] = [f"{getattr(p.limits, name):g}" for p in PROFILES.values()]
    for name, values in rows.items():
        yield f"| {name} | {' | '.join(map(str, values))} |"


def page() -> str:
    schema = Config.model_json_schema()
    return "\n".join([_INTRODUCTION, *_sections("", schema, schema["$defs"], set()), *_profiles()])


if __name__ == "__main__":
    print(page())
