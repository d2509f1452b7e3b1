"""A camera's settings, and its credentials."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import Field, ValidationInfo, field_validator, model_validator

from monitor.config.bed import BedSettings
from monitor.config.password import read_password, require_one_source
from monitor.config.values import Id, LocalPath, beside_config, require_address
from monitor.config.watch import Section

SourceKind = Literal["rtsp", "http", "usb", "file", "simulated"]

_SCHEMES: dict[str, SourceKind] = {"rtsp": "rtsp", "rtsps": "rtsp", "http": "http", "https": "http"}
SIMULATED = re.compile(r"simulated:(?P<story>[a-z_]+)(:(?P<seed>\d{1,9}))?")


class UsbSettings(Section):
    size: Annotated[str, Field(pattern=r"^\d{2,4}x\d{2,4}$")] = "640x480"
    """The picture size to ask for, as WIDTHxHEIGHT."""
    fps: Annotated[int | None, Field(ge=6, le=120)] = None
    """The frame rate to ask for."""
    format: Literal["mjpeg", "yuyv422", "h264"] | None = None
    """What the camera sends. `mjpeg` lets several cameras share one USB bus."""


class CameraSettings(Section):
    id: Id
    """The camera's name in logs and metrics."""
    source: Annotated[str, Field(min_length=1, max_length=2000)]
    """`rtsp://…`, `http://…`, `/dev/video0`, a file played in real time, or `simulated:calm`."""
    username: str | None = None
    """The camera's user name."""
    password_env: str | None = None
    """The environment variable that holds the camera's password."""
    password_file: LocalPath | None = None
    """The file that holds the camera's password."""
    transport: Literal["tcp", "udp"] = "tcp"
    """How RTSP video travels."""
    loop: bool = False
    """Whether a file starts again at its end. Otherwise its end is `camera_lost`."""
    usb: UsbSettings = UsbSettings()
    beds: Annotated[tuple[BedSettings, ...], Field(min_length=1, max_length=8)]

    @field_validator("source")
    @classmethod
    def _source_is_known(cls, source: str, info: ValidationInfo) -> str:
        scheme, is_url, rest = source.strip().partition("://")
        if is_url:
            if scheme.lower() not in _SCHEMES:
                raise ValueError("is not a kind of camera; use rtsp://, http://, /dev/… or a file")
            return require_address(f"{scheme.lower()}://{rest}")
        if SIMULATED.fullmatch(scheme.lower()):
            return scheme.lower()
        return str(beside_config(Path(scheme), info))

    @model_validator(mode="after")
    def _one_password(self) -> Self:
        require_one_source(self.password_env, self.password_file)
        if (self.password_env or self.password_file) and not self.username:
            raise ValueError("has a password but no user; add `username`")
        return self

    @property
    def kind(self) -> SourceKind:
        if SIMULATED.fullmatch(self.source):
            return "simulated"
        if self.source.startswith("/dev/") and not self.source.startswith("/dev/shm/"):
            return "usb"
        return _SCHEMES.get(self.source.partition("://")[0], "file")

    def password(self) -> str:
        return read_password(self.password_env, self.password_file)

    def address(self) -> str:
        """The source with its credentials in it. Never log or show this."""
        if not self.username or self.kind not in ("rtsp", "http"):
            return self.source
        parts = urlsplit(self.source)
        login = f"{quote(self.username, safe='')}:{quote(self.password(), safe='')}"
        return parts._replace(netloc=f"{login}@{parts.netloc.rpartition('@')[2]}").geturl()
