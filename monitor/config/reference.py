"""Prints docs/settings.md from the settings themselves: python -m monitor.config.reference"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from monitor.config.profiles import PROFILES, Profile
from monitor.config.ward import Config

Schema = dict[str, Any]

_INTRODUCTION = """\
# Settings

Every key of the [YAML file](config.md), as printed by `python -m monitor.config.reference`.
`web.port` stands for `port` in the block `web`.
"""
# Each table's heading and first words, by the block that its keys are in.
_TABLES = {
    "": "## The ward\n",
    "servers": "## Servers\n\nEach block is optional.\n",
    "defaults": "## Beds\n\nThese go under `defaults`, or under one bed.\n",
    "cameras": "## Cameras\n\nThese go under each of `cameras`, which lists its `beds`.\n",
}
_SERVERS = ("database", "mqtt", "hl7", "hl7_in")


def _resolved(schema: Schema, definitions: Schema) -> Schema:
    """Without references, and without the choice of null that every optional key has."""
    while inner := schema.get("$ref") or schema.get("anyOf"):
        own = {key: value for key, value in schema.items() if key not in ("$ref", "anyOf")}
        named = definitions[inner.rpartition("/")[2]] if isinstance(inner, str) else inner[0]
        schema = {key: value for key, value in named.items() if key != "description"} | own
    return schema


def _values(schema: Schema) -> str:
    """What a key may be, where its meaning and default do not show that."""
    if "enum" in schema:
        others = [f"`{value}`" for value in schema["enum"] if value != schema.get("default")]
        return f"({'or ' if schema.get('default') else ''}{', '.join(others)})"
    if "maximum" in schema:
        low = schema.get("minimum", f"over {schema.get('exclusiveMinimum')}")
        return f"({low} to {schema['maximum']})"
    return "(a list)" if schema["type"] == "array" and "prefixItems" not in schema else ""


def _keys(path: str, schema: Schema, definitions: Schema) -> Iterator[tuple[str, ...]]:
    """Each key's dotted name, default, values and meaning; a block's own keys come first."""
    below = []
    inherited = definitions["BedDefaults"]["properties"] if path.endswith("beds.") else ()
    for name, raw in schema["properties"].items():
        key = _resolved(raw, definitions)
        block = _resolved(key.get("items", {}), definitions) or key
        if name in inherited:
            continue
        if "properties" in block:
            below.append((f"{path}{name}.", block))
            continue
        default = key.get("default")
        shown = "" if default in (None, []) else "`" + json.dumps(default).strip('"') + "`"
        shown = "required" if name in schema.get("required", ()) else shown
        meaning = key.get("description") or definitions[schema["title"]]["description"]
        yield path + name, shown, _values(key), " ".join(meaning.split())
    for name, block in below:
        yield from _keys(name, block, definitions)


def _set_by(profile: Profile) -> dict[str, str]:
    return {
        "Heart rates searched": "{:g} to {:g}".format(*profile.heart_band),
        "Breathing rates counted": "{:g} to {:g}".format(*profile.resp_band),
        "Shortest pause (s)": f"{profile.pause_s:g}",
        "`pulse.window_s`": f"{profile.pulse_window_s:g}",
        "`breathing.window_s`": f"{profile.breath_window_s:g}",
    } | {f"`alarms.{name}`": f"{value:g}" for name, value in asdict(profile.limits).items()}


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def page() -> str:
    schema = Config.model_json_schema()
    profiles = [_set_by(profile) for profile in PROFILES.values()]
    by_age = {name: [profile[name] for profile in profiles] for name in profiles[0]}
    # Keys with the same default and meaning share a row.
    tables: dict[str, dict[tuple[str, str], list[str]]] = {block: {} for block in _TABLES}
    for path, default, values, meaning in _keys("", schema, schema["$defs"]):
        block = path.partition(".")[0]
        table = "servers" if block in _SERVERS else block if block in _TABLES else ""
        name = f"`{path.removeprefix(f'{table}.')}`"
        if name in by_age:
            default = "by profile" if len(set(by_age[name])) > 1 else f"`{by_age.pop(name)[0]}`"
        tables[table].setdefault((f"{default} {values}".strip(), meaning), []).append(name)
    lines = [_INTRODUCTION]
    for table, rows in tables.items():
        lines += [_TABLES[table], _row("Key", "Default (values)", "Meaning"), "|---|---|---|"]
        lines += [*(_row(", ".join(names), *cells) for cells, names in rows.items()), ""]
    lines += ["## What each profile sets\n", _row("", *(f"`{name}`" for name in PROFILES))]
    lines.append("|---" * (len(PROFILES) + 1) + "|")
    return "\n".join([*lines, *(_row(name, *values) for name, values in by_age.items())])


if __name__ == "__main__":
    print(page())
