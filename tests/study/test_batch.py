"""A researcher evaluates a study's recordings with one command."""

import gc
import json
import os
import signal
import subprocess
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

from monitor import WatchSettings
from monitor.pipeline.recording import Recording
from monitor.regions.place import Placement
from monitor.sensing.sample import Sample
from monitor.simulate.render import truth_of
from monitor.simulate.scene import SimulatedCamera
from monitor.simulate.write import write_video
from monitor.study import finished
from monitor.study.evaluate import StudyTrial
from monitor.study.reference import Reference
from tests.rig.films import command, cot, refusal, rows, write_csv, write_trace
from tests.rig.waiting import PATIENCE_S, until
from tests.rig.ward import COTWATCH

LENGTH_S = 14


@pytest.fixture(autouse=True)
def in_the_studys_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    monkeypatch.chdir(tmp_path)


def infant(folder, name, monitor_says=140, seconds=LENGTH_S):
    times_s = range(seconds + 1)
    write_csv(folder / f"{name}_reference.csv", time_s=times_s, hr=[monitor_says] * len(times_s))
    return write_trace(folder / f"{name}.csv", 140, seconds)


def table(path):
    return rows(path.read_text("utf-8-sig"))


def test_a_study_with_a_bad_file_gives_a_papers_tables_and_says_what_is_missing(tmp_path):
    (study := tmp_path / "study").mkdir()
    lines = ["recording;reference;subject;remarks"]
    for n, subject in enumerate(["=A1", "b", "c", "d", "e", "E"]):
        infant(study, f"@{n}$", monitor_says=140 - n)
        lines.append(f"@{n}$.csv;@{n}$_reference.csv;{subject}")
    write_csv(study / "@0$_reference.csv", time_s=range(99), hr=[140] * 99)
    (study / "cut.mp4").write_bytes(b"no film")
    (study / "list.csv").write_text("\n".join([*lines, "cut.mp4;@0$_reference.csv;f"]))
    options = ("--out", "paper", "--json", "paper/all.json", "--score-from", 12, "--jobs", 2)
    done = command("evaluate", study / "list.csv", *options, status=3)

    assert "not read are the columns 'remarks'" in done.stderr
    assert "1 of 7 recordings are in no figure:\nLeft out cut.mp4" in done.stdout
    assert "resamples of the 5 subjects" in done.stdout
    assert done.stdout.count("If they did not begin together") == 1
    paper = tmp_path / "paper"
    assert (paper / "summary.txt").read_text() == done.stdout
    assert json.loads((paper / "all.json").read_text())["left_out"][0]["input"] == "cut.mp4"
    (bias,) = (row for row in table(paper / "summary.csv") if row["figure"] == "bias")
    low, value, high = (float(bias[key]) for key in ("interval_low", "value", "interval_high"))
    assert low + 0.5 < value == pytest.approx(2.5, abs=0.3)
    assert value < high - 0.5
    paired = table(paper / "paired_seconds.csv")
    assert [row["time_s"] for row in paired] == ["12.0", "13.0", "14.0"] * 6
    errors = [float(row["camera_per_min"]) - float(row["reference_per_min"]) for row in paired]
    assert np.mean(errors) == pytest.approx(value, abs=0.001)
    first, *_, fifth, _, cut = table(paper / "recordings.csv")
    assert (first["recording"], first["subject"], paired[0]["subject"]) == (
        "'@0$.csv",
        *["'=A1"] * 2,
    )
    assert float(fifth["heart_rate_bias"]) == pytest.approx(4, abs=0.3)
    assert "is not a video" in cut["left_out_because"]
    assert table(paper / fifth["seconds_file"])[-1]["reference_heart_rate"] == "136.0"
    for chart, words in (
        ("bland_altman", "Camera less reference (/min)"),
        ("by_recording", "@0$.csv"),
    ):
        assert words in ElementTree.parse(paper / f"heart_rate_{chart}.svg").getroot().itertext()
        assert (paper / f"heart_rate_{chart}.pdf").read_bytes().startswith(b"%PDF")


