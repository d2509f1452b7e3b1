import csv
import re
import subprocess
from pathlib import Path

import pytest

from monitor import WatchSettings
from monitor.study.reference import read_reference
from tests.rig.films import command, refusal
from tests.rig.screens import BOXES, TYPEFACES, film_of_a_screen


def english_data():
    listing = subprocess.check_output(["tesseract", "--list-langs"], text=True)
    return Path(re.search(r'"(.+)"', listing)[1], "eng.traineddata")


@pytest.mark.parametrize(("seed", "language_data_alone"), [(0, False), (1, True)])
def test_a_film_of_a_monitor_s_screen_becomes_a_reference(
    tmp_path, program, monkeypatch, seed, language_data_alone
):
    program("tesseract")
    if language_data_alone:
        (tmp_path / "eng.traineddata").symlink_to(english_data())
        monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    truth = film_of_a_screen(film := tmp_path / "screen.mp4", TYPEFACES[seed], seed, 10)
    heart, resp = (",".join(map(str, box)) for box in BOXES.values())
    text = command("read-monitor", film, "--heart", heart, "--resp", resp).stdout
    pairs = [
        (str(true[name] or ""), row[name])
        for true, row in zip(truth[:10], csv.DictReader(text.splitlines()), strict=False)
        for name in BOXES
    ]
    assert [pair for pair in pairs if pair[1] not in (pair[0], "")] == []
    assert sum(bool(read) for _, read in pairs) >= 17
    (tmp_path / "monitor.csv").write_text(text)
    assert set(read_reference(tmp_path / "monitor.csv", WatchSettings()).rates) == set(BOXES)


def test_a_tesseract_that_cannot_read_is_refused_with_the_reason(tmp_path, program, monkeypatch):
    program("tesseract")
    film_of_a_screen(film := tmp_path / "screen.mp4", TYPEFACES[0], 0, 2)
    read = ("read-monitor", film, "--heart", ",".join(map(str, BOXES["heart_rate"])))
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    assert f"no eng.traineddata in {tmp_path}, which TESSDATA_PREFIX names" in refusal(*read)
    (tmp_path / "eng.traineddata").write_text("<html>Not found</html>")
    assert "Failed loading language 'eng'" in refusal(*read)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "Tesseract is not installed" in refusal(*read)
