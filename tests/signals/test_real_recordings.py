import numpy as np
import pytest

from benchmarks.accuracy import footage, rooms
from monitor import WatchSettings
from tests.rig.films import command, rows, shown


def analyze(path, *options):
    return rows(command("analyze", path, *options).stdout)


def test_an_adults_face_reads_as_the_contact_pulse(shared_data):
    video = shared_data / "adult-face" / "face.mp4"
    table = analyze(video, "--face", "295,115,110,160", "--profile", "adult")
    assert all(row["heart_rate"] for row in table[9:])
    # By the spectrum of the contact PPG.
    assert np.abs(np.subtract(shown(table, "heart_rate"), 75.7)).max() <= 4


@pytest.mark.parametrize("method", ["auto", "flow"])
def test_an_adults_deep_breaths_are_counted(shared_data, method):
    options = ("--chest", "250,200,700,350", "--profile", "adult", "--breath-method", method)
    table = analyze(shared_data / "adult-chest" / "chest.mp4", *options)
    rates = shown(table, "resp_rate")
    assert len(rates) >= 10
    assert np.abs(np.subtract(rates, 14.5)).mean() <= 2
    assert not any(row["alarms"] for row in table)


def test_a_sleeping_infants_breaths_are_counted_and_explained(shared_data, tmp_path):
    why = tmp_path / "why.csv"
    table = analyze(
        shared_data / "infant" / "asleep.mp4", "--chest", "400,190,240,200", "--explain", why
    )
    assert float(table[-1]["resp_rate"]) == pytest.approx(32, abs=1.5)
    explained = rows(why.read_text())
    assert [bool(row["withheld_by"]) for row in explained] == [
        not row["resp_rate"] for row in table
    ]
    assert float(explained[-1]["score"]) > 2


def test_a_passers_jolt_does_not_become_a_breath_in_hindsight(shared_data, tmp_path):
    every = rooms.injections(shared_data, 5)
    (faint,) = (
        each for each in every if (each.room.camera, each.depth_px) == ("room-crossed", 0.15)
    )
    (score,) = footage.score_injection(faint, tmp_path, WatchSettings())
    (apnea,) = score.apneas
    assert (apnea.delay_s, apnea.held) == (pytest.approx(20.5, abs=1), True)


def test_a_bare_floor_is_named_in_the_summary_and_raises_apnea(shared_data):
    video = shared_data / "still-rooms" / "corridor-door.avi"
    done = command("analyze", video, "--chest", "240,350,160,100")
    assert "Breathing: never shown; blank: no texture" in done.stderr
    assert "nothing to follow" in done.stderr
    assert ["apnea" in row["alarms"] for row in rows(done.stdout)] == [
        n >= 20 for n in range(1, 41)
    ]


@pytest.mark.parametrize(("name", "profile"), [("1", "adult"), ("1", "neonate"), ("3", "neonate")])
def test_an_empty_corridor_has_no_rate_and_raises_apnea(shared_data, name, profile):
    region = "40,20,110,70"
    video = shared_data / "no-breathing" / f"corridor{name}.mp4"
    table = analyze(video, "--face", region, "--chest", region, "--profile", profile)
    assert not shown(table, "heart_rate") + shown(table, "resp_rate")
    alarmed = ["apnea" in row["alarms"] for row in table]
    assert alarmed == [second >= 20 for second in range(1, len(table) + 1)]


@pytest.mark.parametrize(
    ("clip", "box"), [("campus.avi", "330,10,200,90"), ("pianist.avi", "24,20,150,150")]
)
def test_no_box_of_a_still_room_has_a_pulse(shared_data, tmp_path, clip, box):
    why = tmp_path / "why.csv"
    table = analyze(shared_data / "still-rooms" / clip, "--face", box, "--explain", why)
    assert not shown(table, "heart_rate")
    assert rows(why.read_text())[-1]["heart_withheld_by"] in ("one_spot", "score")
