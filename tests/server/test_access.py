import re
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest

from monitor.config.ward import WebSettings
from monitor.server.app import create_app
from monitor.server.site import Site
from monitor.server.supervisor import SupervisorClient
from monitor.server.throttle import Throttle
from monitor.store.accounts import ROLES, Accounts
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, Ward, cotwatch, settings

# One worker takes them all, and starts one ward.
pytestmark = pytest.mark.xdist_group("access")

PASSWORD = "four simple words here"
# Written out here, apart from the code, so that a new route needs a decision in two places.
RULES = {
    "public": "/login /setup /healthz /metrics /static/<name> "
    "/ui/tones/<priority>.wav /ui/sounding",
    "viewer": "/api/v1/stays/<stay>/notes "
    "/ /logout /beds/<bed> /beds/<bed>/bedside /stays/<stay>/report /api/v1/beds "
    "/ui/live /ui/stays/<stay>/trend /ui/stays/<stay>/events /ui/stays/<stay>/waves "
    "/api/v1/openapi.json /fhir/metadata /handover /ui/stays/<stay>/days "
    "/ui/stays/<stay>/since /stays/<stay>/days",
    "nurse": "/beds/<bed>/stays /stays/<stay> /ui/beds/<bed>/picture /api/v1/ward/<action> "
    "/api/v1/beds/<bed>/<action> /api/v1/stays/<stay>/<table>.csv /fhir/Patient "
    "/fhir/Patient/<stay> /fhir/Observation /fhir/Observation/<observation> "
    "/fhir/Patient/_search /fhir/Observation/_search /ui/clips/<alarm>/picture "
    "/ui/stays/<stay>/delete-clips /beds/<bed>/spot-check /ui/spot-check /ui/alarms/<alarm> "
    "/agreement /stays/<stay>/agreement /api/v1/stays",
    "engineer": "/system /system/log /api/v1/reload /ui/clips/<alarm>/video",
}
LEAST = {route: role for role, routes in RULES.items() for route in routes.split()}


class Browser:
    def __init__(self, ward):
        self.ward, self.cookies, self.csrf = ward, SimpleCookie(), ""

    def ask(self, method, path, form=None, **headers):
        cookie = "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items())
        headers = {"Cookie": cookie, "X-CSRFToken": self.csrf} | headers
        if form:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        response = self.ward.request(method, path, form and urlencode(form), headers)
        self.cookies.load(response.getheader("Set-Cookie", ""))
        if found := re.search(rb'csrf.token" (?:value|content)="([^"]+)', response.data):
            self.csrf = found[1].decode()
        return response

    def sign_in(self, name, password=PASSWORD, path="/login"):
        self.ask("GET", "/login")
        return self.ask("POST", path, {"name": name, "password": password})


def signed_in(ward, name):
    browser = Browser(ward)
    assert browser.sign_in(name).status == 303
    return browser


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    ward = Ward(tmp_path_factory.mktemp("ward"), settings(ABSENT, web={"port": 0}))
    accounts = Accounts(ward.data)
    for role in ROLES:
        accounts.add_user(role, role, PASSWORD)
    ward.token = accounts.add_token("tests", "engineer")
    ward.start()
    until(ward.seconds)
    yield ward
    ward.close()
    assert "Traceback" not in ward.log


@pytest.fixture
def app(tmp_path):
    return create_app(
        Site(WebSettings(), tmp_path, SupervisorClient(print), Accounts(tmp_path), None)
    )


@pytest.mark.parametrize("role", ["public", *ROLES])
def test_every_route_admits_its_role_and_those_above_and_no_other(ward, app, role):
    order = ["public", *ROLES]
    routes = {re.sub(r"<[^>]*:", "<", rule.rule): rule for rule in app.url_map.iter_rules()}
    assert set(routes) == set(LEAST)
    browser = Browser(ward) if role == "public" else signed_in(ward, role)
    browser.ask("GET", "/login")
    values = {"bed": "cot-1", "stay": ward.bed()["stay"], "action": "resume-audio"}
    values |= {"table": "readings", "priority": "high", "observation": "none", "alarm": "none"}
    for route, rule in sorted(routes.items(), key=lambda pair: pair[0] == "/logout"):
        assert app.view_functions[rule.endpoint].rule == LEAST[route]
        path = route.replace("<", "{").replace(">", "}").format(name="base.css", **values)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            if (method, route) == ("POST", "/login"):
                continue
            response = browser.ask(method, path)
            sent_to_login = response.getheader("Location", "").startswith("/login?next=")
            if order.index(role) >= order.index(LEAST[route]):
                expected = {503} if route.endswith("picture") else {200, 302, 303}
                if route.startswith(("/fhir", "/ui/clips", "/ui/alarms")) and "<" in route:
                    expected = {404}
                if (method, route) == ("POST", "/ui/spot-check"):
                    expected = {400}
                assert (response.status in expected, sent_to_login) == (True, False), path
            elif role == "public":
                assert response.status == 401 or sent_to_login, path
            else:
                assert response.status == 403, path
            assert "default-src 'none'" in response.getheader("Content-Security-Policy")


