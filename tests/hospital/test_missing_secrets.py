"""Nothing that another part needs may keep the bedside from being watched."""

import shutil
import ssl
from pathlib import Path

import trustme

from tests.rig.engine import Engine
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, settings


def says(ward, kind, words, bed=None):
    return words in ward.alarms(bed).get(kind, {}).get("detail", "")


def test_a_node_watches_without_its_secrets_and_connects_once_they_are_there(
    make_ward, broker, postgres, camera, hook, closing, tmp_path
):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    engine, login = closing(Engine()).start(context), broker.login("room-1")
    files = {name: tmp_path / name for name in ("lens", "db", "login", "mqtt.pem", "hl7.pem")}
    config = settings(camera.url, camera.url, hook=hook, alarms={"apnea_s": 10})
    config["cameras"][1] |= {"username": "viewer", "password_file": str(files["lens"])}
    config["database"] = postgres.create() | {"password_file": str(files["db"])}
    config["hl7"] = engine.settings | {"tls": True, "ca_file": str(files["hl7.pem"])}
    config["mqtt"] = login | {"password_file": str(files["login"])}
    config["mqtt"]["ca_file"] = str(files["mqtt.pem"])
    ward = make_ward(config).start()
    check = cotwatch("check", ward.path)
    assert (check.returncode, [n for n in files if str(files[n]) not in check.stderr]) == (2, [])

    until(lambda: says(ward, "camera_lost", f"{files['lens']} does not exist", "cot-2"))
    until(lambda: says(ward, "not_recording", f"{files['db']} does not exist"))
    until(lambda: says(ward, "station_lost", f"{files['login']} does not exist"))
    until(lambda: ward.bed()["resp_rate"])
    camera.breathing = False
    until(lambda: "apnea" in hook.sounding())
    camera.breathing = True

    # What is missing already holds up no reload, but a working camera is not given up for a slip.
    config["cameras"][0]["beds"][0]["alarms"] = {"heart_low": 90}
    ward.write()
    ward.post("/api/v1/reload")
    assert ward.bed()["limits"]["heart_low"] == 90
    config["cameras"][0] |= {"username": "viewer", "password_file": "slip"}
    ward.write()
    assert "slip does not exist" in ward.post("/api/v1/reload", status=400)["error"]

    files["lens"].write_text("a camera's secret")
    shutil.copy(postgres.password_file, files["db"])
    files["login"].write_text("the wrong secret")
    until(lambda: says(ward, "station_lost", f"{files['mqtt.pem']} cannot be read"))
    authority.cert_pem.write_to_path(files["mqtt.pem"])
    until(lambda: says(ward, "station_lost", "certificate is not trusted"))
    shutil.copy(broker.ca_file, files["mqtt.pem"])
    until(lambda: says(ward, "station_lost", "refuses the login"))
    shutil.copy(login["password_file"], files["login"])
    until(lambda: "Connected to the broker" in ward.log)
    until(lambda: says(ward, "hl7_failed", f"{files['hl7.pem']} cannot be read"))
    authority.cert_pem.write_to_path(files["hl7.pem"])
    until(lambda: any("MDC_EVT_APNEA" in text for text in engine.taken))
    left = {"station_lost", "settings_refused"}
    until(lambda: ward.bed("cot-2")["resp_rate"] and set(ward.alarms(None)) == left)
    assert Path(login["password_file"]).read_text() not in ward.log


def test_a_node_watches_without_the_libraries_for_its_servers(make_ward, hook, closing, tmp_path):
    hide = "import sys; sys.modules.update(paho=None, psycopg=None, hl7=None)"
    (tmp_path / "sitecustomize.py").write_text(hide)
    shut = closing(Engine()).settings
    config = settings(ABSENT, hook=hook, hl7=shut, mqtt=shut | {"username": "room-1"})
    config["database"] = {"url": f"postgresql://127.0.0.1:{shut['port']}/cotwatch"}
    ward = make_ward(config, {"PYTHONPATH": str(tmp_path)}).start()
    until(lambda: "camera_lost" in hook.sounding())
    extras = {"station_lost": "mqtt", "hl7_failed": "hl7", "not_recording": "postgres"}
    until(lambda: all(says(ward, kind, f"'.[{extra}]'") for kind, extra in extras.items()))
    assert ward.request("GET", "/system/log").status == 503
