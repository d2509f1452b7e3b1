"""A film by `record` finds its own minutes in a long export, or says that it cannot."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import yaml

from monitor import InputError, WatchSettings
from monitor.study import capture
from monitor.study.by_film_clock import by_film_clock
from monitor.study.reference import read_reference
from monitor.table.read import Choices
from tests.rig.films import command, encode, skin
from tests.rig.ward import settings

OSLO = ZoneInfo("Europe/Oslo")
AFTER_MIDNIGHT = datetime(2030, 7, 2, 0, 30, tzinfo=OSLO)
HOURS_3 = timedelta(hours=3)


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    """Skin whose pulse is 150/min."""
    colours = skin(np.arange(330) / 15, 150)
    grain = np.random.default_rng(0).normal(0, 2, (330, 32, 32, 3))
    pictures = (colours[:, None, None] + grain).round().astype("u1")
    return encode(tmp_path_factory.mktemp("camera") / "skin.mkv", pictures, 15, crf=0)


@pytest.fixture
def record(camera, tmp_path, monkeypatch):
    def at(began):
        class Stopped(datetime):
            @classmethod
            def now(cls, tz):
                return began.astimezone(tz)

        monkeypatch.setattr(capture, "datetime", Stopped)
        monkeypatch.setattr("signal.signal", lambda *_: None)
        config, film = tmp_path / "ward.yaml", tmp_path / "cot.mkv"
        config.write_text(yaml.safe_dump(settings(str(camera)) | {"timezone": OSLO.key}))
        command("record", config, "cam-1", film, "--seconds", 20)
        return film

    return at


@pytest.fixture
def export(tmp_path):
    def write(first, written=lambda at: f"{at:%Y-%m-%d %H:%M:%S}", hours=4):
        """The heart rate is 109, and 150 from just under three hours on."""
        rows = ["Time,HR,SpO2 pre,SpO2 post"]
        for second in range(0, 3600 * hours, 10):
            at = (first.astimezone(UTC) + timedelta(seconds=second)).astimezone(OSLO)
            rows.append(f"{written(at)},{109 if second < 10_700 else 150},96,94")
        (path := tmp_path / "monitor.csv").write_text("\n".join(rows))
        return path

    return write


def aligned(film, path):
    return by_film_clock(film, 20, path, read_reference(path, WatchSettings()), Choices())


def test_an_export_that_began_three_hours_before_the_film(record, export, tmp_path):
    pair, report = (record(AFTER_MIDNIGHT), export(AFTER_MIDNIGHT - HOURS_3)), tmp_path / "r.json"

    def evaluated(*more):
        said = command("evaluate", *pair, "--face", "0,0,32,32", "--json", report, *more).stderr
        (only,) = json.loads(report.read_text())["recordings"]
        return said, only["offset_s"], only["methods"]["auto"]["heart_rate"]["mean_absolute_error"]

    said, offset_s, error = evaluated()
    assert (offset_s, error) == (10_800, pytest.approx(0, abs=2))
    assert "Aligned by the clock" in said
    assert "2030-07-01 21:30:00 (Europe/Oslo)" in said
    said, offset_s, error = evaluated("--offset", 0)
    assert (offset_s, error) == (0, pytest.approx(41, abs=2))
    assert "clock" not in said


@pytest.mark.parametrize(
    "written",
    [
        lambda at: f"{at:%H:%M:%S}",
        lambda at: f"{at:%d/%m/%Y %I:%M:%S %p}",
        lambda at: f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
        lambda at: at.astimezone(ZoneInfo("Asia/Kolkata")).isoformat(),
        lambda at: round(1000 * at.timestamp()),
    ],
)
def test_across_midnight_however_the_export_writes_its_clock(record, export, written):
    found = aligned(record(AFTER_MIDNIGHT), export(AFTER_MIDNIGHT - HOURS_3, written))
    assert found.offset_s == 10_800


def test_an_export_that_began_after_the_film(record, export):
    later = AFTER_MIDNIGHT + timedelta(seconds=5)
    assert aligned(record(AFTER_MIDNIGHT), export(later)).offset_s == -5


def test_a_film_made_after_the_clocks_went_forward(record, export):
    film = record(datetime(2030, 3, 31, 4, 0, tzinfo=OSLO))
    assert aligned(film, export(datetime(2030, 3, 31, 1, 0, tzinfo=OSLO))).offset_s == 10_800


@pytest.mark.parametrize(
    ("began", "first", "why"),
    [
        ("2030-07-02 00:30+02:00", "2030-06-30 21:30+02:00", "do not overlap"),
        ("2030-03-31 01:59:45+01:00", "2030-03-31 01:00+01:00", "summer time"),
        ("2030-10-27 02:20+01:00", "2030-10-27 02:10+01:00", "summer time"),
    ],
)
def test_clocks_that_cannot_be_matched_are_refused(record, export, began, first, why):
    film, path = record(datetime.fromisoformat(began)), export(datetime.fromisoformat(first))
    with pytest.raises(InputError, match=f"{why}.*Give --offset"):
        aligned(film, path)


def test_two_days_with_no_date_are_refused(record, export):
    path = export(AFTER_MIDNIGHT - HOURS_3, lambda at: f"{at:%H:%M:%S}", hours=28)
    with pytest.raises(InputError, match=r"any of 2 days.*Give --offset"):
        aligned(record(AFTER_MIDNIGHT), path)


def test_a_missing_clock_is_warned_of(record, export, camera):
    offset_s, said = aligned(camera, export(AFTER_MIDNIGHT))
    assert offset_s == 0
    assert said.startswith(f"Warning: {camera} does not say when it began")
    film, midnight = record(AFTER_MIDNIGHT), AFTER_MIDNIGHT.replace(minute=0)
    for counted in (lambda at: (at - midnight).seconds, lambda at: f"{at:%H:%M:%S}"):
        offset_s, said = aligned(film, path := export(midnight, counted))
        assert offset_s == 0
        assert said.startswith(f"Warning: {path} has no time of day")
