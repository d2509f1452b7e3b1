"""The YAML for new cameras, with the regions that were found in their pictures."""

import re
import unicodedata
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from pydantic import ValidationError

from monitor.camera.sources import open_source
from monitor.camera.warm_up import warm_up
from monitor.config import service
from monitor.config.append import CameraEntry
from monitor.config.camera import CameraSettings, login_of
from monitor.config.explain import explain
from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.geometry import AUTO, Region
from monitor.logs import redact
from monitor.pipeline.bed_monitor import BedMonitor
from monitor.video.faults import CameraError, EndOfFileError
from monitor.video.frame import Frame
from monitor.vitals.reading import Reading


class Tried(NamedTuple):
    camera: CameraSettings
    frame: Frame
    face: Region | None
    chest: Region | None
    reading: Reading | None
    """The last one before a film began to repeat, since its loop could be taken for a rate."""
    was_repeated: bool = False


def camera_of(camera_id: str, bed_id: str, source: str) -> CameraSettings:
    """A camera as the ward will use it: a film loops, and a login is encoded as it will be sent."""
    values = {"id": camera_id, "source": source, "beds": [{"id": bed_id}]}
    try:
        camera = CameraSettings.model_validate(values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        names = {"id": "The camera's id", "beds": "The bed's id"}
        subject = names.get(str(error["loc"][0]), f"The source of {camera_id}")
        raise InputError(f"{subject} {explain(error, CameraSettings)}") from None
    source = camera.source
    if username := _username(camera):
        login = login_of(username, password_of(camera))
        source = _without_login(camera).replace("://", f"://{login}@", 1)
    camera = camera.model_copy(update={"source": source, "loop": camera.kind == "file"})
    try:
        camera.address()
    except InputError as error:
        raise InputError(f"{camera_id}: {error}") from None
    return camera


def _username(camera: CameraSettings) -> str:
    return unquote(camera.login_in_source.partition(":")[0])


def password_of(camera: CameraSettings) -> str:
    """The password that moves from the camera's address to a file of its own."""
    return unquote(camera.login_in_source.partition(":")[2]) if _username(camera) else ""


def _without_login(camera: CameraSettings) -> str:
    return camera.source.replace(f"{camera.login_in_source}@", "", 1)


def _frames(camera: CameraSettings) -> Generator[tuple[Frame, bool]]:
    """Each frame, and whether it belongs to a repeat of a film."""
    try:
        with closing(open_source(camera.model_copy(update={"loop": False}))) as frames:
            yield from ((frame, False) for frame in frames)
    except EndOfFileError:
        if not camera.loop:
            raise
    with closing(open_source(camera)) as frames:
        yield from ((frame, True) for frame in frames)


def try_camera(camera: CameraSettings, settings: WatchSettings, seconds: float) -> Tried:
    """Watches until both rates show, or for that long."""
    warm_up()
    monitor, frame, readings = BedMonitor(settings, AUTO, AUTO), None, list[Reading]()
    shown, is_repeat = None, False
    try:
        with closing(_frames(camera)) as frames:
            for frame, is_repeat in frames:
                readings += monitor.feed(frame)
                if readings and not is_repeat:
                    shown = readings[-1]
                if len(readings) >= seconds or any(r.heart_rate and r.resp_rate for r in readings):
                    break
    except CameraError as error:
        if frame is None or not isinstance(error, EndOfFileError):
            raise InputError(redact(f"{camera.id}: {error} Nothing was written.")) from None
    if frame is None:
        raise InputError(f"{camera.id} gave no picture. Nothing was written.")
    return Tried(camera, frame, *monitor.regions, shown, is_repeat)


def password_path(config: Path, camera_id: str) -> Path:
    return config.with_name(f"{config.stem}-{camera_id}.password")


def _quoted(text: str) -> str:
    """Between double quotes, with an escape for each letter that reading would change."""

    def written(letter: str) -> str:
        if not letter.isprintable() or unicodedata.combining(letter):
            return f"\\U{ord(letter):08x}"
        return f"\\{letter}" if letter in '"\\' else letter

    return '"' + "".join(map(written, text)) + '"'


def _id(text: str) -> str:
    return text if re.fullmatch(r"[a-z]+-[0-9]+", text) else _quoted(text)


def entry_of(
    config: Path,
    camera: CameraSettings,
    face: Region | None = None,
    chest: Region | None = None,
    profile: str | None = None,
) -> CameraEntry:
    """A region that is not given is left as `auto`."""
    keys = {"id": _id(camera.id), "source": _quoted(camera.source)}
    if username := _username(camera):
        keys |= {"source": _quoted(_without_login(camera)), "username": _quoted(username)}
    if password_of(camera):
        keys["password_file"] = _quoted(password_path(config, camera.id).name)
    if camera.loop:
        keys["loop"] = "true"
    bed = {"id": _id(camera.beds[0].id)}
    if profile:
        bed["profile"] = profile
    for name, region in (("face", face), ("chest", chest)):
        bed[name] = str(list(region)) if region else AUTO
    return CameraEntry(keys, bed)


def usual_data_dir(config: Path) -> Path:
    """A relative folder starts from the config's own."""
    return service.DATA_DIR if service.is_service_config(config) else Path("data")


def yaml_of(config: Path, ward: str, data_dir: Path, profile: str, cameras: Sequence[Tried]) -> str:
    entries = [entry_of(config, each.camera, each.face, each.chest) for each in cameras]
    lines = [
        "# Every key and its default is in docs/settings.md. After an edit, run `cotwatch check`.",
        f"ward: {_quoted(ward)}",
        f"# A relative folder starts from this file's. The systemd unit needs {service.DATA_DIR}.",
        f"data_dir: {_quoted(str(data_dir))}",
        "# Only this machine can open the page. For others, see TLS in docs/install.md.",
        "web: {host: 127.0.0.1, port: 8080, auth: login}",
        "",
        "defaults:",
        f"  profile: {profile}  # sets the alarm limits",
        "",
        "# A region is [left, top, width, height] in pixels, or `auto` to have it found.",
        "# It follows an infant who is moved, unless the bed has `follow: false`.",
        "cameras:",
        *(line for entry in entries for line in entry.block()),
    ]
    return "\n".join(lines) + "\n"
