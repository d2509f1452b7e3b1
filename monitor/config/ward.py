"""The whole config file."""

from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from monitor.config.bed import BedDefaults, BedSettings, Hooks
from monitor.config.camera import CameraSettings
from monitor.config.clash import ClashError
from monitor.config.hl7_in import Hl7InSettings
from monitor.config.hospital import DatabaseSettings, Hl7Settings, MqttSettings, NodeName
from monitor.config.significant import SignificantSettings
from monitor.config.values import LocalPath, Name, is_loopback
from monitor.config.watch import SettingsBlock

_Days = Annotated[int | None, Field(ge=1, le=36_500)]


class WebSettings(SettingsBlock):
    host: Name = "127.0.0.1"
    """The address to listen on. `0.0.0.0` is every network of this machine."""
    port: Annotated[int, Field(ge=0, le=65535)] = 8080
    """The port to listen on. 0 takes any free one."""
    auth: Literal["login", "none"] = "login"
    """`none` lets anyone on this machine do anything without signing in. It is accepted only with
    a loopback `host`, such as 127.0.0.1, and no proxy."""
    hostnames: tuple[Name, ...] = ()
    """Names by which browsers reach the page, besides IP addresses and this machine's name."""
    behind_proxy: bool = False
    """Whether a reverse proxy on this machine serves the page over TLS."""

    @model_validator(mode="after")
    def _open_only_on_loopback(self) -> Self:
        if self.auth == "none" and (self.behind_proxy or not is_loopback(self.host)):
            raise ClashError(
                "`auth: none` would open patients' data to the network; "
                "use `auth: login`, or `host: 127.0.0.1` with no proxy",
                "auth",
                "behind_proxy" if self.behind_proxy else "host",
            )
        return self


class HeartbeatSettings(Hooks):
    file: LocalPath | None = None
    """A file or device to which `1` and `0` are written in turn, such as a GPIO's value."""
    every_s: Annotated[float, Field(ge=0.5, le=300)] = 5
    """Seconds between heartbeats, which tell another system that the ward is still running."""


class RetentionSettings(SettingsBlock):
    readings_days: _Days = None
    """Days to keep each second's rates and waveforms."""
    history_days: _Days = None
    """Days to keep trends, alarms, events and discharged patients. Readings are kept no longer."""
    audit_days: _Days = None
    """Days to keep the audit log."""


class ClipSettings(SettingsBlock):
    enabled: bool = False
    """Whether video of a patient's alarms is kept, once consent has been recorded."""
    keep_days: Annotated[int, Field(ge=1, le=3650)] = 14
    """Days to keep a clip."""
    max_mb: Annotated[int, Field(ge=10, le=10_000_000)] = 5000
    """Megabytes for all clips together. When they are used up, the oldest clips are deleted."""


class FhirSettings(SettingsBlock):
    identifier_system: Annotated[str, Field(pattern=r"^[a-zA-Z][\w+.-]*:\S{1,200}$")] | None = None
    """The URI of the hospital's record numbers, such as `urn:oid:1.2.3`."""


class Config(SettingsBlock):
    ward: Name = "Ward"
    """The ward's name on the page."""
    timezone: str | None = None
    """The ward's time zone, such as `Africa/Nairobi`. If it is not set, this machine's is used."""
    data_dir: Annotated[LocalPath, Field(validate_default=True)] = Path("data")
    """The folder for the database, the accounts and what nurses set."""
    spool_mb: Annotated[int, Field(ge=1, le=100_000)] = 1000
    """Megabytes of records that may wait on disk while the database cannot be reached. A node may
    keep as many again while its station cannot be reached."""
    nodes: Annotated[tuple[NodeName, ...], Field(max_length=256)] = ()
    """The names of the nodes whose beds this machine shows. With any, it is a central station."""
    web: WebSettings = WebSettings()
    heartbeat: HeartbeatSettings = HeartbeatSettings()
    retention: RetentionSettings = RetentionSettings()
    clips: ClipSettings = ClipSettings()
    significant: SignificantSettings = SignificantSettings()
    fhir: FhirSettings = FhirSettings()
    database: DatabaseSettings | None = None
    mqtt: MqttSettings | None = None
    hl7: Hl7Settings | None = None
    hl7_in: Hl7InSettings | None = None
    defaults: BedDefaults = BedDefaults()
    cameras: Annotated[tuple[CameraSettings, ...], Field(max_length=64)] = ()

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            if known := next((z for z in available_timezones() if z.lower() == name.lower()), None):
                return known
            raise ValueError("is not a time zone; use a name such as Africa/Nairobi") from None

    @property
    def beds(self) -> list[BedSettings]:
        return [bed for camera in self.cameras for bed in camera.beds]

    @property
    def posts(self) -> list[BedSettings]:
        """Whatever has outputs of its own: each bed, or at a station each node."""
        return [*self.beds, *(BedSettings(id=node, **dict(self.defaults)) for node in self.nodes)]

    @property
    def simulated(self) -> bool:
        any_camera = any(camera.kind == "simulated" for camera in self.cameras)
        return any_camera or any(bed.has_simulated_contact for bed in self.beds)

    @property
    def is_node(self) -> bool:
        return self.mqtt is not None and not self.nodes

    @property
    def database_path(self) -> Path:
        return self.data_dir / "cotwatch.db"

    @property
    def spool_bytes(self) -> int:
        return self.spool_mb * 1_000_000

    @property
    def spool_dir(self) -> Path:
        return self.data_dir / "spool"
