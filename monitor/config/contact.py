"""The contact monitor beside a bed's camera: where its values come from, and what they raise."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.config.clash import ClashError
from monitor.config.values import Name
from monitor.config.watch import Section

DeviceName = Literal["masimo", "nellcor", "nonin"]

LONGEST_INTERVAL_S = 60.0
"""A value that is renewed less often than this says too little about the present."""
SIMULATED_PORT = "simulated:"
"""A port that starts with this is a simulated oximeter. The name of its story follows."""
_INTERVALS_S: dict[DeviceName, float] = {"masimo": 1.0, "nellcor": 2.0, "nonin": 1.0}


class ContactSettings(Section):
    device: DeviceName | None = None
    """The format of a pulse oximeter on a serial line."""
    port: Annotated[str, Field(min_length=1, max_length=500)] | None = None
    """Its port: `/dev/serial/by-id/NAME`, or a serial server's `socket://HOST:PORT` or
    `rfc2217://HOST:PORT`."""
    baud: Annotated[int, Field(ge=300, le=230_400)] = 9600
    """The speed of the serial line."""
    hl7_bed: Name | None = None
    """In place of a device: this bed in PV1-3 of the messages that come to `hl7_in`."""
    every_s: Annotated[float | None, Field(ge=0.5, le=LONGEST_INTERVAL_S)] = None
    """Seconds between its values. Unset, the device's usual, or for HL7 what is observed."""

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
        return self

    @property
    def interval_s(self) -> float | None:
        """None if it must be learnt from the feed."""
        return self.every_s or (_INTERVALS_S[self.device] if self.device else None)

    @property
    def simulated(self) -> bool:
        return self.port is not None and self.port.startswith(SIMULATED_PORT)


class ContactAlarmSettings(Section):
    desaturation: bool = False
    """Whether a desaturation is an alarm. It is charted in any case."""
    pulse: bool = False
    """Whether the contact monitor's heart rate alarms, at the bed's own limits."""
    spo2_low: Annotated[float, Field(ge=50, le=95)] = 80
    """Under this saturation, in percent, a desaturation. It also brings an `apnea` forward."""
    spo2_delay_s: Annotated[float, Field(ge=0, le=60)] = 10
    """Seconds for which the saturation must be under `spo2_low`."""
    pulse_delay_s: Annotated[float, Field(ge=0, le=30)] = 4
    """Seconds for which the contact monitor's heart rate must be past a limit."""
