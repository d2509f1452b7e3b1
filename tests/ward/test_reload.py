import signal

from tests.rig.waiting import until
from tests.rig.ward import ABSENT, irregular, settings


def test_a_reload_changes_what_was_edited_and_nothing_else(make_ward, camera):
    ward = make_ward(settings(camera.url, ABSENT)).start()
    until(ward.is_well)
    process, since_ms = ward.child("cam:cam-1"), ward.get("/api/v1/beds")["ward"]["time_ms"]
    ward.config["cameras"] = settings(camera.url, camera.url, ABSENT)["cameras"]
    ward.config["cameras"][0]["beds"][0]["alarms"] = {"heart_low": 90}
    ward.write()
    ward.process.send_signal(signal.SIGHUP)
    until(lambda: ward.bed()["limits"]["heart_low"] == 90)
    until(lambda: ward.bed("cot-2")["resp_rate"] and ward.alarms("cot-3"))

    assert process.is_running()
    rows = ward.rows("SELECT * FROM readings WHERE bed = 'cot-1' AND time_ms > ?", since_ms)
    assert {(row["watched"], row["alarms"]) for row in rows} == {(True, "")}
    assert not irregular(ward.seconds())
    (entry,) = ward.rows("SELECT * FROM audit WHERE action = 'reload'")
    for change in ("heart_low 100 to 90", "cam-2.source changed", "cam-3 added"):
        assert change in entry["detail"]


def test_a_bad_reload_is_refused_and_the_old_settings_stay(make_ward):
    ward = make_ward(settings(ABSENT, ABSENT)).start()
    ward.act("admit", "cot-2", name="Simulated infant")
    for config, words in (
        (settings(ABSENT, ABSENT, alarms={"apnea_s": 400}), "apnea_s: is too large"),
        (settings(ABSENT, ABSENT, **{"w\ud800rd": 1}), "ward.yaml"),
        (settings(ABSENT), "cot-2 has a patient"),
        (settings(ABSENT, ABSENT, data_dir="elsewhere"), "data_dir cannot change"),
    ):
        ward.config = config
        ward.write()
        assert words in ward.post("/api/v1/reload", status=400)["error"]
    ward.path.unlink()
    ward.process.send_signal(signal.SIGHUP)
    until(lambda: len(ward.rows("SELECT * FROM audit WHERE action = 'reload_refused'")) == 5)
    assert ward.bed("cot-2")["limits"]["apnea_s"] == 20

    ward.act("discharge", "cot-2")
    ward.config = settings(ABSENT)
    ward.write()
    ward.post("/api/v1/reload")
    assert [bed["id"] for bed in ward.get("/api/v1/beds")["beds"]] == ["cot-1"]

    # What an edit changes is audited, though a restart and no reload puts it into force.
    ward.stop()
    ward.config = settings(ABSENT, alarms={"apnea_s": 15})
    ward.write()
    ward.start()
    query = "SELECT detail FROM audit WHERE action = 'settings_changed'"
    (entry,) = until(lambda: ward.rows(query))
    assert entry["detail"].startswith("cameras.cam-1.beds.cot-1.alarms.apnea_s 20 to 15; ")
    assert entry["detail"].count("; ") == 1
