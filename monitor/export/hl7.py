"""Readings and alarms as HL7 v2.6 messages, modelled on IHE's PCD-01 and PCD-04."""

from datetime import UTC, datetime
from typing import NamedTuple

from monitor.alarms.kinds import kind_of
from monitor.config.hospital import NODE_MARK, Hl7Settings
from monitor.store.records import Row

_ESCAPES = str.maketrans(
    {"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"}
    | {chr(code): f"\\X{code:02X}\\" for code in range(32)}
)
_APPLICATION = "Cotwatch"
_METHOD = "camera^Measured by camera, without contact^L"
_PULSE = "149514^MDC_PULS_RATE^MDC"
_BREATHING = "151562^MDC_RESP_RATE^MDC"
# Each rate's column, its code and the code of its unit.
_RATES = (
    ("heart_rate", _PULSE, "264864^MDC_DIM_BEAT_PER_MIN^MDC"),
    ("resp_rate", _BREATHING, "264928^MDC_DIM_RESP_PER_MIN^MDC"),
)
_ALARM = "196616^MDC_EVT_ALARM^MDC"
_LOW = "196670^MDC_EVT_LO^MDC"
_HIGH = "196648^MDC_EVT_HI^MDC"
# Each kind's event and its source. Any other kind goes under its own name, as a local code.
_EVENTS = {
    "apnea": ("199680^MDC_EVT_APNEA^MDC", _BREATHING),
    "bradycardia": (_LOW, _PULSE),
    "tachycardia": (_HIGH, _PULSE),
    "resp_low": (_LOW, _BREATHING),
    "resp_high": (_HIGH, _BREATHING),
}
_STATES = {"update": "latched", "end": "inactive", "reset": "inactive"}
_PROFILES = {
    "R01": "IHE_PCD_001^IHE PCD^1.3.6.1.4.1.19376.1.6.4.1^ISO",
    "R40": "IHE_PCD_ACM_001^IHE PCD^1.3.6.1.4.1.19376.1.6.4.4^ISO",
}
_PRIORITIES = {"low": "PL", "medium": "PM", "high": "PH"}


class Sender(NamedTuple):
    ward: str
    settings: Hl7Settings
    is_station: bool
    simulated: bool


def _text(value: str | None) -> str:
    # Two quotation marks alone would tell the receiver to delete the field.
    return "\\X2222\\" if value == '""' else (value or "").translate(_ESCAPES)


def _time(time_ms: int) -> str:
    return f"{datetime.fromtimestamp(time_ms // 1000, UTC):%Y%m%d%H%M%S}.{time_ms % 1000:03}+0000"


def _segment(name: str, fields: dict[int, str]) -> str:
    """`fields` are by their numbers in the standard, such as 3 for PID-3."""
    # MSH-1 is the separator itself.
    numbers = range(2 if name == "MSH" else 1, max(fields) + 1)
    return "|".join([name, *(fields.get(number, "") for number in numbers)]).rstrip("|") + "\r"


def message_for(entry: Row, sender: Sender, now_ms: int) -> str | None:
    """`entry` is from the queue. A reading with nobody admitted belongs in no patient's record."""
    if entry["kind"] == "reading":
        if entry["name"] is None:
            return None
        event, body = "R01", _readings(entry)
    else:
        event, body = "R40", _alarm(entry)
    simulated = sender.simulated or entry["facts"].get("simulated")
    header = {2: "^~\\&", 3: _APPLICATION, 4: _text(sender.ward), 7: _time(now_ms)}
    header |= {5: _text(sender.settings.application), 6: _text(sender.settings.facility)}
    header |= {9: f"ORU^{event}^ORU_{event}", 10: entry["id"], 11: "T" if simulated else "P"}
    header |= {12: "2.6", 15: "AL", 16: "NE", 18: "UNICODE UTF-8", 21: _PROFILES[event]}
    return "".join([_segment("MSH", header), *_patient(entry, sender), *body])


