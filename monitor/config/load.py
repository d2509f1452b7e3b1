"""A YAML file to a validated Config."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from monitor.config.camera import CameraSettings
from monitor.config.clash import ClashError
from monitor.config.contact import ContactSettings
from monitor.config.document import Document, KeyPath, read_document
from monitor.config.explain import dotted, explain
from monitor.config.password import WithPassword
from monitor.config.ward import Config
from monitor.errors import InputError

MAX_PROBLEMS_SHOWN = 20
# Keys whose values are words from a fixed list, which may be written in any letter case.
_WORDS = {"profile", "method", "auth", "transport", "format", "min_priority", "size", "device"}
# The blocks that need a library: its module, and the extra that brings it.
_EXTRAS = {
    "database": ("psycopg", "postgres"),
    "mqtt": ("paho", "mqtt"),
    "hl7": ("hl7", "hl7"),
    "hl7_in": ("hl7", "hl7"),
}

# Something outside the file, and a call that raises InputError if it is not at hand.
Need = tuple[KeyPath, Callable[[], object]]


class Problem(NamedTuple):
    key: KeyPath
    text: str
    culprits: tuple[KeyPath, ...] = ()
    """For a block whose settings clash: where the file writes them, the likeliest slip first."""

    @property
    def place(self) -> KeyPath:
        return self.culprits[0] if self.culprits else self.key


def load_config(path: str | Path) -> Config:
    """Read a config file. Each bed comes back with `defaults` merged into it.

    Raises InputError, with a line for each problem that names file, line, key and remedy.
    """
    return validate(read_document(Path(path)))


def load_ward(path: str | Path) -> Config:
    """Read a ward's config, and require all that it names: passwords, certificates, libraries."""
    document = read_document(Path(path))
    config = validate(document)
    _refuse(document, list(_cannot_run(config, _needs(config))))
    return config


def ward_from(document: Document, running: Config | None = None) -> Config:
    """A config to start with, or to reload in place of the one that is running.

    A start requires nothing outside the file: what is missing is an alarm, and stops no other part.
    A reload requires the cameras' new logins, since a slip there would blind a working camera.
    """
    config = validate(document)
    known = {_login_as_written(camera) for camera in (running or config).cameras}
    needs = (
        _login(("cameras", i), camera)
        for i, camera in enumerate(config.cameras)
        if _login_as_written(camera) not in known
    )
    _refuse(document, list(_cannot_run(config, needs)))
    return config


def require_extra(block: str) -> None:
    module, extra = _EXTRAS[block]
    if find_spec(module) is None:
        raise InputError(
            f"The extra `{extra}` is not installed. In the clone, run: pip install '.[{extra}]'"
        )


def validate(document: Document) -> Config:
    if not isinstance(document.data, dict):
        raise InputError(
            f"{document.path}:1: the file holds no settings. "
            "Write `key: value` lines, starting with `cameras:`."
        )
    data = _tidy(_with_defaults(deepcopy(document.data)))
    try:
        config = Config.model_validate(data, context={"folder": document.path.absolute().parent})
    except ValidationError as invalid:
        errors = invalid.errors()
        # A list whose items are all wrong is also reported as too short, which would mislead.
        around = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
        problems = [
            Problem(error["loc"], explain(error, Config), _culprits(document, error))
            for error in errors[: 50 * MAX_PROBLEMS_SHOWN]
            if error["loc"] not in around
        ]
        _refuse(document, _without_echoes(document, problems))
        raise
    _refuse(document, [*_duplicate_ids(config), *_wrong_station(config), *_wrong_feeds(config)])
    return config


def _culprits(document: Document, error: ErrorDetails) -> tuple[KeyPath, ...]:
    """The clashing keys that the file writes: the block's own, then those a bed inherits."""
    block, cause = error["loc"], error.get("ctx", {}).get("error")
    if not isinstance(cause, ClashError):
        return ()
    own = [(*block, *key) for key in cause.keys]
    inherited = [_in_defaults(key) for key in own if key not in document.lines]
    return tuple(key for key in (*own, *inherited) if key and key in document.lines)


def _in_defaults(key: KeyPath) -> KeyPath | None:
    """Where `defaults` would hold this key of a bed. None for a key that is not in a bed."""
    match key:
        case ("cameras", _, "beds", _, *within_bed):
            return ("defaults", *within_bed)
    return None


def _with_defaults(data: dict[str, Any]) -> dict[str, Any]:
    defaults, cameras = data.get("defaults"), data.get("cameras")
    if isinstance(defaults, dict) and isinstance(cameras, list):
        for camera in cameras:
            if isinstance(camera, dict) and isinstance(camera.get("beds"), list):
                camera["beds"] = [_overlay(defaults, bed) for bed in camera["beds"]]
    return data


def _overlay(base: Any, own: Any) -> Any:
    """`own` over `base`, block by block. An empty value undoes a setting, but not a whole block."""
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _overlay(base.get(key), value) for key, value in own.items()}
    return base if isinstance(base, dict) and own is None else own


