"""Stays and readings as FHIR R4 resources. A Patient is one stay, and has the stay's id."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from monitor.store.records import Row
from monitor.store.rows import StayRow

Resource = dict[str, Any]

LOINC = "http://loinc.org"
_TERMS = "http://terminology.hl7.org/CodeSystem"
CATEGORIES = f"{_TERMS}/observation-category"
CATEGORY = "vital-signs"


class VitalSign(NamedTuple):
    # As in the readings' columns.
    name: str
    code: str
    display: str
    unit: str
    method: str


SIGNS = (
    VitalSign("heart", "8867-4", "Heart rate", "beats/minute", "the colour of the face"),
    VitalSign("resp", "9279-1", "Respiratory rate", "breaths/minute", "the motion of the chest"),
)


def instant(time_ms: int) -> str:
    whole = datetime.fromtimestamp(time_ms // 1000, UTC)
    return f"{whole:%Y-%m-%dT%H:%M:%S}.{time_ms % 1000:03}Z"


def _concept(system: str, code: str, display: str) -> Resource:
    return {"coding": [{"system": system, "code": code, "display": display}], "text": display}


def _tags(simulated: bool | None) -> Resource:
    test = {"system": f"{_TERMS}/v3-ActReason", "code": "HTEST", "display": "test health data"}
    return {"meta": {"security": [test], "tag": [test]}} if simulated else {}


def patient(stay: StayRow, system: str | None) -> Resource:
    made: Resource = {"resourceType": "Patient", "id": stay["id"], "active": stay["end_ms"] is None}
    if stay["record_number"]:
        kind = _concept(f"{_TERMS}/v2-0203", "MR", "Medical record number")
        made["identifier"] = [
            {"type": kind, **({"system": system} if system else {}), "value": stay["record_number"]}
        ]
    return made | _tags(stay["simulated"]) | {"name": [{"text": stay["name"]}]}


def observation(reading: Row, sign: VitalSign) -> Resource:
    result: Resource
    if (rate := reading[f"{sign.name}_rate"]) is not None:
        unit = {"unit": sign.unit, "system": "http://unitsofmeasure.org", "code": "/min"}
        result = {"valueQuantity": {"value": rate, **unit}}
    elif reading["state"] == "standby":
        result = _absent("not-performed", "Not Performed", "The bed was on standby.")
    else:
        result = _absent("unknown", "Unknown", "The camera had no reliable rate.")
    return {
        "resourceType": "Observation",
        "id": f"{reading['stay']}-{reading['time_ms']}-{reading['epoch']}-{sign.name}",
        **_tags(reading["simulated"]),
        # No person has verified it.
        "status": "preliminary",
        "category": [_concept(CATEGORIES, CATEGORY, "Vital Signs")],
        "code": _concept(LOINC, sign.code, sign.display),
        "subject": {"reference": f"Patient/{reading['stay']}"},
        "effectiveDateTime": instant(reading["time_ms"]),
        **result,
        "method": {"text": f"Measured by camera, without contact, from {sign.method}"},
        "device": {"display": f"Cotwatch camera at {reading['bed']}, not a certified device"},
    }


def _absent(code: str, display: str, text: str) -> Resource:
    reason = _concept(f"{_TERMS}/data-absent-reason", code, display)
    return {"dataAbsentReason": reason | {"text": text}}


def bundle(resources: Sequence[Resource], base: str, links: dict[str, str]) -> Resource:
    entries = [
        {
            "fullUrl": f"{base}/{each['resourceType']}/{each['id']}",
            "resource": each,
            "search": {"mode": "match"},
        }
        for each in resources
    ]
    named = [{"relation": relation, "url": url} for relation, url in links.items()]
    # FHIR allows no empty list.
    found = {"entry": entries} if entries else {}
    return {"resourceType": "Bundle", "type": "searchset", "link": named, **found}


def total(count: int, url: str) -> Resource:
    return bundle([], "", {"self": url}) | {"total": count}


def outcome(status: int, why: str | None) -> Resource:
    codes = {400: "invalid", 401: "login", 403: "forbidden", 404: "not-found", 503: "transient"}
    code = codes.get(status, "exception" if status >= 500 else "not-supported")
    issue = {"severity": "error", "code": code, "diagnostics": why or code}
    return {"resourceType": "OperationOutcome", "issue": [issue]}


def capabilities(base: str, now_ms: int, searches: dict[str, dict[str, str]]) -> Resource:
    """`searches` gives each resource's search parameters, with their types."""
    resources = [
        {
            "type": name,
            "interaction": [{"code": "read"}, {"code": "search-type"}],
            "searchParam": [{"name": key, "type": kind} for key, kind in parameters.items()],
        }
        for name, parameters in searches.items()
    ]
    security = {"description": "Send a Cotwatch token with the role nurse as a Bearer token."}
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": instant(now_ms),
        "kind": "instance",
        "implementation": {"description": "Cotwatch, a camera ward monitor", "url": base},
        "fhirVersion": "4.0.1",
        "format": ["json"],
        "rest": [{"mode": "server", "security": security, "resource": resources}],
    }
