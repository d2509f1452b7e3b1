import re

from openapi_spec_validator import validate

from monitor.config.ward import WebSettings
from monitor.server.app import create_app
from monitor.server.site import Site
from monitor.server.supervisor import SupervisorClient
from monitor.store.accounts import Accounts
from tests.rig.cameras import CHEST, FACE
from tests.rig.openapi import Described
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

SHIFT = {
    "acknowledge": {"alarms": []},
    "pause-audio": {},
    "resume-audio": {},
    "standby": {"minutes": 5, "reason": "care"},
    "resume": {},
    "admit": {"name": "Simulated A", "record_number": "7"},
    "confirm": {},
    "correct": {"name": "Simulated B"},
    "birth": {"birth_date": "2020-02-29"},
    "note": {"text": "Caffeine stopped"},
    "consent": {"clips": False},
    "withdraw-consent": {"of_stay": "0" * 32},
    "spot-check": {"heart_rate": 140, "site": "face"},
    "missed-apnea": {"length_s": 20},
    "limits": {"heart_low": 90},
    "regions": {"face": FACE, "chest": CHEST, "size": [640, 480]},
    "test-outputs": {},
    "move": {"to": "cot-2", "empty": True},
}


def test_the_description_is_valid_and_every_operation_behaves_as_described(make_ward, hook):
    ward = make_ward(settings(ABSENT, ABSENT, hook=hook, web={"port": 0}))
    accounts = Accounts(ward.data)
    ward.token, viewer = (accounts.add_token(role, role) for role in ("engineer", "viewer"))
    api = Described(ward.start())
    validate(api.description)
    until(lambda: ward.alarms() and ward.seconds())
    for name in ("readings", "events"):
        api.call(f"/stays/{{stay}}/{name}.csv", stay=ward.bed()["stay"])
    for action, values in SHIFT.items():
        api.call(f"/beds/{{bed}}/{action}", values, bed="cot-1")
        api.call("/beds")
    alarm = until(lambda: ward.rows("SELECT * FROM alarms WHERE bed = 'cot-2'"))[0]
    api.call("/beds/{bed}/verdict", {"event": alarm["id"], "verdict": "true"}, bed="cot-2")
    stay = ward.bed("cot-2")["stay"]
    api.call("/stays/{stay}/notes", stay=stay)
    [note] = until(lambda: ward.get(f"/api/v1/stays/{stay}/notes")["notes"])
    which = {"note": note["id"], "of_stay": stay}
    api.call("/beds/{bed}/correct-note", which | {"text": "Caffeine halved"}, bed="cot-2")
    api.call("/beds/{bed}/withdraw-note", which | {"if_unchanged": {"text": "?"}}, 409, bed="cot-2")
    api.call("/beds/{bed}/withdraw-note", which, bed="cot-2")
    for action in ("discharge", "undo-discharge"):
        api.call(f"/beds/{{bed}}/{action}", {}, bed="cot-2")
    for path in ("/ward/acknowledge", "/ward/pause-audio", "/ward/resume-audio", "/reload"):
        api.call(path)
    api.call("/stays")
    api.call("/openapi.json")
    assert api.used == set(api.description["paths"])

    api.call("/beds/{bed}/admit", {"nam": "A"}, 400, bed="cot-1")
    api.call("/beds/{bed}/resume", {}, 404, bed="cot-9")
    api.call("/beds/{bed}/admit", {"name": "A" * 20_000}, 413, bed="cot-1")
    for ward.token, status in ((viewer, 403), ("wrong", 401)):
        api.call("/reload", status=status)

    routes = create_app(
        Site(WebSettings(), ward.data, SupervisorClient(print), accounts, None)
    ).url_map
    for rule in (rule.rule for rule in routes.iter_rules() if rule.rule.startswith("/api/")):
        pattern = re.sub("<.*?>", "[^/]+", rule)
        assert any(re.fullmatch(pattern, f"/api/v1{path}") for path in api.used), rule
