"""A ward starts and watches whatever is missing, and says what is."""

import errno
import json
import os
import shutil
import socket
import time
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from monitor.config.document import read_document
from monitor.config.load import load_config
from monitor.config.ward import WebSettings
from monitor.errors import InputError
from monitor.processes import clock
from monitor.supervisor import data_folder, last_good
from monitor.supervisor.data_folder import DataFolder
from monitor.supervisor.port import WebPort
from monitor.ward.saved import SavedWard
from tests.rig.servers import reserve_port
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, settings

DAY_S = 86_400


def test_a_ward_watches_with_a_taken_port_and_a_slip_in_its_yaml(make_ward, hook, closing):
    port, reserved = reserve_port()
    closing(reserved)
    config = settings(ABSENT, hook=hook, web={"port": port, "auth": "none"}, data_dir="elsewhere")
    ward = make_ward(config)
    ward.database = ward.path.parent / "elsewhere/cotwatch.db"
    ward.start().act("admit", name="Simulated A")
    ward.path.write_text(ward.path.read_text().replace("cameras:", "cameras"))
    ward.post("/api/v1/reload", status=400)
    assert "not valid YAML" in ward.alarms(None)["settings_refused"]["detail"]
    second = cotwatch("run", ward.path)
    assert (second.returncode, second.stderr.count("\n")) == (2, 1)
    assert "Another Cotwatch is running" in second.stderr
    ward.stop()

    hook.calls.clear()
    with socket.create_server(("127.0.0.1", port)):
        ward.launch()
        until(hook.sounding)
        (row,) = until(lambda: ward.rows("SELECT * FROM alarms WHERE kind = 'page_down'"))
        assert f"Port {port} is in use" in row["detail"]
    assert ward.bed()["patient"]["name"] == "Simulated A"
    assert list(ward.alarms(None)) == ["settings_refused"]
    ward.write()
    assert ward.post("/api/v1/reload")["alarms"] == []


def test_a_ward_watches_with_no_data_folder_and_records_once_it_has_one(make_ward, hook):
    ward = make_ward(settings(ABSENT, hook=hook))
    # Root can write anywhere, but not through a file.
    ward.data.write_text("in the way")
    ward.start()
    until(lambda: hook.sounding() and "not_recording" in ward.alarms(None))
    ward.act("admit", name="Simulated A")
    ward.data.unlink()
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'admit'"))
    # Nobody can tell what a folder that could not be read might have held.
    until(lambda: list(ward.alarms(None)) == ["settings_lost"])


def test_a_second_ward_on_one_data_folder_is_refused_until_the_first_has_stopped(tmp_path):
    with closing(DataFolder(tmp_path)), pytest.raises(InputError, match="Another Cotwatch"):
        DataFolder(tmp_path)
    DataFolder(tmp_path).close()


def test_an_address_that_is_not_up_is_named():
    # An address kept for documentation, which no machine has. Nothing is sent to it.
    with closing(WebPort(WebSettings(host="192.0.2.1"))) as port:
        assert "cannot be served on 192.0.2.1" in until(lambda: port.error)


@pytest.mark.parametrize(
    ("slip", "login"),
    [
        (("data_dir", "data_dri"), "me:p%40ss@"),
        (("data_dir:", "data_dir"), "me:p%40ss@"),
        (("/one", "/two\n- ]"), "me:p%40ss@"),
        (("me:p%40ss@", "\n]"), ""),
    ],
)
def test_the_last_good_settings_are_found_and_hold_no_password(tmp_path, slip, login):
    path, folder = tmp_path / "ward.yaml", tmp_path / "my data"
    path.write_text(yaml.safe_dump(settings("rtsp://me:p%40ss@127.0.0.1/one", data_dir="my data")))
    folder.mkdir()
    (folder / last_good.FILE_NAME).write_bytes(copy := last_good.copy_of(read_document(path)))
    assert b"p%40ss" not in copy
    assert last_good.last_good(path, folder) == load_config(path)
    path.write_text(path.read_text().replace(*slip))
    with pytest.raises(InputError):
        load_config(path)
    assert last_good.last_good(path, None).cameras[0].source == f"rtsp://{login}127.0.0.1/one"
    assert last_good.last_good(shutil.copy(path, tmp_path / "other.yaml"), None) is None


@pytest.fixture
def folder(tmp_path, closing):
    """One in which a state with a patient has just been saved."""
    saved, folder = (
        Tabletop().act("admit", name="Simulated A").save(),
        closing(DataFolder(tmp_path)),
    )
    saved.moment.utc_s = time.time()
    folder.load()
    folder.save(saved.model_dump_json().encode())
    return folder


def in_doubt(folder):
    return [bed.unconfirmed for bed in folder.load().beds.values()]


def test_a_state_that_could_not_be_replaced_is_in_doubt(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert in_doubt(folder) == [False, False]
    monkeypatch.setattr(data_folder, "write_atomically", full)
    with pytest.raises(OSError, match="No space"):
        folder.save(b"{}")
    assert in_doubt(folder) == [True, True]


@pytest.mark.parametrize("keeps_date", [False, True])
def test_a_state_that_was_copied_back_is_in_doubt(folder, keeps_date):
    path = folder.path / "state.json"
    state = json.loads(path.read_text())
    state["moment"]["utc_s"] = then = time.time() - 20
    path.write_text(json.dumps(state))
    if keeps_date:
        os.utime(path, (then, then))
    assert in_doubt(folder) == [True, True]


@pytest.mark.parametrize(
    ("beside", "lost"),
    [("accounts.json", False), ("cotwatch.db", True), ("spool/000000000001.jsonl", True)],
)
def test_a_missing_state_is_lost_if_the_ward_has_run(folder, beside, lost):
    (folder.path / "spool").mkdir()
    (folder.path / "state.json").rename(folder.path / beside)
    assert folder.load().lost == lost


def test_a_state_that_cannot_be_read_is_not_written_over(tmp_path, closing, monkeypatch):
    def refused(_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (tmp_path / "state.json").write_text("another user's")
    monkeypatch.setattr(Path, "read_bytes", refused)
    folder = closing(DataFolder(tmp_path))
    assert folder.load() == SavedWard(lost=True)
    folder.claim()
    assert [path.read_text() for path in tmp_path.glob("state.*-*")] == ["another user's"]


@pytest.mark.parametrize("rebooted", [False, True])
def test_a_clock_that_has_leapt_ahead_deletes_nothing_for_a_week(monkeypatch, rebooted):
    def start(last, ahead_s):
        monkeypatch.setattr(time, "time", lambda: real() + ahead_s)
        return clock.Clock(last.moment().model_copy(update={"boot": "earlier"} if rebooted else {}))

    def believed_days_ahead(this, in_s=0):
        return round((this.believed_ms(this.now_s() + in_s) / 1000 - real() - in_s) / DAY_S)

    real = time.time
    wrong = start(start(clock.Clock(), 1095 * DAY_S), 1095 * DAY_S)
    assert [believed_days_ahead(wrong, days * DAY_S) for days in (0, 6)] == [0, 0]
    assert believed_days_ahead(start(wrong, 0)) == 0
    assert believed_days_ahead(wrong, 7 * DAY_S + 1) == 1095
