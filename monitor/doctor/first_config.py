"""A first YAML for some cameras, with the regions that were found in their pictures."""

import json
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from pydantic import ValidationError

from monitor.config.camera import CameraSettings
from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.logs import keep_secret, redact
from monitor.pipeline import BedMonitor
from monitor.region import AUTO, Region
from monitor.runtime.sources import open_source
from monitor.runtime.warm_up import warm_up
from monitor.video.frame import Frame
from monitor.video.sources import CameraError, EndOfFileError
from monitor.vitals.reading import Reading


class Tried(NamedTuple):
    camera: CameraSettings
    frame: Frame
    face: Region | None
    chest: Region | None
    reading: Reading | None

    @property
    def password(self) -> str:
        return unquote(urlsplit(self.camera.source).password or "")


def camera_of(number: int, source: str) -> CameraSettings:
    values = {"id": f"cam-{number}", "source": source, "beds": [{"id": f"cot-{number}"}]}
    try:
        return CameraSettings.model_validate(values)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"Source {number} {cause}.") from None


def try_camera(camera: CameraSettings, settings: WatchSettings, seconds: float) -> Tried:
    """Watches until both rates show, or for that long."""
    keep_secret([password := urlsplit(camera.source).password or "", unquote(password)])
    warm_up()
    monitor, frame, readings = BedMonitor(settings, AUTO, AUTO), None, list[Reading]()
    try:
        with closing(open_source(camera)) as frames:
            for frame in frames:
                readings += monitor.feed(frame)
                if len(readings) >= seconds or any(r.heart_rate and r.resp_rate for r in readings):
                    break
    except CameraError as error:
        if frame is None or not isinstance(error, EndOfFileError):
            raise InputError(redact(f"{camera.id}: {error} Nothing was written.")) from None
    if frame is None:
        raise InputError(f"{camera.id} gave no picture. Nothing was written.")
    return Tried(camera, frame, *monitor.regions, readings[-1] if readings else None)


def password_path(config: Path, tried: Tried) -> Path:
    return config.with_name(f"{config.stem}-{tried.camera.id}.password")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _camera_lines(config: Path, tried: Tried) -> list[str]:
    camera, parts = tried.camera, urlsplit(tried.camera.source)
    login = camera.kind in ("rtsp", "http") and parts.username
    source = (
        parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl() if login else camera.source
    )
    lines = [f"  - id: {camera.id}", f"    source: {_quoted(source)}"]
    if login:
        lines += [f"    username: {_quoted(unquote(login))}"]
        lines += [f"    password_file: {_quoted(password_path(config, tried).name)}"] * bool(
            tried.password
        )
    lines += ["    beds:", f"      - id: {camera.beds[0].id}"]
    for name, region in (("face", tried.face), ("chest", tried.chest)):
        lines.append(f"        {name}: {list(region) if region else AUTO}")
    return lines


def yaml_of(config: Path, ward: str, profile: str, cameras: Sequence[Tried]) -> str:
    lines = [
        "# Every key and its default is in docs/settings.md. After an edit, run `cotwatch check`.",
        f"ward: {_quoted(ward)}",
        "data_dir: ./data  # relative to this file",
        "# Only this machine can open the page. For others, see TLS in docs/install.md.",
        "web: {host: 127.0.0.1, port: 8080, auth: login}",
        "",
        "defaults:",
        f"  profile: {profile}  # sets the alarm limits",
        "",
        "# A region is [left, top, width, height] in pixels, or `auto` to have it found.",
        "# It follows an infant who is moved, unless the bed has `follow: false`.",
        "cameras:",
        *(line for tried in cameras for line in _camera_lines(config, tried)),
    ]
    return "\n".join(lines) + "\n"