def test_a_route_with_no_rule_is_closed(app):
    app.add_url_rule("/forgotten", view_func=lambda: "patients")
    assert app.test_client().get("/forgotten").status_code == 403


def test_another_site_cannot_act_through_a_nurse_s_browser(ward):
    nurse, path = signed_in(ward, "nurse"), "/api/v1/beds/cot-1/resume"
    assert nurse.ask("POST", path).status == 200
    assert nurse.ask("POST", path, **{"X-CSRFToken": ""}).status == 403
    assert nurse.ask("POST", path, Origin="http://elsewhere.example").status == 403
    assert nurse.ask("GET", "/api/v1/beds", Host="elsewhere.example").status == 400
    assert nurse.ask("GET", "/api/v1/beds", Host="localhost").status == 200


@pytest.mark.parametrize("target", ["//elsewhere.example", "/%5Celsewhere.example", "https://a.b"])
def test_signing_in_leads_nowhere_else(ward, target):
    response = Browser(ward).sign_in("Viewer ", path=f"/login?next={target}")
    assert response.getheader("Location") == "/"


def test_signing_in_keeps_the_ward_and_never_leads_to_signing_out(ward):
    login = Browser(ward).ask("POST", "/logout?ward=A").getheader("Location")
    for path in (login, "/login?next=/logout%3Fward%3DA"):
        assert Browser(ward).sign_in("viewer", path=path).getheader("Location") == "/?ward=A"


def test_only_a_copy_for_the_printer_is_sandboxed(ward):
    until(lambda: ward.request("GET", "/handover").status == 200)
    for path in ("/handover?paper", "/handover", "/?paper", "/stays/none/report?paper"):
        policy = ward.request("GET", path).getheader("Content-Security-Policy")
        assert ("sandbox" in policy) == (path == "/handover?paper")


def test_a_copy_of_a_cookie_is_useless_after_signing_out(ward):
    first, other, copy = signed_in(ward, "nurse"), signed_in(ward, "nurse"), Browser(ward)
    copy.cookies.load(first.cookies.output(header=""))
    assert copy.ask("GET", "/api/v1/beds").status == 200
    first.ask("POST", "/logout")
    assert [each.ask("GET", "/api/v1/beds").status for each in (copy, other)] == [401, 200]


def test_users_and_tokens_change_at_once_and_are_audited(ward):
    def run(*arguments, stdin=""):
        result = cotwatch(*arguments[:2], ward.path, *arguments[2:], stdin=stdin)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    run("user", "add", "Nuit é", "--role", "Viewer", stdin=f"{PASSWORD}\n")
    browser = signed_in(ward, "nuit e\u0301")
    run("user", "role", "nuit é", "nurse")
    assert browser.ask("POST", "/api/v1/beds/cot-1/standby").status == 400
    run("user", "password", "nuit é", stdin="another long password\r\n")
    assert browser.ask("GET", "/api/v1/beds").status == 401
    bearer = {"Authorization": f"Bearer {run('token', 'add', 'reader')}"}
    assert ward.request("GET", "/api/v1/beds", headers=bearer).status == 200
    assert ward.request("POST", "/api/v1/ward/acknowledge", headers=bearer).status == 403
    run("token", "revoke", "reader")
    assert ward.request("GET", "/api/v1/beds", headers=bearer).status == 401
    query = "SELECT action FROM audit WHERE user_name LIKE 'shell:%' ORDER BY time_ms"
    done = ["user_add", "user_role", "user_password", "token_add", "token_revoke"]
    until(lambda: [row["action"] for row in ward.rows(query)] == done)
    assert PASSWORD not in (ward.data / "accounts.json").read_text()
    short = cotwatch("user", "add", ward.path, "day", stdin="short\n")
    assert (short.returncode, "needs 10 to" in short.stderr) == (2, True)


def test_guessing_is_slowed_without_locking_others_out(ward):
    statuses = [Browser(ward).sign_in("nobody", "a wrong guess").status for _ in range(6)]
    assert statuses == [401] * 5 + [429]
    signed_in(ward, "nurse")


