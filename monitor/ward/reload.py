"""What a reload may change, and how the audit log tells of it."""

from collections.abc import Iterator
from typing import Any

from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.ward.ward import Ward

MAX_CHANGES_TOLD = 200
# Their values may hold passwords.
_SECRET = ("source", "webhook", "command")


def require_reloadable(ward: Ward, new: Config) -> None:
    old = ward.config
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
    for name in ward.beds.keys() - {bed.id for bed in new.beds}:
        if ward.beds[name].admitted:
            raise InputError(
                f"The bed {name} has a patient, and would no longer be watched. "
                "Move or discharge the patient first."
            )


def describe_changes(old: Config, new: Config) -> str:
    changes = list(_differences(_by_id(old), _by_id(new), ""))
    more = [f"and {len(changes) - MAX_CHANGES_TOLD} more"] * (len(changes) > MAX_CHANGES_TOLD)
    return "; ".join(changes[:MAX_CHANGES_TOLD] + more) or "no change"


def _by_id(config: Config) -> dict[str, Any]:
    data = config.model_dump(mode="json", exclude={"defaults"})
    for camera in data["cameras"]:
        camera["beds"] = {bed["id"]: bed for bed in camera["beds"]}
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
        yield f"{key} {'unset' if old is None else old} to {'unset' if new is None else new}"
