"""`evaluate` with a stay or its readings.csv, beside a monitor's export or a serial log."""

import csv
import io
import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import edfio
import numpy as np
import openpyxl
import pytest
import yaml

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.export.spreadsheet import readings_csv
from monitor.store.database import migrate, open_database
from monitor.store.write import store
from monitor.study.align import place
from monitor.study.reference import read_export, read_reference
from monitor.table.read import Choices
from tests.rig.films import command, refusal
from tests.rig.known_night import TRUTH, ZONE, KnownNight, counts

LOCAL = ZoneInfo(ZONE)
FIRST_RELEASE_COLUMNS = 10
# An oximeter has no breathing rate.
OXIMETERS_TRUTH = {key: n for key, n in TRUTH.items() if key[0] != "apnea"}
OXIMETERS_TRUTH |= {("apnea", "camera_with_dip"): 1, ("apnea", "not_judged"): 1}


@pytest.fixture(scope="module")
def night():
    return KnownNight(cable=False)


@pytest.fixture(scope="module")
def folder(night, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    with open_database(folder / "cotwatch.db", write=True, create=True).connect() as db:
        migrate(db)
        with db.begin():
            store(db, night.table.records)
    (folder / "ward.yaml").write_text(yaml.safe_dump({"data_dir": ".", "timezone": ZONE}))
    lines = readings_csv(night.table.rows("stays")[-1], night.table.rows("readings"), LOCAL)
    (folder / "readings.csv").write_text("".join(lines), "utf-8", newline="")
    return folder


@pytest.fixture
def stay(night, folder):
    return "--config", folder / "ward.yaml", "--stay", night.table.bed()["stay"]


@pytest.fixture
def export(night, tmp_path):
    def write(form="%Y-%m-%d %H:%M:%S", fast=timedelta(), head="Time"):
        rows = (
            f"{(moment + fast).astimezone(LOCAL):{form}},{spo2 or 0},{pulse or 0},{resp or 0}\n"
            for moment, spo2, pulse, resp in night.sent
        )
        (path := tmp_path / "monitor.csv").write_text(f"{head},SpO2 (%),HR,RR\n" + "".join(rows))
        return path

    return write


@pytest.fixture
def evaluate(tmp_path):
    def run(*arguments):
        command("evaluate", *arguments, "--json", tmp_path / "found.json")
        return json.loads((tmp_path / "found.json").read_text())

    return run


def test_a_stay_and_an_export_give_the_known_misses(evaluate, stay, export, tmp_path):
    found = evaluate(*stay, export(), "--html", tmp_path / "a.html")["agreement"]
    assert counts(found) == TRUTH
    assert found["rates"]["heart_rate"]["night"]["blank_s"] == {"weak_signal": 20}
    page = (tmp_path / "a.html").read_text()
    assert "camera blank: weak signal" in page
    assert "Zed" not in page


def test_a_workbook_gives_what_the_same_csv_does(evaluate, stay, night, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time", "SpO2 (%)", "HR", "RR"])
    for moment, *values in night.sent:
        book.active.append(
            [moment.astimezone(LOCAL).replace(tzinfo=None), *(v or 0 for v in values)]
        )
    book.save(tmp_path / "monitor.xlsx")
    assert counts(evaluate(*stay, tmp_path / "monitor.xlsx")["agreement"]) == TRUTH


def test_an_edf_file_gives_what_the_same_csv_does(evaluate, stay, night, tmp_path):
    first = night.sent[0][0].astimezone(LOCAL)
    seconds = [round((moment - first).total_seconds()) for moment, *_ in night.sent]
    values = np.zeros((seconds[-1] + 1, 3))
    values[seconds] = [[value or 0 for value in row] for _, *row in night.sent]
    signals = [
        edfio.EdfSignal(each, 1, label=name, physical_range=(-10, 300))
        for name, each in zip(("SpO2", "HR", "RR"), values.T, strict=True)
    ]
    dated = edfio.Recording(startdate=first.date())
    edfio.Edf(signals, recording=dated, starttime=first.time()).write(tmp_path / "monitor.edf")
    assert counts(evaluate(*stay, tmp_path / "monitor.edf")["agreement"]) == TRUTH


def test_readings_csv_gives_what_the_stay_does(evaluate, stay, folder, export):
    of_stay = evaluate(*stay, export())["agreement"]
    of_file = evaluate(folder / "readings.csv", export())["agreement"]
    assert (counts(of_file), of_file["rates"]) == (TRUTH, of_stay["rates"])


def test_the_first_releases_file_saved_by_a_spreadsheet(evaluate, folder, export, tmp_path):
    text = io.StringIO((folder / "readings.csv").read_text("utf-8-sig"))
    head, *rows = (row[:FIRST_RELEASE_COLUMNS] for row in csv.reader(text))
    with (path := tmp_path / "old.csv").open("w", encoding="utf-16", newline="") as file:
        saved = (
            [f"{datetime.fromisoformat(time):%d.%m.%Y %H:%M:%S}"]
            + [cell.replace(".", ",") for cell in cells]
            for time, *cells in rows
        )
        csv.writer(file, delimiter=";").writerows([head, *saved])
    found = evaluate(path, export(), "--timezone", ZONE.lower())["agreement"]
    assert counts(found) == TRUTH
    assert found["rates"]["heart_rate"]["night"]["blank_s"] == {"not_recorded": 20}
    assert "2030-01-02 or on 2030-02-01" in refusal("evaluate", path, export("%H:%M:%S"))


@pytest.mark.parametrize(
    ("form", "head", "fast", "flags"),
    [
        ("%H:%M:%S", "Time", timedelta(), ()),
        ("%m/%d/%y %I:%M:%S %p", "Time", timedelta(days=-3000), ()),
        ("%d/%m/%Y,%H:%M:%S", "Date,Time", timedelta(seconds=-95), ("--offset", "-95")),
        ("%Y-%m-%dT%H:%M:%S%z", "Time", timedelta(days=3), ("--start", "2030-01-02")),
        ("%H:%M:%S", "Time", timedelta(hours=17), ("--offset", 17 * 3600)),
    ],
    ids=["no date", "years off", "slow", "days off", "across midnight"],
)
def test_the_monitors_clock(evaluate, stay, export, form, head, fast, flags):
    found = evaluate(*stay, export(form, fast, head), *flags)["agreement"]
    assert counts(found) == TRUTH
    assert found["rates"]["heart_rate"]["night"]["blank_s"] == {"weak_signal": 20}


def test_a_clock_that_was_left_on_summer_time_is_found(evaluate, stay, export):
    found = evaluate(*stay, export(fast=timedelta(seconds=3642)), "--offset", "auto")
    assert (found["offset_s"], counts(found["agreement"])) == (3642, TRUTH)


@pytest.mark.parametrize(
    ("form", "head"), [("%Y-%m-%d %H:%M:%S", "Time"), ("%d-%b-%y,%H:%M:%S", "Date,Time")]
)
def test_another_nights_export_is_refused(stay, export, form, head):
    said = refusal("evaluate", *stay, export(form, timedelta(days=1), head))
    assert "runs from 2030-01-03 06:53:21" in said
    assert "do not overlap" in said


def test_times_of_day_beside_a_stay_of_several_days_need_a_day(export):
    table = read_export(path := export("%H:%M:%S"), Choices(), by_clock=True)
    with pytest.raises(InputError, match=r"any of 3 days .* --start 1970-01-0"):
        place(path, table, (0, 3 * 86_400), ZoneInfo("UTC"), None, 0, 0)


@pytest.mark.parametrize(
    "flags", ["--average 10", "--fps 30", "--chest auto", "--pulse-method pos", "--bed cot-1"]
)
def test_a_flag_for_recordings_is_refused(stay, export, flags):
    assert refusal("evaluate", *stay, export(), *flags.split()).count(flags.split()[0]) == 1


def test_a_flag_for_stays_is_refused_with_a_recording(export):
    assert "--start is for a stay" in refusal(
        "evaluate", "a.mkv", export(), "--start", "2030-01-01"
    )


def test_an_unknown_stay_lists_the_known_and_an_address_names_one(evaluate, stay, export):
    said = command("evaluate", *stay[:3], "cot-1", export(), status=2).stderr
    assert f"{stay[3]}  cot-1, from 2030-01-02" in said
    assert "Zed" not in said
    address = f"http://127.0.0.1:8080/stays/{stay[3]}/agreement?paper"
    assert evaluate(*stay[:3], address, export())["agreement"]["stays"] == 1


def masimo(moment, spo2, pulse):
    values = f"SPO2={spo2:03}% BPM={pulse:03}" if spo2 else "SPO2=---% BPM=---"
    flags = "000800" if spo2 else "000020"
    return f"{moment:%m/%d}/09 {moment:%H:%M:%S} SN=01 {values} ALARM=0000 EXC={flags}\r\n".encode()


def nellcor(moment, spo2, pulse):
    heading = "N-595 VERSION 3.0 SpO2 Limit: 85-100%\r\nTIME     %SpO2   BPM   PA   Status\r\n"
    values = f"{spo2:6}{pulse:8}{40:8}" if spo2 else "   ---     ---     ---    SO"
    row = f"{moment:%d-%b-%y %H:%M:%S}{values}\r\n"
    return (heading * (moment.second == 1) + row * (moment.second % 2)).encode()


def nonin(_, spo2, pulse):
    return (f"SPO2={spo2:03} HR={pulse:03}\r\n" if spo2 else "SPO2=--- HR=---\r\n").encode()


def format_8(_, spo2, pulse):
    return bytes([0x80 | pulse >> 7, pulse & 0x7F, spo2, 0] if spo2 else [0x81, 12, 96, 0x08])


@pytest.mark.parametrize("device", [masimo, nellcor, nonin, format_8])
def test_a_serial_log_is_a_reference(evaluate, night, stay, tmp_path, device):
    lines = [device(at.astimezone(LOCAL), spo2, pulse) for at, spo2, pulse, _ in night.sent]
    lines.insert(30, b"\xfe\xff\x81" if device is format_8 else b"\x00\xfe\x07 noise\r\n")
    (path := tmp_path / "capture.log").write_bytes(b"".join(lines))
    start = ()
    if device in (nonin, format_8):
        assert "no time of day" in refusal("evaluate", *stay, path)
        start = ("--start", "2030-01-02 06:53:21")
    assert counts(evaluate(*stay, path, *start)["agreement"]) == OXIMETERS_TRUTH
    # For a recording, its seconds count from the first line.
    heart = read_reference(path, WatchSettings()).rate("heart_rate", np.array([80.0, 460.0]))
    np.testing.assert_equal(heart, [70, np.nan])
