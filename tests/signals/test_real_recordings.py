import numpy as np
import pytest

from tests.rig.films import command, rows, shown


def analyze(path, *options):
    return rows(command("analyze", path, *options).stdout)


def test_an_adults_face_reads_as_the_contact_pulse(shared_data):
    video = shared_data / "adult-face" / "face.mp4"
    table = analyze(video, "--face", "295,115,110,160", "--profile", "adult")
    assert table[8]["heart_rate"]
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


@pytest.mark.parametrize(("name", "profile"), [("1", "adult"), ("1", "neonate"), ("3", "neonate")])
def test_an_empty_corridor_has_no_rate_and_raises_apnea(shared_data, name, profile):
    region = "40,20,110,70"
    video = shared_data / "no-breathing" / f"corridor{name}.mp4"
    table = analyze(video, "--face", region, "--chest", region, "--profile", profile)
    assert not shown(table, "heart_rate") + shown(table, "resp_rate")
    alarmed = ["apnea" in row["alarms"] for row in table]
    assert alarmed == [second >= 20 for second in range(1, len(table) + 1)]
