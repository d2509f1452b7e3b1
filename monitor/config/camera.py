"""A camera's settings, and its credentials."""

import os
import re
import ssl
from hashlib import sha256
from itertools import permutations
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import Field, ValidationInfo, field_validator, model_validator

from monitor.config.bed import BedSettings
from monitor.config.clash import ClashError
from monitor.config.password import read_password, require_one_source
from monitor.config.tls import trusting
from monitor.config.values import Id, LocalPath, beside_config, require_address
from monitor.config.watch import SettingsBlock
from monitor.errors import InputError
from monitor.geometry import AUTO

SourceKind = Literal["rtsp", "http", "usb", "file", "simulated"]

_SCHEMES: dict[str, SourceKind] = {"rtsp": "rtsp", "rtsps": "rtsp", "http": "http", "https": "http"}
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
# FFmpeg copies `USER:PASSWORD`, still percent-encoded, into a buffer, and drops what does not fit.
_MAX_LOGIN_BYTES = {"rtsp": 127, "http": 1023}
SIMULATED = re.compile(r"simulated:(?P<story>[a-z_]+)(:(?P<seed>\d{1,9}))?")


def login_of(username: str, password: str) -> str:
    """As it goes into an address. An environment variable may hold bytes that are not UTF-8."""
    return ":".join(quote(part, safe="", errors="surrogateescape") for part in (username, password))


class UsbSettings(SettingsBlock):
    size: Annotated[str, Field(pattern=r"^\d{2,4}x\d{2,4}$")] = "640x480"
    """The picture size to ask for, as WIDTHxHEIGHT."""
    fps: Annotated[int | None, Field(ge=6, le=120)] = None
    """The frame rate to ask for."""
    format: Literal["mjpeg", "yuyv422", "h264"] | None = None
    """What the camera sends. `mjpeg` lets several cameras share one USB bus."""


class CameraSettings(SettingsBlock):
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
    """The network protocol that carries RTSP video."""
    ca_file: LocalPath | None = None
    """The certificate of the authority that signed an `https` or `rtsps` camera's certificate. If
    it is not set, the camera's certificate is not checked."""
    timestamps: bool = True
    """`false` times frames by their arrival, for a camera whose clock is slow. A stream that falls
    behind then goes unnoticed."""
    fps: Annotated[float | None, Field(ge=1, le=240)] = None
    """The frame rate of a file that has no timestamps, such as raw `.mjpeg` or `.h264`."""
    loop: bool = False
    """Whether a file starts again at its end. If not, its end raises the `camera_lost` alarm."""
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
            raise ClashError(
                "has a password but no user; add `username`", "password_env", "password_file"
            )
        return self

    @model_validator(mode="after")
    def _keys_suit_the_source(self) -> Self:
        if self.ca_file and not self.encrypted:
            raise ClashError(
                "has a ca_file but no TLS; start `source` with rtsps:// or https://",
                "ca_file",
                "source",
            )
        if self.fps and self.kind != "file":
            raise ClashError(
                "has `fps`, which is for files; remove it, or move it under `usb`", "fps"
            )
        return self

    @model_validator(mode="after")
    def _beds_keep_apart(self) -> Self:
        for (i, bed), (j, other) in permutations(enumerate(self.beds), 2):
            if AUTO in (bed.face, bed.chest) and not bed.cot:
                raise ClashError(
                    f"has several beds, so `auto` needs a `cot` region for {bed.id}",
                    ("beds", i, "face" if bed.face == AUTO else "chest"),
                )
            if bed.cot and other.cot and bed.cot.overlaps(other.cot):
                raise ClashError(
                    f"has overlapping `cot` regions for {bed.id} and {other.id}; part them",
                    ("beds", j, "cot"),
                    ("beds", i, "cot"),
                )
        return self

    @property
    def digest(self) -> str:
        """A hash of the source without its login, for where the address must not be stored."""
        return sha256(self.source.rpartition("@")[2].encode(errors="replace")).hexdigest()[:16]

    @property
    def device(self) -> object:
        """Equal for two sources that are one camera. Files and simulated cots may be shared."""
        if self.kind == "usb":
            return os.path.realpath(self.source)
        if self.kind not in ("rtsp", "http"):
            return self.id
        parts = urlsplit(self.source)
        return self.host_and_port, parts.path.rstrip("/"), parts.query

    @property
    def encrypted(self) -> bool:
        return self.source.startswith(("rtsps://", "https://"))

    @property
    def host_and_port(self) -> tuple[str, int]:
        """Of a network camera."""
        parts = urlsplit(self.source)
        return parts.hostname or "", parts.port or _PORTS[parts.scheme]

    def tls_context(self) -> ssl.SSLContext:
        context = trusting(self.ca_file)
        if not self.ca_file:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context

    @property
    def kind(self) -> SourceKind:
        if SIMULATED.fullmatch(self.source):
            return "simulated"
        if self.source.startswith("/dev/") and not self.source.startswith("/dev/shm/"):
            return "usb"
        return _SCHEMES.get(self.source.partition("://")[0], "file")

    @property
    def login_in_source(self) -> str:
        """`USER:PASSWORD` as `source` writes it, if it does. Never log or show this."""
        is_address = self.kind in ("rtsp", "http")
        return urlsplit(self.source).netloc.rpartition("@")[0] if is_address else ""

    def password(self) -> str:
        return read_password(self.password_env, self.password_file)

    def address(self) -> str:
        """The source with its credentials in it. Never log or show this.

        Raises InputError if the password cannot be read, or the login would be sent cut short.
        """
        if self.kind not in ("rtsp", "http"):
            return self.source
        if not self.username:
            self._require_whole(self.login_in_source)
            return self.source
        login = login_of(self.username, self.password())
        self._require_whole(login)
        parts = urlsplit(self.source)
        return parts._replace(netloc=f"{login}@{parts.netloc.rpartition('@')[2]}").geturl()

    def _require_whole(self, login: str) -> None:
        most = _MAX_LOGIN_BYTES[self.kind]
        if len(login.encode(errors="replace")) > most:
            raise InputError(
                f"The camera's login is too long, and would be sent cut short. USER:PASSWORD may "
                f"take {most} bytes once percent-encoded, where a sign such as @ takes 3 and é "
                "takes 6. Give the camera a shorter password."
            )