def _patient(entry: Row, sender: Sender) -> list[str]:
    authority = _text(
        sender.settings.assigning_authority or sender.settings.facility or sender.ward
    )
    ids = [f"{_text(entry['record_number'])}^^^{authority}^MR"] if entry["record_number"] else []
    ids.append(f"{_text(entry['stay'])}^^^{_APPLICATION}^PI")
    # The name is typed as one text, so all of it is the family name. U marks it as unspecified.
    name = _text(entry["name"]) or "^^^^^^U"
    bed = entry["facts"]["bed"]
    room, bed = bed.split(NODE_MARK, 1) if sender.is_station and NODE_MARK in bed else ("", bed)
    place = "^".join(map(_text, (sender.ward, room, bed)))
    return [_segment("PID", {3: "~".join(ids), 5: name}), _segment("PV1", {2: "I", 3: place})]


def _request(entry: Row, service: str, more: dict[int, str]) -> str:
    own = {1: "1", 3: f"{entry['id']}^{_APPLICATION}", 4: service, 7: _time(entry["time_ms"])}
    return _segment("OBR", own | more)


def _observed(entry: Row) -> dict[int, str]:
    """When, how and by which equipment."""
    equipment = f"{_text(entry['facts']['bed'])}^{_APPLICATION}"
    return {14: _time(entry["time_ms"]), 17: _METHOD, 18: equipment}


def _readings(entry: Row) -> list[str]:
    segments = [_request(entry, "182777000^monitoring of patient^SCT", {})]
    for n, (name, code, unit) in enumerate(_RATES, 1):
        rate = entry["facts"][name]
        # R is a result that nobody has verified, and X is one that could not be had.
        result = {11: "X"} if rate is None else {5: f"{rate:g}", 11: "R"}
        about = {1: str(n), 2: "NM", 3: code, 4: f"1.0.0.{n}", 6: unit}
        segments.append(_segment("OBX", about | result | _observed(entry)))
    return segments


def _alarm(entry: Row) -> list[str]:
    facts = entry["facts"]
    kind, alarm = kind_of(facts["kind"]), _text(entry["alarm"])
    event, source = _EVENTS.get(facts["kind"]) or (
        f"{_text(facts['kind'])}^{_text(kind.label)}^L",
        "camera^Camera monitor^L",
    )
    facets = {
        1: ("CWE", _ALARM, event),
        2: ("CWE", "68480^MDC_ATTR_ALERT_SOURCE^MDC", source),
        3: ("ST", "68481^MDC_ATTR_EVENT_PHASE^MDC", entry["kind"]),
        4: ("ST", "68482^MDC_ATTR_ALARM_STATE^MDC", _STATES.get(entry["kind"], "active")),
        6: ("ST", "68484^MDC_ATTR_ALARM_PRIORITY^MDC", _PRIORITIES.get(facts["priority"], "PN")),
        7: ("ST", "68485^MDC_ATTR_ALERT_TYPE^MDC", "SP" if kind.physiological else "ST"),
    }
    # An alarm's later messages name its start as their parent.
    starts = entry["kind"] == "start"
    link = {3: f"{alarm}^{_APPLICATION}"} if starts else {29: f"^{alarm}&{_APPLICATION}"}
    segments = [_request(entry, _ALARM, link)]
    for n, (facet, (value_type, code, value)) in enumerate(facets.items(), 1):
        fields = {1: str(n), 2: value_type, 3: code, 4: f"1.0.0.0.{facet}", 5: value, 11: "R"}
        more = _observed(entry) if facet == 1 else {}
        if facet == 2 and (rate := facts.get("rate")):
            # The source of an alarm about a rate is that rate, as it was when the alarm began.
            unit = next(unit for _, rate_code, unit in _RATES if rate_code == source)
            more = {2: "NM", 3: source, 5: f"{rate:g}", 6: unit}
        segments.append(_segment("OBX", fields | more))
    return segments