def test_the_wait_grows_and_covers_guesses_spread_over_names():
    throttle = Throttle()
    assert [throttle.admit("a", "x", 0) for _ in range(6)] == [0] * 5 + [15]
    assert [throttle.admit("a", "x", 15) for _ in range(2)] == [0, 30]
    assert throttle.admit("b", "x", 15) == 0
    assert [throttle.admit("c", str(n), 0) for n in range(20)] == [0] * 20
    # On that shared terminal a nurse who has not erred gets in, and a guesser gets one try a name.
    assert [throttle.admit("c", "nurse", 0) for _ in range(2)] == [0, 15]


def test_a_viewer_sees_no_earlier_patient(ward):
    stay, viewer = ward.act("admit", name="Simulated A")["stay"], signed_in(ward, "viewer")
    paths = [
        f"/stays/{stay}/report",
        f"/api/v1/stays/{stay}/notes",
        *(f"/ui/stays/{stay}/{part}" for part in ("trend", "events", "waves")),
    ]
    until(lambda: {viewer.ask("GET", path).status for path in paths} == {200})
    following = ward.act("discharge")["stay"]
    assert {viewer.ask("GET", path).status for path in paths} == {403}
    assert b"Simulated A" in signed_in(ward, "nurse").ask("GET", paths[0]).data
    until(lambda: ward.rows("SELECT * FROM stays WHERE id = ?", following))


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("POST", "/api/v1/beds/cot-1/admit", "x" * 20_000, 413, "limit of 16,384"),
        ("POST", "/api/v1/beds/cot-1/admit", "[" * 5000, 400, "JSON object"),
        ("POST", "/api/v1/beds/cot-1/admit", b"\xff", 400, "JSON object"),
        ("POST", "/api/v1/beds/cot-1/admit", '{"name": "\\ud800"}', 400, "name"),
        ("POST", "/api/v1/beds/cot-1/standby", '{"minutes": NaN}', 400, "valid JSON"),
        ("POST", "/api/v1/beds/cot-9/resume", "", 404, "no such bed"),
        ("POST", "/api/v1/ward/discharge", "", 404, "no such bed or action"),
        ("GET", "/ui/stays/x/trend?last_s=604801", None, 400, "at most 7 days"),
        ("GET", "/ui/stays/x/trend?last_s=-1", None, 400, "whole number"),
        ("GET", "/ui/stays/x/waves?start=yesterday", None, 400, "must be a time"),
        ("GET", "/api/v1/stays/x'%20OR%201/readings.csv", None, 404, "Nothing is recorded"),
    ],
    ids=range(11),
)
def test_a_bad_request_gets_a_clear_refusal(ward, method, path, body, status, words):
    response = ward.request(method, path, body)
    assert (response.status, words in response.data.decode()) == (status, True), response.data


def test_the_first_user_needs_the_code_from_the_data_folder(make_ward):
    ward = make_ward(settings(ABSENT, web={"port": 0})).start()
    browser, code = Browser(ward), (ward.data / "setup-code.txt").read_text()
    assert browser.ask("GET", "/login").getheader("Location") == "/setup"
    browser.ask("GET", "/setup")
    form = {"name": "first", "password": PASSWORD}
    assert browser.ask("POST", "/setup", form | {"code": "é"}).status == 401
    assert browser.ask("POST", "/setup", form | {"code": code}).status == 303
    assert browser.ask("GET", "/system").status == 200
    browser.ask("POST", "/setup", form | {"code": code, "name": "second"})
    assert list(Accounts(ward.data).book.users) == ["first"]
    assert code.strip() not in ward.log

    # A wall display stays signed in when the ward restarts.
    ward.stop()
    ward.start()
    assert browser.ask("GET", "/ui/live").status == 200


def test_behind_a_proxy_the_cookie_is_secure_and_the_client_s_address_is_audited(make_ward):
    web = {"port": 0, "behind_proxy": True, "hostnames": ["ward.example"]}
    ward = make_ward(settings(ABSENT, web=web))
    Accounts(ward.data).add_user("nurse", "nurse", PASSWORD)
    browser, origin = Browser(ward.start()), "https://ward.example"
    headers = {"Host": "ward.example", "Origin": origin, "Referer": f"{origin}/login"}
    headers |= {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}
    browser.ask("GET", "/login", **headers)
    response = browser.ask("POST", "/login", {"name": "nurse", "password": PASSWORD}, **headers)
    assert (response.status, "Secure" in response.getheader("Set-Cookie")) == (303, True)
    until(lambda: ward.rows("SELECT * FROM audit WHERE detail = 'from 192.0.2.7'"))
