"""Public data sets are found and read, in files made to their makers' layouts."""

import json

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter1d

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.study.layouts import recordings_in
from monitor.study.reference import read_reference
from monitor.table.read import Choices
from tests.rig.films import command, encode, skin

FIRST_NS = 1_392_643_993_642_815_000
ADULT = WatchSettings(profile="adult")


def found_among(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("Time,Red,Green,Blue\n" if "skin." in name else "time,hr\n")
    return [
        (each.name, each.reference.relative_to(folder).as_posix(), each.subject, each.profile)
        for each in recordings_in(folder)
    ]


def test_both_parts_of_air_keep_their_subjects_apart(tmp_path):
    assert found_among(
        tmp_path,
        *("AIR_125/S01/001.mp4", "AIR_125/S01/001.hdf5", "AIR_125/S01/002.mp4"),
        *("AIR_400/S01/10.mp4", "AIR_400/S01/2.mp4", "AIR_400/S01/out/2.hdf5"),
        *("first/D01/000/a.mp4", "first/D01/000/b.hdf5"),
    ) == [
        ("AIR_125/S01/001", "AIR_125/S01/001.hdf5", "AIR_125/S01", "infant"),
        ("AIR_125/S01/002", "AIR_125/S01/002.hdf5", "AIR_125/S01", "infant"),
        ("AIR_400/S01/2", "AIR_400/S01/out/2.hdf5", "AIR_400/S01", "infant"),
        ("AIR_400/S01/10", "AIR_400/S01/out/10.hdf5", "AIR_400/S01", "infant"),
        ("first/D01/000/a", "first/D01/000/b.hdf5", "first/D01", "infant"),
    ]


def test_ubfc_and_pure_are_of_adults(tmp_path):
    frames = ("01-02/01-02", "01-03/01-03", "02-01")
    assert found_among(
        tmp_path,
        *("5-gt/vid.avi", "5-gt/gtdump.xmp", "subject1/vid.avi", "subject1/ground_truth.txt"),
        *("subject3/vid.avi", "01-02/01-02.json", "02-01.json"),
        *(f"{folder}/Image{n}.png" for folder in frames for n in (1, 2)),
    ) == [
        ("01-02/01-02", "01-02/01-02.json", "01", "adult"),
        ("01-03/01-03", "01-03/01-03.json", "01", "adult"),
        ("02-01", "02-01.json", "02", "adult"),
        ("5-gt/vid", "5-gt/gtdump.xmp", "5-gt", "adult"),
        ("subject1/vid", "subject1/ground_truth.txt", "subject1", "adult"),
        ("subject3/vid", "subject3/ground_truth.txt", "subject3", "adult"),
    ]


def test_a_plain_folder_drops_no_recording_that_lacks_its_reference(tmp_path):
    (tmp_path / "again").symlink_to(tmp_path)
    assert found_among(
        tmp_path,
        *("a.MP4", "A.EDF", "a.csv", "._a.mp4", "b.mkv", "b.avi", "b_reference.xlsx", "c.mp4"),
        *("skin.csv", "skin_reference.csv", "lone_skin.csv", "notes.txt", "figures/1.png"),
        *("twin/d.mp4", "twin/d.hea", "twin/e/1.png", "twin/e/2.png", "twin/e.csv"),
    ) == [
        ("a", "A.EDF", "a", None),
        ("b.avi", "b_reference.xlsx", "b", None),
        ("b.mkv", "b_reference.xlsx", "b", None),
        ("c", "c_reference.csv", "c", None),
        ("lone_skin", "lone_skin_reference.csv", "lone_skin", None),
        ("skin", "skin_reference.csv", "skin", None),
        ("twin/d", "twin/d.hea", "twin", None),
        ("twin/e", "twin/e.csv", "twin", None),
    ]


def test_a_folder_with_no_recording_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no recording"):
        found_among(tmp_path, "notes.csv")


def write_air(path, breaths_s, seconds, hz):
    marks = np.zeros(seconds * hz)
    marks[np.round(np.array(breaths_s) * hz).astype(int)] = 1
    path.parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file["respiration"] = gaussian_filter1d(marks, 0.2 * hz)
    return path


@pytest.mark.parametrize(("name", "hz"), [("001.hdf5", 10), ("out/001.hdf5", 15)])
def test_airs_breaths_span_the_film_and_a_rest_between_them_is_no_dropout(name, hz, tmp_path):
    path = write_air(tmp_path / name, [*range(1, 32, 3), *range(60, 80, 2)], 80, hz)
    settings = WatchSettings(profile="infant")
    with pytest.raises(InputError, match="Put the film there, or give --reference-hz"):
        read_reference(path, settings)
    encode(tmp_path / "001.mp4", np.zeros((80, 16, 16, 3), "u1"), fps=1)
    for choices in (Choices(), Choices(rows_per_s=hz)):
        reference = read_reference(path, settings, choices)
        assert reference.rate("resp_rate", np.array([20.0, 75.0])) == pytest.approx([20, 30], 0.02)
        assert reference.events["apnea"] == [pytest.approx((31, 60), abs=0.3)]


def pulse_wave(times_s, rate=72):
    return 50 + 30 * np.sin(2 * np.pi * times_s * rate / 60)


def write_ubfc_1(folder, times_s):
    rows = [np.round(1000 * times_s), 0 * times_s + 99, 0 * times_s + 97, pulse_wave(times_s)]
    np.savetxt(folder / "gtdump.xmp", np.transpose(rows), "%d", ",")
    return folder / "gtdump.xmp"


def write_ubfc_2(folder, times_s):
    np.savetxt(
        folder / "ground_truth.txt", [pulse_wave(times_s), 0 * times_s + 99, times_s], "%16.7e"
    )
    return folder / "ground_truth.txt"


def write_pure(folder, times_s):
    messages = [
        {"Timestamp": FIRST_NS + round(1e9 * at_s), "Value": {"waveform": wave, "pulseRate": 99}}
        for at_s, wave in zip(times_s, pulse_wave(times_s).round(), strict=True)
    ]
    document = {"/FullPackage": messages, "/Image": [{"Timestamp": FIRST_NS}]}
    (folder / "01-01.json").write_text(json.dumps(document))
    return folder / "01-01.json"


@pytest.mark.parametrize("write", [write_ubfc_1, write_ubfc_2, write_pure])
def test_an_oximeters_wave_is_the_truth_unless_its_rate_is_chosen(write, tmp_path):
    times_s = 3 + np.arange(1800) / 60
    times_s[100] = times_s[99]
    path, at_s = write(tmp_path, times_s), np.arange(14.0, 32)
    reference = read_reference(path, ADULT)
    assert reference.span_s == pytest.approx((3, 33))
    assert reference.rate("heart_rate", at_s) == pytest.approx(72, abs=1)
    shown = read_reference(path, ADULT, Choices({"heart_rate": "Oximeter rate"}))
    assert shown.rate("heart_rate", at_s) == pytest.approx(99)
    with pytest.raises(InputError, match="out of order"):
        read_reference(write(tmp_path, np.roll(times_s, 5)), ADULT)


def test_a_table_of_ones_own_may_be_named_ground_truth(tmp_path):
    (path := tmp_path / "ground_truth.txt").write_text("time,hr\n0,70\n1,70\n")
    assert read_reference(path, ADULT).rate("heart_rate", np.zeros(1)) == [70]


def test_one_command_scores_pures_frames_against_its_oximeter(tmp_path):
    times_s, rng = np.arange(300) / 15, np.random.default_rng(0)
    (frames := tmp_path / "01-01").mkdir()
    for at_s, colour in zip(times_s, skin(times_s, 72), strict=True):
        picture = Image.fromarray((colour + rng.normal(0, 1, (48, 48, 3))).round().astype("u1"))
        picture.save(frames / f"Image{FIRST_NS + round(1e9 * at_s)}.png", compress_level=0)
    options = "--face", "0,0,48,48", "--cache", tmp_path / "kept", "--json", tmp_path / "found.json"
    write_pure(tmp_path, np.arange(1200) / 60)
    command("evaluate", tmp_path, *options)
    found = json.loads((tmp_path / "found.json").read_text())
    heart = found["methods"]["auto"]["heart_rate"]
    assert heart["coverage"] > 0.5
    assert heart["mean_absolute_error"] < 1
