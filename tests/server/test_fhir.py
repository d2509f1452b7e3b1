"""`/fhir` on a running ward, read by two libraries that Cotwatch itself does not use."""

import json
from urllib.parse import quote

import pytest
from fhir.resources.R4B import get_fhir_model_class
from fhirclient.models.fhirelementfactory import FHIRElementFactory

from monitor.config.hospital import DatabaseSettings
from monitor.store.database import migrate, open_database
from monitor.store.write import store
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, Ward, settings

# One worker takes them all, and starts one ward for each database.
pytestmark = pytest.mark.xdist_group("fhir")

NAME, NUMBER = 'Simulated <b>"婴儿"', "7,0|7"


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def ward(request, tmp_path_factory):
    """From 2030-01-01 00:00 UTC, A's heart rate is 101, 102 … 160 and then blank. B's is 140."""
    table = Tabletop(beds=3)
    table.act("admit", name=NAME, record_number=NUMBER)
    table.act("admit", "cot-2", name="Simulated B")
    for second in range(1, 61):
        table.run(1, heart=100.0 + second)
    table.run(5, heart=None).act("discharge")
    block = request.getfixturevalue("postgres").create() if request.param == "postgres" else None
    config = settings(ABSENT, timezone="America/Lima", database=block)
    config["fhir"] = {"identifier_system": "urn:oid:1.2.3"}
    ward = Ward(tmp_path_factory.mktemp("ward"), config)
    ward.data.mkdir()
    database = DatabaseSettings(**block) if block else ward.database
    with open_database(database, write=True, create=True).connect() as db:
        migrate(db)
        store(db, table.records)
        db.commit()
    ward.stays = {row["name"]: row["id"] for row in table.rows("stays")}
    yield ward.start()
    ward.close()
    assert "Traceback" not in ward.log


def fetch(ward, path, status=200):
    response = ward.request("GET", path.removeprefix(ward.url))
    assert response.status == status, response.data
    assert response.getheader("Content-Type").startswith("application/fhir+json")
    resource = json.loads(response.data)
    # fhirclient is of R4 itself and checks the structure. The other also checks each value's form.
    assert FHIRElementFactory.instantiate(resource["resourceType"], resource).as_json()
    get_fhir_model_class(resource["resourceType"]).model_validate(resource)
    return resource


def search(ward, path):
    found = []
    while path:
        page = fetch(ward, path)
        found += [entry["resource"] for entry in page.get("entry", ())]
        path = next((link["url"] for link in page["link"] if link["relation"] == "next"), None)
    return found


def hearts(ward, query):
    found = search(ward, f"/fhir/Observation?patient={ward.stays[NAME]}&code=8867-4&{query}")
    return [each.get("valueQuantity", {}).get("value") for each in found]


def test_patients_are_the_admitted_and_are_found_by_record_number(ward):
    assert fetch(ward, "/fhir/metadata")["fhirVersion"] == "4.0.1"
    names = [each["name"][0]["text"] for each in search(ward, "/fhir/Patient?_count=1")]
    assert sorted(names) == [NAME, "Simulated B"]
    (found,) = search(ward, "/fhir/Patient?identifier=" + quote(r"7\,0\|7"))
    assert (found["identifier"][0]["value"], found["active"]) == (NUMBER, False)
    assert fetch(ward, f"/fhir/Patient/{found['id']}") == found
    assert search(ward, "/fhir/Patient?identifier=7") == []
    fetch(ward, f"/fhir/Patient/{ward.stays[None]}", 404)
    until(lambda: b"fhir read" in ward.request("GET", "/system/log").data)


def test_a_search_may_name_a_system_only_count_or_be_posted(ward):
    number = quote(r"7\,0\|7")
    for identifier, count in ((f"urn:oid:1.2.3|{number}", 1), ("urn:oid:1.2.3|", 1), ("urn:x|", 0)):
        assert len(search(ward, f"/fhir/Patient?identifier={identifier}")) == count, identifier
    query = f"patient={ward.stays[NAME]}&code=http://loinc.org|"
    counted = fetch(ward, f"/fhir/Observation?{query}&_count=0")
    assert (counted["total"], counted.get("entry")) == (130, None)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    form["Authorization"] = f"Bearer {ward.token}"
    posted = ward.request("POST", "/fhir/Observation/_search", f"{query}&_count=200", form)
    assert len(json.loads(posted.data)["entry"]) == 130


def test_an_observation_says_what_a_camera_measured_or_that_it_could_not(ward):
    stay = ward.stays[NAME]
    query = f"subject=Patient/{stay}&category=vital-signs&date=ge2030-01-01T00:01:00Z"
    heart, breaths, blank, *_ = search(ward, f"/fhir/Observation?{query}")
    assert (heart["valueQuantity"]["value"], heart["valueQuantity"]["code"]) == (160, "/min")
    assert (breaths["code"]["coding"][0]["code"], breaths["valueQuantity"]["value"]) == (
        "9279-1",
        45,
    )
    assert heart["effectiveDateTime"] == "2030-01-01T00:01:00.000Z"
    assert heart["subject"] == {"reference": f"Patient/{stay}"}
    assert "camera" in heart["method"]["text"]
    assert ("valueQuantity" in blank, "dataAbsentReason" in blank) == (False, True)
    assert fetch(ward, f"/fhir/Observation/{breaths['id']}") == breaths


def test_pages_hold_each_observation_once_and_in_order(ward):
    whole = [*range(101, 161), *[None] * 5]
    assert hearts(ward, "_count=20") == hearts(ward, "_count=20&_sort=-date")[::-1] == whole
    paged, single = (search(ward, f"/fhir/Observation?_count={n}") for n in (37, 5000))
    assert paged == single
    assert len({each["id"] for each in single}) == 2 * 2 * 65
    assert search(ward, "/fhir/Observation?code=http://snomed.info/sct|8867-4") == []


def test_a_date_stands_for_all_of_the_time_that_it_names(ward):
    for query, count in {
        "date=2030-01-01T00:00:07Z": 1,
        "date=2030-01-01T00:00Z": 59,
        "date=gt2030-01-01T00:00:07Z&date=le2030-01-01T03:00:09+03:00": 2,
        "date=lt2030-01-01T00:00:07.001Z": 7,
        # In Lima, it is still the evening before.
        "date=2029-12-31": 65,
        "date=2029-12": 65,
        "date=ge2030": 0,
    }.items():
        assert len(hearts(ward, f"{query}&code=http://loinc.org|8867-4,9279-1")) == count, query


def test_what_is_not_understood_is_refused_and_not_ignored(ward):
    wrong = "patinet=1 patient= date=today date=2030-13 date=ne2030 date=9999 _count=-1 _sort=date"
    for query in (*wrong.split(), "_cursor=1", "patient=" + "a," * 200):
        assert fetch(ward, f"/fhir/Observation?{query}", 400)["issue"][0]["diagnostics"], query
    fetch(ward, "/fhir/Observation?_format=xml", 406)
    fetch(ward, "/fhir/Encounter", 404)
    fetch(ward, f"/fhir/Observation/{ward.stays[NAME]}-1-9999999999-heart", 404)
    assert ward.request("POST", "/fhir/Patient", "{}").status == 405