def _tidy(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _tidy(item, name) for name, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return value.strip().lower() if key in _WORDS and isinstance(value, str) else value


def _without_echoes(document: Document, problems: list[Problem]) -> list[Problem]:
    """Drop each bed's copy of a problem that lies in `defaults`."""
    found = {(problem.key, problem.text) for problem in problems}

    def is_echo(problem: Problem) -> bool:
        if (_in_defaults(problem.key), problem.text) not in found:
            return False
        is_clash = bool(problem.culprits)
        return is_clash or problem.key not in document.lines

    return [problem for problem in problems if not is_echo(problem)]


def _duplicate_ids(config: Config) -> Iterator[Problem]:
    seen: dict[tuple[str, str], KeyPath] = {}
    for i, camera in enumerate(config.cameras):
        named: list[tuple[str, str, KeyPath]] = [("camera", camera.id, ("cameras", i))]
        named += [("bed", bed.id, ("cameras", i, "beds", j)) for j, bed in enumerate(camera.beds)]
        for what, name, key in named:
            if (first := seen.setdefault((what, name.casefold()), key)) != key:
                yield Problem(
                    (*key, "id"), f"`{name}` is taken by {dotted(first)}; rename one {what}."
                )


def _wrong_station(config: Config) -> Iterator[Problem]:
    if config.nodes and config.cameras:
        yield Problem(("nodes",), "make this a station, which has no cameras; run those as a node.")
    if config.nodes and not config.mqtt:
        yield Problem(("nodes",), "are reached through a broker; add an `mqtt` block.")
    names = [config.mqtt.username.casefold() if config.mqtt else ""]
    for i, node in enumerate(config.nodes):
        if node.casefold() in names:
            yield Problem(
                ("nodes", i), f"`{node}` is taken by another node or the station; rename it."
            )
        names.append(node.casefold())


def _wrong_feeds(config: Config) -> Iterator[Problem]:
    if config.hl7_in and config.hl7_in.port == config.web.port:
        yield Problem(("hl7_in", "port"), "is the page's port too; choose another.")
    sources: dict[str, ContactSettings] = {}
    for i, camera in enumerate(config.cameras):
        for j, bed in enumerate(camera.beds):
            if (source := bed.contact) is None:
                continue
            key = ("cameras", i, "beds", j, "contact", "hl7_bed" if source.hl7_bed else "port")
            if source.hl7_bed and not config.hl7_in:
                yield Problem(key, "needs a listener; add an `hl7_in` block at the top level.")
            if other := next((b for b in sources if source.shares_source_with(sources[b])), None):
                yield Problem(key, f"would show the same monitor as {other}; correct one of them.")
            sources[bed.id] = source


def _password(key: KeyPath, block: WithPassword) -> Need:
    return (*key, "password_file" if block.password_file else "password_env"), block.password


def _login_as_written(camera: CameraSettings) -> tuple[object, ...]:
    keys = camera.username, camera.password_env, camera.password_file
    return camera.id, camera.login_in_source, *keys


def _login(key: KeyPath, camera: CameraSettings) -> Need:
    """A camera's password must be at hand, and its login short enough to be sent whole."""
    holders = ("password_file", "password_env", "username", "source")
    holder = next(name for name in holders if getattr(camera, name))
    return (*key, holder), lambda: (camera.password(), camera.address())


def _needs(config: Config) -> Iterator[Need]:
    for i, camera in enumerate(config.cameras):
        yield _login(("cameras", i), camera)
        if camera.ca_file:
            yield ("cameras", i, "ca_file"), camera.tls_context
    for name, block in (("database", config.database), ("mqtt", config.mqtt)):
        if block:
            yield _password((name,), block)
    for name, peer in (("mqtt", config.mqtt), ("hl7", config.hl7)):
        if peer:
            yield (name, "ca_file"), peer.tls_context
    if config.hl7_in:
        yield ("hl7_in", "cert_file"), config.hl7_in.tls_context
    yield from (
        ((name,), partial(require_extra, name)) for name in _EXTRAS if getattr(config, name)
    )


def _cannot_run(config: Config, needs: Iterable[Need]) -> Iterator[Problem]:
    if not config.cameras and not config.nodes:
        yield Problem(("cameras",), "is missing; add a camera with an `id`, a `source` and `beds`.")
    for key, fetch in needs:
        try:
            fetch()
        except InputError as error:
            yield Problem(key, str(error))


def _told(document: Document, problem: Problem) -> str:
    line = document.line(problem.place)
    others = sorted({document.line(key) for key in problem.culprits} - {line})
    see_also = f" See also line {' and line '.join(map(str, others))}." if others else ""
    return f"{document.path}:{line}: {dotted(problem.key)}: {problem.text}{see_also}"


def _refuse(document: Document, problems: list[Problem]) -> None:
    if problems:
        problems.sort(key=lambda problem: document.line(problem.place))
        lines = [_told(document, problem) for problem in problems[:MAX_PROBLEMS_SHOWN]]
        if len(problems) > MAX_PROBLEMS_SHOWN:
            lines.append("There are more problems. Mend these first.")
        raise InputError("\n".join(lines))
