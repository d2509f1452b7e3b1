"""`/fhir`: patients and their readings, to read only."""

import json
import re
from urllib.parse import urlencode

from flask import Blueprint, Response, abort, request

from monitor.export import fhir
from monitor.export.fhir import SIGNS, Resource
from monitor.history.seconds import count_readings
from monitor.server import fhir_search as search
from monitor.server.access import allow, who
from monitor.server.site import site
from monitor.store import patients
from monitor.store.records import Row
from monitor.store.rows import ReadingKey, StayRow

blueprint = Blueprint("fhir", __name__, url_prefix="/fhir")

SEARCHES = {
    "Patient": {"_id": "token", "identifier": "token"},
    "Observation": {
        "patient": "reference",
        "subject": "reference",
        "code": "token",
        "category": "token",
        "date": "date",
    },
}
_OBSERVATION_ID = re.compile(r"([0-9a-f]{32})-([0-9]{1,15})-([0-9]{1,10})-(heart|resp)")


def respond(resource: Resource) -> Response:
    text = json.dumps(resource, ensure_ascii=False, separators=(",", ":"))
    return Response(text, content_type="application/fhir+json; charset=utf-8")


@blueprint.before_request
def _only_json() -> None:
    if "json" not in request.values.get("_format", "json"):
        abort(406, "Only JSON is served.")


def _base() -> str:
    return f"{request.root_url}fhir"


def _is_simulated(recorded: bool | None) -> bool:
    """The first release did not record which stays were simulated. Those go by the ward now."""
    if recorded is not None:
        return recorded
    last = site().supervisor.last
    return bool(last and last.ward["simulated"])


def _marked(reading: Row) -> Row:
    return reading | {"simulated": _is_simulated(reading["simulated"])}


def _patient(stay: StayRow) -> Resource:
    marked: StayRow = {**stay, "simulated": _is_simulated(stay["simulated"])}
    return fhir.patient(marked, site().fhir.identifier_system)


def _audit(kind: str, resources: list[Resource]) -> None:
    for stay in {resource["id"].partition("-")[0] for resource in resources}:
        site().audit_look(who(), "fhir_read", stay, detail=kind)


def _one(kind: str, found: list[Resource]) -> Response:
    if not found:
        abort(404, f"There is no such {kind}.")
    _audit(kind, found)
    return respond(found[0])


def _page(kind: str, found: list[Resource], count: int) -> Response:
    """The next page starts at the first resource that is left over, so new rows shift nothing."""
    asked = [(k, v) for k, v in request.values.items(multi=True) if k != "_cursor"]
    url = f"{_base()}/{kind}"
    links = {"self": f"{url}?{urlencode(list(request.values.items(multi=True)))}".rstrip("?")}
    if len(found) > count:
        links["next"] = f"{url}?{urlencode([*asked, ('_cursor', found[count]['id'])])}"
    _audit(kind, found[:count])
    return respond(fhir.bundle(found[:count], _base(), links))


@blueprint.get("/metadata")
@allow("viewer")
def metadata() -> Response:
    return respond(fhir.capabilities(_base(), site().supervisor.now.ward["time_ms"], SEARCHES))


@blueprint.get("/Patient/<stay>")
@allow("nurse")
def read_patient(stay: str) -> Response:
    with site().database() as connection:
        return _one("Patient", [*map(_patient, patients.admitted(connection, ids=[stay]))])


@blueprint.get("/Patient")
@blueprint.post("/Patient/_search")
@allow("nurse")
def search_patients() -> Response:
    search.require_known(SEARCHES["Patient"])
    count, cursor = search.count(), request.values.get("_cursor", "")
    ids = search.tokens("_id")
    numbers = search.tokens("identifier", system=site().fhir.identifier_system or "")
    with site().database() as connection:
        numbered = "identifier" in request.values
        stays = patients.admitted(
            connection,
            count and count + 1,
            ids=ids,
            record_numbers=numbers,
            numbered=numbered,
            from_id=cursor,
        )
    if not count:
        return respond(fhir.total(len(stays), request.url))
    return _page("Patient", [*map(_patient, stays)], count)


def _key_in(observation: str) -> ReadingKey | None:
    parts = _OBSERVATION_ID.fullmatch(observation)
    if parts is None or int(parts[3]) >= 2**31:
        return None
    return ReadingKey(parts[1], int(parts[2]), int(parts[3]))


@blueprint.get("/Observation/<observation>")
@allow("nurse")
def read_observation(observation: str) -> Response:
    rows = []
    if key := _key_in(observation):
        with site().database() as connection:
            rows = patients.readings_of(connection, [key.stay], search.ALL_TIME, key, 1)
    made = [fhir.observation(_marked(row), sign) for row in rows for sign in SIGNS]
    return _one("Observation", [each for each in made if each["id"] == observation])


@blueprint.get("/Observation")
@blueprint.post("/Observation/_search")
@allow("nurse")
def search_observations() -> Response:
    search.require_known([*SEARCHES["Observation"], "_sort"])
    count, span = search.count(), search.dates(site().supervisor.now.zone)
    stays = search.tokens("patient", "subject", prefix="Patient/")
    codes = search.tokens("code", system=fhir.LOINC)
    categories = search.tokens("category", system=fhir.CATEGORIES)
    signs = [sign for sign in SIGNS if codes is None or sign.code in codes]
    order, cursor = request.values.get("_sort"), request.values.get("_cursor")
    if order and (order not in ("date", "-date") or stays is None or len(stays) > 1):
        abort(400, "`_sort` may be `date` or `-date`, and needs one `patient`.")
    start = (_key_in(cursor) or abort(400, "`_cursor` must be from a link.")) if cursor else None
    signs, rows = signs * (categories is None or fhir.CATEGORY in categories), []
    if not count:
        with site().database() as connection:
            seconds = count_readings(connection, stays, span) if signs else 0
        return respond(fhir.total(seconds * len(signs), request.url))
    if signs:
        with site().database() as connection:
            enough, newest_first = count // len(signs) + 2, order == "-date"
            rows = patients.readings_of(
                connection, stays, span, start, enough, newest_first=newest_first
            )
    made = [fhir.observation(_marked(row), sign) for row in rows for sign in signs]
    first = next((n for n, each in enumerate(made[: len(signs)]) if each["id"] == cursor), 0)
    return _page("Observation", made[first:], count)
