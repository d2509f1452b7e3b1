"""One second of a bed, as its row of `readings` and as the waves that the page draws."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.contact.values import Values
from monitor.store.records import pack_wave
from monitor.store.rows import ReadingKey, ReadingRow
from monitor.vitals.reading import Reading, State
from monitor.ward.views import WaveSecond

_WATCHED = {State.BREATHING, State.PAUSE, State.APNEA, State.MOVING}
"""In these states, the camera would see a breath if there were one."""


class Rates(NamedTuple):
    """The camera's rates and their qualities, rounded as they are shown and stored."""

    heart_rate: float | None
    heart_quality: float
    resp_rate: float | None
    resp_quality: float


def rates_of(reading: Reading) -> Rates:
    heart, resp = reading.heart_rate, reading.resp_rate
    return Rates(
        None if heart is None else round(heart, 1),
        round(reading.heart_quality, 2),
        None if resp is None else round(resp, 1),
        round(reading.resp_quality, 2),
    )


def reading_row(
    key: ReadingKey,
    bed: str,
    reading: Reading,
    contact: Values | None,
    alarm_kinds: Iterable[str],
    *,
    has_chest: bool,
    on_standby: bool,
) -> ReadingRow:
    """`contact` is None if the bed has no contact monitor."""
    chest_seen = has_chest and not reading.picture_fault
    rates = rates_of(reading)
    row: ReadingRow = {
        "stay": key.stay,
        "time_ms": key.time_ms,
        "epoch": key.epoch,
        "bed": bed,
        "state": "standby" if on_standby else reading.state.value,
        "watched": not on_standby and chest_seen and reading.state in _WATCHED,
        "activity": reading.activity and reading.activity.value,
        "alarms": ";".join(alarm_kinds),
        "pulse_wave": pack_wave(reading.pulse_wave),
        "breath_wave": pack_wave(reading.breath_wave),
        "heart_reason": reading.heart_reason and reading.heart_reason.value,
        "resp_reason": reading.resp_reason and reading.resp_reason.value,
        "heart_rate": rates.heart_rate,
        "heart_quality": rates.heart_quality,
        "resp_rate": rates.resp_rate,
        "resp_quality": rates.resp_quality,
    }
    if contact is not None:
        row["spo2"] = contact.spo2
        row["contact_heart_rate"] = contact.heart_rate
        row["contact_resp_rate"] = contact.resp_rate
        row["contact_reason"] = contact.reason and contact.reason.value
    return row


def waves_of(row: ReadingRow, time_s: float) -> WaveSecond:
    # A trace with no rate behind it would pass noise off as a pulse.
    pulse = None if row["heart_rate"] is None else row["pulse_wave"]
    return {"time_s": round(time_s, 2), "breath": row["breath_wave"], "pulse": pulse}
