"""What a reload or a start may change, and how the audit log tells of it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.ward.saved import SavedWard

# One entry of the audit log lists at most this many changes.
MAX_CHANGES_TOLD = 200
# The values of these keys may hold passwords, and stay out of the audit log.
_SECRET = ("source", "webhook", "command")
NO_CHANGE = "no change"


class Choice(NamedTuple):
    config: Config
    # Why this is not the YAML on disk, if it is not.
    refusal: str | None


def require_reloadable(old: Config, new: Config, saved: SavedWard) -> None:
    for key, was, now in (
        ("data_dir", old.data_dir, new.data_dir),
        ("web.host", old.web.host, new.web.host),
        ("web.port", old.web.port, new.web.port),
        ("database", old.database, new.database),
        ("mqtt", old.mqtt, new.mqtt),
        ("hl7", old.hl7, new.hl7),
        ("Being a station", bool(old.nodes), bool(new.nodes)),
    ):
        if was != now:
            raise InputError(f"{key} cannot change in a reload. Change it back, or restart.")
    _require_beds_kept(old, new, saved)


def _require_beds_kept(old: Config, new: Config, saved: SavedWard) -> None:
    for name in sorted({bed.id for bed in old.beds} - {bed.id for bed in new.beds}):
        if (bed := saved.beds.get(name)) and bed.admitted:
            raise InputError(
                f"The bed {name} has a patient, and would no longer be watched. "
                "Move or discharge the patient first."
            )
        if bed and bed.memory.any_apnea and not bed.memory.standby:
            raise InputError(
                f"The bed {name} has an apnea alarm, and would no longer be watched. "
                "See to the infant, or mark the bed empty first."
            )


def choose_config(new: Config, last_good: Config | None, saved: SavedWard) -> Choice:
    """A start may change what a reload may not, but it drops no bed that a reload would keep."""
    try:
        if last_good:
            _require_beds_kept(last_good, new, saved)
    except InputError as error:
        return Choice(last_good or new, str(error))
    return Choice(new, None)


def describe_changes(old: Config, new: Config) -> str:
    changes = list(_differences(_by_id(old), _by_id(new), ""))
    if (untold := len(changes) - MAX_CHANGES_TOLD) > 0:
        changes[MAX_CHANGES_TOLD:] = [f"and {untold} more"]
    return "; ".join(changes) or NO_CHANGE


def describe_limits(old: Mapping[str, float], new: Mapping[str, float]) -> str:
    """Empty if none has changed."""
    changed = (name for name in new if old.get(name, new[name]) != new[name])
    return ", ".join(f"{name} {old[name]:g} to {new[name]:g}" for name in changed)


def _by_id(config: Config) -> dict[str, Any]:
    data = config.model_dump(mode="json", exclude={"defaults"})
    # A limit that the YAML leaves unset has a value all the same.
    in_force = {
        bed.id: {"alarms": asdict(bed.limits), "limit_bounds": bed.bounds} for bed in config.beds
    }
    for camera in data["cameras"]:
        camera["beds"] = {bed["id"]: bed | in_force[bed["id"]] for bed in camera["beds"]}
    return data | {"cameras": {camera["id"]: camera for camera in data["cameras"]}}


def _differences(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(old, dict) or isinstance(new, dict):
        yield f"{key} {'removed' if new is None else 'added'}"
    elif old != new and key.endswith(_SECRET):
        yield f"{key} changed"
    elif old != new:
        yield f"{key} {_words(old)} to {_words(new)}"


def _words(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_words, value))}]"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "unset" if value is None else str(value)
