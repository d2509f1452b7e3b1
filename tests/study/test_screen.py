import csv

import pytest

from monitor import WatchSettings
from monitor.study.reference import read_reference
from tests.rig.films import command
from tests.rig.screens import BOXES, TYPEFACES, film_of_a_screen


@pytest.mark.parametrize("seed", [0, 1])
def test_a_film_of_a_monitor_s_screen_becomes_a_reference(tmp_path, program, seed):
    program("tesseract")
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
