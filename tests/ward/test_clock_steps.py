import time
from types import SimpleNamespace

import pytest

from monitor.processes import clock
from monitor.store.records import audit
from monitor.store.spool import leave_note
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

# Loaded by every Python process of the ward, so that the test can set their time of day.
SETTABLE_CLOCK = """\
import pathlib, time
real, offset = time.time, pathlib.Path(__file__).with_name("offset")
time.time = lambda: real() + float(offset.read_text())
"""


@pytest.mark.parametrize("step_s", [3600, -5])
def test_a_step_of_the_clock_changes_the_date_and_no_duration(monkeypatch, step_s):
    machine = SimpleNamespace(monotonic=lambda: 100.0, time=lambda: 1_900_000_000.0)
    monkeypatch.setattr(clock, "time", machine)
    ward_clock = clock.Clock()
    began_s, began_ms, epoch = ward_clock.now_s(), ward_clock.utc_ms(100), ward_clock.epoch
    machine.monotonic, machine.time = lambda: 120.0, lambda: 1_900_000_020.0 + step_s
    assert [ward_clock.follow_step() for _ in range(2)] == [step_s, 0]
    assert ward_clock.now_s() - began_s == 20
    assert ward_clock.utc_ms(ward_clock.now_s()) - began_ms == 1000 * (20 + step_s)
    # This keeps apart the readings of a time that comes twice.
    assert ward_clock.epoch != epoch


def test_a_clock_that_steps_neither_makes_nor_hides_an_alarm(make_ward, camera, hook, tmp_path):
    def set_clock(offset_s):
        (tmp_path / "draft").write_text(str(offset_s))
        (tmp_path / "draft").replace(tmp_path / "offset")

    def steps():
        return len(ward.rows("SELECT * FROM events WHERE kind = 'clock_step'"))

    (tmp_path / "sitecustomize.py").write_text(SETTABLE_CLOCK)
    set_clock(0)
    config = settings(camera.url, camera.url, hook=hook, alarms={"apnea_s": 15})
    ward = make_ward(config, {"PYTHONPATH": str(tmp_path)}).start()
    ward.act("standby", "cot-2", minutes=30)
    until(ward.sees_breathing)
    alarms_before = ward.rows("SELECT id FROM alarms")
    set_clock(3600)
    until(lambda: steps() == 1 and ward.has_recorded_past(time.time() + 3000))
    assert ward.bed("cot-2")["standby"]["remaining_s"] > 1600
    assert ward.rows("SELECT id FROM alarms") == alarms_before

    # Back over seconds that are recorded already, in the middle of a pause.
    camera.breathing, stopped = False, time.time()
    until(lambda: ward.bed()["since_breath_s"] > 5)
    set_clock(3595)
    assert 11 < until(lambda: hook.first_on_after(0, "apnea")) - stopped < 18
    until(lambda: ward.rows("SELECT * FROM readings WHERE alarms LIKE '%apnea%'"))
    ward.stop()
    query = "SELECT count(*) AS n, max(time_ms) - min(time_ms) AS ms FROM readings WHERE bed = ?"
    (kept,) = ward.rows(query, "cot-1")
    assert steps() == 2
    assert abs(kept["n"] - 1 - (kept["ms"] / 1000 - 3595)) < 1.1


def test_a_start_with_the_clock_years_ahead_prunes_only_what_is_truly_old(make_ward, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SETTABLE_CLOCK)
    (tmp_path / "offset").write_text("0")
    config = settings(ABSENT, retention={"history_days": 30, "audit_days": 30})
    ward = make_ward(config, {"PYTHONPATH": str(tmp_path)}).start()
    until(ward.seconds)
    ward.stop()
    before = ward.seconds()
    leave_note(ward.data / "spool", audit(1, "long ago", "start"))
    (tmp_path / "offset").write_text(str(3 * 365 * 86_400))
    ward.start()
    # The audit log is pruned last.
    until(lambda: ward.has_recorded_past(time.time() + 86_400))
    until(lambda: not ward.rows("SELECT * FROM audit WHERE user_name = 'long ago'"))
    assert ward.seconds()[: len(before)] == before
