import sys
import time

from monitor.simulate.render import Renderer
from monitor.simulate.stories import STORIES
from tests.rig.waiting import until
from tests.rig.ward import settings

RELAY = "import os, sys; open(sys.argv[1], 'w').write(os.environ['COTWATCH_ALARMS'])"


def test_an_apnea_reaches_the_bedside_the_api_and_the_database_in_23_s(make_ward, hook, tmp_path):
    config, relay = settings("simulated:stops", hook=hook), tmp_path / "cot-1.relay"
    command = [sys.executable, "-S", "-c", RELAY, str(tmp_path / "{bed}.relay")]
    config["defaults"]["outputs"]["command"] = command
    ward = make_ward(config).start()
    began = until(lambda: ward.metric("camera_connected_timestamp_seconds", camera="cam-1"))
    last_breath = began + Renderer(STORIES["stops"]).truth[0].breath_times[-1]
    until(lambda: ward.bed()["resp_rate"])

    query, took_s = "SELECT * FROM alarms WHERE kind = 'apnea'", {}
    places = {
        "webhook": lambda: "apnea" in hook.sounding(),
        "command": lambda: relay.read_text() == "apnea",
        "API": lambda: "apnea" in ward.alarms(),
        "database": lambda: ward.rows(query),
    }

    def everywhere():
        for place, shows in places.items():
            if place not in took_s and shows():
                took_s[place] = round(time.time() - last_breath, 2)
        return len(took_s) == len(places)

    until(everywhere)
    print("seconds after the last breath:", took_s)
    assert 19 < min(took_s.values()) <= max(took_s.values()) < 23
    alarm, (row,) = ward.alarms()["apnea"], ward.rows(query)
    assert (row["id"], row["bed"], row["priority"]) == (alarm["id"], "cot-1", "high")
    assert ward.bed()["resp_rate"] is None

    ward.act("acknowledge", alarms=[alarm["id"]])
    until(lambda: not hook.sounding() and relay.read_text() == "")
    assert ward.alarms()["apnea"]["active"]
    until(lambda: ward.rows("SELECT * FROM alarms WHERE acknowledged_by = 'local'"))