def test_finished_work_is_reused_until_anything_that_it_came_from_changes(tmp_path, monkeypatch):
    trace = infant(tmp_path, "a")

    def reused(*options):
        done = command("evaluate", tmp_path, *options)
        return "Reused the finished work" in done.stderr, done.stdout

    _, first = reused()
    assert "too few subjects for intervals: 1" in first
    assert reused() == (True, first)
    for options in (("--profile", "infant"), ("--face", "1,1,40,40"), ("--offset", 1)):
        assert not reused(*options)[0]
    # One digit changes, and neither the file's size nor its date does.
    before = trace.stat()
    trace.write_text(trace.read_text().replace("120.", "121.", 1))
    os.utime(trace, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not reused()[0]
    infant(tmp_path, "a", monitor_says=150)
    assert not reused()[0]
    for kept in (tmp_path / ".cache").rglob("*.json"):
        kept.write_bytes(kept.read_bytes()[:200])
    assert not reused()[0]
    (upgraded := tmp_path / ".upgraded").mkdir()
    (upgraded / "__init__.py").write_text("")
    monkeypatch.setattr(finished, "PACKAGE", upgraded)
    monkeypatch.setattr(finished, "code_version", finished.code_version.__wrapped__)
    assert [reused()[0], reused()[0]] == [False, True]
    (upgraded / "__init__.py").write_text("# One line has changed.\n")
    assert not reused()[0]


def test_a_killed_worker_costs_one_recording_and_ctrl_c_only_the_unfinished(tmp_path):
    # The longest goes first. A worker waits for ever at a reference that is a pipe.
    for name, seconds in (("killed", 16), ("finished", 15), ("stopped", 14)):
        infant(tmp_path, name, seconds=seconds)
    pipes = [tmp_path / f"{name}_reference.csv" for name in ("killed", "stopped")]
    for pipe in pipes:
        pipe.unlink()
        os.mkfifo(pipe)
    with (log := tmp_path / ".log").open("w") as errors:
        arguments = [*COTWATCH, "evaluate", tmp_path, "--jobs", "1"]
        batch = psutil.Popen(arguments, stderr=errors, stdout=subprocess.DEVNULL, process_group=0)
    try:
        until(lambda: [each for each in batch.children() if each.name() == batch.name()])[0].kill()
        until(lambda: list((tmp_path / ".cache").rglob("*.json")))
        workers = batch.children()
        os.killpg(batch.pid, signal.SIGINT)
        assert batch.wait(PATIENCE_S) == 130
    finally:
        if batch.poll() is None:
            os.killpg(batch.pid, signal.SIGKILL)
            batch.wait()
    assert [each.is_running() for each in workers] == [False]
    assert "Left out killed: Its process was killed" in log.read_text()
    assert "Traceback" not in log.read_text()
    for pipe in pipes:
        pipe.unlink()
    done = command("evaluate", tmp_path, status=3)
    assert "Reused the finished work of 1 of 3 recordings" in done.stderr


def test_each_film_gets_its_own_region_and_its_own_marked_breaths(tmp_path):
    scene = cot(
        14, fps=8, infant={"depth_px": 3}, camera=SimulatedCamera(codec="mjpeg", kbit_per_s=8000)
    )
    write_video(scene, tmp_path / "cot.mkv", 14)
    marks = "".join(
        f"cot,{each}\nanother,{each / 2}\n" for each in truth_of(scene)[0].breath_times if each > 0
    )
    (tmp_path / "breaths.csv").write_text(f"clip,breath_s\n{marks}")
    chests = ("--chest", "235,150,215,180", "--chest", "560,20,64,64")
    command("evaluate", *["cot.mkv", "breaths.csv"] * 2, *chests, "--json", "out.json")
    found = json.loads((tmp_path / "out.json").read_text())["recordings"]
    assert [each["input"] for each in found] == ["cot.mkv", "cot.mkv (2)"]
    chest, sheet = (each["methods"]["auto"] for each in found)
    assert chest["resp_rate"]["mean_absolute_error"] < 1.5
    assert sheet["resp_rate"]["coverage"] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze a.csv --face auto --face auto", "--face is given 2 times. Give it once."),
        ("tune list.csv --chest auto --chest auto --chest auto", "for each recording: there are 2"),
        ("tune list.csv --reference a_reference.csv", "different profiles"),
        ("evaluate list.csv", "names no reference for a"),
        ("evaluate . --subject-pattern S[0-9]", "matches no part of the name 'a'"),
        ("evaluate . --out .", "summary.csv would be overwritten"),
        ("evaluate . --json a_reference.csv", "would be overwritten"),
    ],
)
def test_a_slip_is_refused_before_any_work(tmp_path, arguments, words):
    infant(tmp_path, "a", seconds=2)
    (tmp_path / "list.csv").write_text("recording,profile\na,infant\na,adult\n")
    (tmp_path / "summary.csv").write_text("The researcher's own")
    assert words in refusal(*arguments.split())


def test_a_recordings_samples_are_not_kept_while_methods_are_compared(tmp_path):
    def samples_alive():
        return sum(type(each) is Sample for each in gc.get_objects())

    def counted(samples, _):
        before = samples_alive()
        yield from samples
        gained.append(samples_alive() - before)

    gained, methods = [], [WatchSettings(), WatchSettings(pulse={"method": "pos"})]
    trial = StudyTrial(
        "a", Recording(write_trace(tmp_path / "a.csv", 140, 20), Placement()), Reference()
    )
    assert [len(run.results) for run in trial.runs(methods, counted)] == [20, 20]
    # It has 600.
    assert gained[0] < 150
