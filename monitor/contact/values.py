"""What a contact monitor says, whatever its format. Plain values, with no heavy imports."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Measure(StrEnum):
    SPO2 = "spo2"
    """In percent."""
    PULSE_RATE = "pulse_rate"
    """The oximeter's, per minute."""
    ECG_RATE = "ecg_rate"
    """Per minute."""
    RESP_RATE = "resp_rate"
    """Per minute. A monitor sends 0 during an apnea."""


class Blank(StrEnum):
    """Why there is no value."""

    # The device says so.
    NO_SENSOR = "no_sensor"
    SENSOR_FAULT = "sensor_fault"
    SENSOR_OFF = "sensor_off"
    SEARCHING = "searching"
    POOR_SIGNAL = "poor_signal"
    DEMO_MODE = "demo_mode"
    NO_VALUE = "no_value"
    """It gave no reason, or a number that cannot be true."""

    # Cotwatch says so.
    WAITING = "waiting"
    """Nothing has come since the ward started, or since this patient came."""
    FEED_LOST = "feed_lost"
    LATE = "late"
    """The message was held up on its way, and tells of the past."""
    WRONG_PATIENT = "wrong_patient"
    BED_EMPTY = "bed_empty"


@dataclass(frozen=True)
class Report:
    """One line or message. A measure that it does not mention is left out."""

    values: dict[Measure, float | Blank]
    record_numbers: tuple[str, ...] = ()
    """All of the identifiers that it gives for its patient. A serial line has none."""

    def blanked(self, why: Blank) -> "Report":
        return Report(dict.fromkeys(self.values, why), self.record_numbers)


class Values(NamedTuple):
    """What may be shown of a bed's contact monitor at one moment."""

    spo2: float | None = None
    heart_rate: float | None = None
    """The ECG's, or else the oximeter's."""
    resp_rate: float | None = None
    reason: Blank | None = None
    """Why `spo2` is blank, or else why `heart_rate` is. An oximeter never has `resp_rate`."""
    spo2_came_s: float = 0.0
    """When `spo2` arrived, if there is one."""
    heart_came_s: float = 0.0
    """When `heart_rate` arrived, if there is one."""
