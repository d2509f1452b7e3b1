"""The contact monitor beside a bed's camera: where its values come from, and what they raise."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from monitor.config.clash import ClashError
from monitor.config.place import Hl7Place
from monitor.config.values import Name, require_address
from monitor.config.watch import SettingsBlock

DeviceName = Literal["masimo", "nellcor", "nonin"]

LONGEST_INTERVAL_S = 60.0
"""A value that is renewed less often than this says too little about the present."""
SIMULATED_PORT = "simulated:"
"""A port that starts with this is a simulated oximeter. The name of its story follows."""
_INTERVALS_S: dict[DeviceName, float] = {"masimo": 1.0, "nellcor": 2.0, "nonin": 1.0}
_SIMULATED_STORY = "obstructive"
_SERIAL_SERVER = re.compile(r"socket://[^/?#@]+:\d+|rfc2217://[^/?#@]+:\d+(\?ign_set_control)?")
"""pySerial knows other addresses too, and `spy://` writes to any file."""


def _port(text: str) -> str:
    port = text.strip()
    if port.startswith("/") and "://" not in port and port.isprintable():
        return port
    port = port.lower()
    if port.startswith(SIMULATED_PORT):
        if port != SIMULATED_PORT + _SIMULATED_STORY:
            raise ValueError(f"names no known story; use {SIMULATED_PORT}{_SIMULATED_STORY}")
        return port
    if not _SERIAL_SERVER.fullmatch(port):
        raise ValueError(
            "is not a port; write /dev/serial/by-id/NAME, socket://HOST:PORT or rfc2217://HOST:PORT"
        )
    return require_address(port)


def _hl7_bed(text: str) -> str:
    if "|" in text or "~" in text or not any(Hl7Place.written(text).components):
        raise ValueError("is not a bed; write PV1-3 alone, as in NICU^^C2")
    return text


class ContactSettings(SettingsBlock):
    device: DeviceName | None = None
    """For a pulse oximeter on a serial line: the make whose format it sends."""
    port: Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_port)] | None = None
    """The oximeter's port: `/dev/serial/by-id/NAME`, or a serial server's `socket://HOST:PORT` or
    `rfc2217://HOST:PORT`."""
    baud: Annotated[int, Field(ge=300, le=230_400)] = 9600
    """The speed of the serial line."""
    hl7_bed: Annotated[Name, AfterValidator(_hl7_bed)] | None = None
    """For a monitor that sends HL7 to `hl7_in`: how its messages name this bed in PV1-3. Give
    this in place of `device` and `port`."""
    every_s: Annotated[float | None, Field(ge=0.5, le=LONGEST_INTERVAL_S)] = None
    """Seconds between the contact monitor's values. If it is not set, an oximeter's usual interval
    is assumed, and that of HL7 is learnt from the messages."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.hl7_bed and (self.device or self.port):
            raise ClashError(
                "has two sources; keep either `hl7_bed`, or `device` and `port`",
                "hl7_bed",
                "device",
                "port",
            )
        if not (self.hl7_bed or (self.device and self.port)):
            raise ClashError(
                "needs a source; give both `device` and `port`, or else `hl7_bed`", "device", "port"
            )
        if self.simulated and self.device != "masimo":
            raise ClashError("is simulated in Masimo's format; set `device: masimo`", "device")
        return self

    @property
    def name(self) -> str:
        """Its `port` or its `hl7_bed`, whichever it has."""
        return self.port or self.hl7_bed or ""

    @property
    def is_remote(self) -> bool:
        """Whether its port is a serial server's."""
        return self.port is not None and "://" in self.port

    def shares_source_with(self, other: "ContactSettings") -> bool:
        if self.hl7_bed and other.hl7_bed:
            return Hl7Place.written(self.hl7_bed).overlaps(Hl7Place.written(other.hl7_bed))
        return self.port == other.port and not self.simulated

    @property
    def interval_s(self) -> float | None:
        """None if it must be learnt from the feed."""
        return self.every_s or (_INTERVALS_S[self.device] if self.device else None)

    @property
    def simulated(self) -> bool:
        return self.port is not None and self.port.startswith(SIMULATED_PORT)


class ContactAlarmSettings(SettingsBlock):
    desaturation: bool = False
    """Whether a desaturation is an alarm. It is charted in any case."""
    pulse: bool = False
    """Whether the contact monitor's heart rate alarms, at the bed's own limits."""
    spo2_low: Annotated[float, Field(ge=50, le=95)] = 80
    """A saturation under this, in percent, is a desaturation. During a pause in breathing, it also
    raises the `apnea` alarm sooner."""
    spo2_delay_s: Annotated[float, Field(ge=0, le=60)] = 10
    """Seconds for which the saturation must be under `spo2_low`."""
    pulse_delay_s: Annotated[float, Field(ge=0, le=30)] = 4
    """Seconds for which the contact monitor's heart rate must be past a limit."""
