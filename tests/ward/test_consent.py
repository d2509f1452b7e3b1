"""A withdrawal of consent holds by every route, and an episode's video is kept once."""

import time
from unittest.mock import patch

import av
import numpy as np
import pytest

from monitor.camera.clipper import Clipper
from monitor.config.ward import ClipSettings
from monitor.processes.messages import AllowClips, KeepClip
from monitor.store import clips
from monitor.video import clip as video
from monitor.ward.clips import consents
from tests.hospital.test_once import Linked
from tests.rig.tabletop import Tabletop

# The ids of three alarms, as long as real ones.
APNEA = "a" * 32
BRADYCARDIA = "b" * 32
LATER = "c" * 32


def consenting():
    table = Tabletop(clips={"enabled": True})
    return table.act("admit", name="Simulated A").act("consent", clips=True)


def write_clip_of(table, folder):
    path = clips.path_for(folder, APNEA, consents(table.ward, "cam-1"))
    path.parent.mkdir(exist_ok=True)
    path.touch()
    return path


def outlasts_a_sweep(path, table):
    now_ms = round(1000 * time.time())
    clips.sweep(path.parent.parent, ClipSettings(), table.ward.saved.withdrawn, now_ms)
    return path.exists()


def films(table):
    return any(consents(table.ward, camera) for camera in ("cam-1", "cam-2"))


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("meanwhile", ["stays", "moves", "leaves"])
def test_a_withdrawal_stops_and_deletes_wherever_the_patient_is(tmp_path, meanwhile, restarts):
    table = consenting()
    stay, path = table.bed()["stay"], write_clip_of(table, tmp_path)
    if meanwhile == "moves":
        table.act("move", to="cot-2")
    elif meanwhile == "leaves":
        table.act("discharge")
    assert outlasts_a_sweep(path, table)
    table.act("withdraw-consent", of_stay=stay)
    if restarts:
        table.restart(1)
    if meanwhile == "leaves":
        table.act("undo-discharge")
    assert not films(table)
    assert not outlasts_a_sweep(path, table)


def test_a_withdrawal_long_after_the_discharge_spares_the_next_patient(tmp_path):
    table = consenting()
    stay, path = table.bed()["stay"], write_clip_of(table, tmp_path)
    table.act("discharge").act("admit", name="Simulated B").act("consent", clips=True)
    theirs = write_clip_of(table.act("withdraw-consent", of_stay=stay), tmp_path)
    assert (outlasts_a_sweep(path, table), theirs.exists(), films(table)) == (False, True, True)


def test_a_new_consent_keeps_new_clips_and_brings_no_old_one_back(tmp_path):
    table = consenting()
    old = write_clip_of(table, tmp_path)
    new = write_clip_of(table.act("consent", clips=False).act("consent", clips=True), tmp_path)
    assert (outlasts_a_sweep(old, table), new.exists()) == (False, True)


def test_a_withdrawal_at_a_station_reaches_the_node():
    both = Linked(consenting())
    stay = both.node.bed()["stay"]
    both.node.act("discharge")
    assert both.act("withdraw-consent", of_stay=stay) == 200
    assert not films(both.node.act("undo-discharge"))


@pytest.mark.parametrize("cause", ["a backup", "a disk that failed"])
def test_a_state_from_before_a_withdrawal_brings_no_consent_back(tmp_path, cause):
    table = consenting()
    path, saved = write_clip_of(table, tmp_path), table.save(final=cause == "a backup")
    if cause == "a backup":
        saved.doubt_occupants()
    table.act("consent", clips=False).restart(90, saved).act("confirm")
    assert not films(table)
    # It is not known here that the parents withdrew, so the clips stay until a nurse says so.
    assert outlasts_a_sweep(path, table)
    assert not outlasts_a_sweep(path, table.act("consent", clips=False))


def test_consent_outlasts_an_orderly_stop():
    table = consenting()
    assert films(table.restart(3600, table.save(final=True)).act("confirm"))


@pytest.fixture
def clipper():
    """It has seen a picture a second for 100 s. Its clips are written only at once."""
    made = Clipper()
    made.allow(AllowClips(("mark",)))
    for second in range(100):
        made._ring.add_picture(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), "u1")), second)
    with patch("monitor.camera.clipper.Timer"):
        yield made


def keep(clipper, folder, alarm, alarm_s, bed="cot-1"):
    clipper.keep(KeepClip(clips.path_for(folder, alarm, ["mark"]), alarm_s, {"bed": bed}))
    clipper.write_next()


def test_a_clip_that_is_being_written_at_the_withdrawal_never_appears(clipper, tmp_path):
    add_copy = video.add_copy

    def withdraw_meanwhile(*arguments):
        clipper.allow(AllowClips(()))
        return add_copy(*arguments)

    with patch.object(video, "add_copy", withdraw_meanwhile):
        keep(clipper, tmp_path, APNEA, 60)
    assert list((tmp_path / clips.FOLDER).iterdir()) == []


def test_an_apnea_with_bradycardia_has_one_clip_that_covers_both(clipper, tmp_path):
    keep(clipper, tmp_path, BRADYCARDIA, 62)
    keep(clipper, tmp_path, APNEA, 68)
    (path,) = (tmp_path / clips.FOLDER).iterdir()
    assert clips.by_alarm(tmp_path) == {APNEA: path, BRADYCARDIA: path}
    assert video.about_clip(path)["alarms_s"] == {BRADYCARDIA: 60, APNEA: 66}
    assert video.picture_at(path, 999)[0].time == 66 + 30


@pytest.mark.parametrize(("alarm_s", "bed"), [(95, "cot-1"), (63, "cot-2")])
def test_a_later_alarm_or_a_twins_has_a_clip_of_its_own(clipper, tmp_path, alarm_s, bed):
    keep(clipper, tmp_path, APNEA, 62)
    keep(clipper, tmp_path, LATER, alarm_s, bed)
    assert len(set(clips.by_alarm(tmp_path).values())) == 2
