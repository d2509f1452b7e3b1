"""References in WFDB, EDF and XLSX say what the same readings say in a CSV."""

import sys
import tracemalloc
from datetime import date, datetime, time, timedelta

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.study.reference import read_export, read_reference
from monitor.table.read import Choices
from tests.rig.films import command, refusal, write_trace

START = datetime(2030, 1, 31, 23, 59, 30)


def ecg(seconds, hz, rate=150):
    since_beat_s = (np.arange(round(seconds * hz)) / hz) % (60 / rate)
    return np.exp(-(((since_beat_s - 0.2) / 0.01) ** 2) / 2)


def breathing(seconds, hz, apnea_s=(0, 0)):
    times_s = np.arange(seconds * hz) / hz
    breathes = (times_s < apnea_s[0]) | (times_s >= apnea_s[1])
    noise = np.random.default_rng(0).normal(0, 0.01, len(times_s))
    return 2 + breathes * np.sin(2 * np.pi * times_s * 45 / 60) + noise


def write_edf(folder, *channels, start=START):
    signals = [
        edfio.EdfSignal(
            np.array(values, float), hz, label=name, physical_dimension=unit,
            physical_range=(-5, 5) if unit == "mV" else (-7, 300),
        )
        for name, unit, hz, values in channels
    ]  # fmt: skip
    dated = {"recording": edfio.Recording(startdate=start.date()), "starttime": start.time()}
    edfio.Edf(signals, annotations=(), **dated).write(path := folder / "cot.edf")
    return path


def write_wfdb(folder, *channels, start=START, name="cot"):
    names, units, rates_hz, values = map(list, zip(*channels, strict=True))
    wfdb.wrsamp(
        name, min(rates_hz), units, names, write_dir=str(folder), base_datetime=start,
        e_p_signal=[np.array(each, float) for each in values],
        samps_per_frame=[round(hz / min(rates_hz)) for hz in rates_hz],
        fmt=["16"] * len(names), baseline=[0] * len(names),
        adc_gain=[1000 if unit == "mV" else 100 for unit in units],
    )  # fmt: skip
    return folder / f"{name}.hea"


def write_xlsx(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := folder / "cot.xlsx")
    return path


def read(path, sheet=None, **columns):
    return read_reference(path, WatchSettings(), Choices(columns, sheet=sheet))


def rate(reference, name, start_s, stop_s):
    return reference.rate(name, np.arange(start_s, stop_s, 1.0))


each_format = pytest.mark.parametrize("write", [write_edf, write_wfdb])


@each_format
def test_waves_at_their_own_rates_give_the_rates_and_the_apnea(write, tmp_path):
    channels = ("ECG II", "mV", 250, ecg(90, 250)), ("Resp", "mV", 25, breathing(90, 25, (40, 68)))
    reference = read(write(tmp_path, *channels, ("SpO2", "%", 1, [97] * 90)))
    assert rate(reference, "heart_rate", 10, 89) == pytest.approx(150, abs=1)
    assert rate(reference, "resp_rate", 12, 38) == pytest.approx(45, abs=1)
    assert reference.events["apnea"] == [pytest.approx((40, 68), abs=1.5)]
    assert "ecg from 'ECG II' at 250 Hz; resp from 'Resp' at 25 Hz" in reference.taken


@each_format
def test_a_dropout_is_no_bradycardia_and_a_slow_heart_is(write, tmp_path):
    heart = np.repeat([140, 0, 140, 70, 140], 20)
    channels = ("HR", "bpm", 8, heart.repeat(8)), ("RESP", "", 1, [44] * 100)
    reference = read(write(tmp_path, *channels))
    assert np.isnan(rate(reference, "heart_rate", 20, 40)).all()
    assert reference.events["bradycardia"] == [(60, 79)]
    assert rate(reference, "resp_rate", 0, 100) == pytest.approx(44)


@each_format
def test_units_tell_a_rate_from_a_wave_and_from_an_interval(write, tmp_path):
    channels = ("RR", "ms", 1, [290] * 60), ("Resp", "rpm", 25, np.repeat([40, 50], 750))
    reference = read(write(tmp_path, *channels))
    assert reference.rate("resp_rate", np.array([10.0, 50.0])) == pytest.approx([40, 50])
    assert "apnea" not in reference.events


@each_format
def test_a_pulse_wave_named_pulse_is_not_taken_for_a_rate(write, tmp_path):
    wave = 120 + 80 * np.sin(2 * np.pi * np.arange(1500) / 50 * 140 / 60)
    path = write(tmp_path, ("Pulse", "au", 50, wave))
    with pytest.raises(InputError, match="--column ppg='Pulse'"):
        read(path)
    assert rate(read(path, ppg="Pulse"), "heart_rate", 10, 29) == pytest.approx(140, abs=1)


@each_format
def test_column_chooses_among_channels(write, tmp_path):
    path = write(tmp_path, ("HR 7", "bpm", 1, [120] * 30), ("HR 8", "bpm", 1, [150] * 30))
    with pytest.raises(InputError, match="may be 'HR 7 bpm' or 'HR 8 bpm'"):
        read(path)
    with pytest.raises(InputError, match="has no column 'HR 9'"):
        read(path, heart_rate="HR 9")
    for chosen in ("hr 8", "#2"):
        assert rate(read(path, heart_rate=chosen), "heart_rate", 0, 30) == pytest.approx(150)


@each_format
def test_a_record_gives_its_start_and_saturation_for_a_stay(write, tmp_path):
    path = write(tmp_path, ("HR", "bpm", 2, [140] * 120), ("SpO2", "%", 1, [96] * 60))
    table = read_export(path, Choices(), by_clock=True)
    assert (table.clock.of_day_s, table.clock.days) == (86370, (date(2030, 1, 31),))
    assert table.columns["spo2"][:60] == pytest.approx(96)


@each_format
def test_three_hours_of_a_wave_take_less_than_twice_the_file_in_memory(write, tmp_path):
    path = write(tmp_path, ("Resp", "mV", 400, np.tile(breathing(60, 400), 180)))
    tracemalloc.start()
    reference = read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert rate(reference, "resp_rate", 10, 10790) == pytest.approx(45, abs=1)
    assert peak < 2 * sum(each.stat().st_size for each in tmp_path.iterdir())


def test_a_gap_in_an_edf_file_is_no_apnea_and_what_follows_keeps_its_time(tmp_path):
    channels = ("Resp", "mV", 25, breathing(40, 25)), ("HR", "bpm", 1, [140] * 20 + [160] * 20)
    raw = (path := write_edf(tmp_path, *channels)).read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(20, 40):
        raw = raw.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 50))
    path.write_bytes(raw)
    reference = read(path)
    assert reference.events["apnea"] == []
    assert np.isnan(rate(reference, "heart_rate", 21, 69)).all()
    assert rate(reference, "heart_rate", 70, 89) == pytest.approx(160)


def test_an_edf_file_that_is_cut_short_says_so(tmp_path):
    path = write_edf(tmp_path, ("HR", "bpm", 100, [140] * 6000))
    path.write_bytes(path.read_bytes()[:-2000])
    assert "cut short, at 50 of 60 records" in read(path).taken


def test_an_anonymous_edf_file_has_no_clock(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.arange(120.0, 150), 1, label="HR")]).write(tmp_path / "a.EDF")
    assert read_export(tmp_path / "a.EDF", Choices(), by_clock=True).clock is None


def test_a_wfdb_record_in_segments_is_not_scored_where_it_has_no_samples(tmp_path):
    wave = ecg(30, 125)
    write_wfdb(tmp_path, ("II", "mV", 125, wave), name="one")
    wave[15 * 125 :] = np.nan
    write_wfdb(tmp_path, ("V", "mV", 125, wave * 0), ("II", "mV", 125, wave), name="two")
    (tmp_path / "layout.hea").write_text(
        "layout 2 125 0\n~ 0 1000/mV 16 0 0 0 0 II\n~ 0 1000/mV 16 0 0 0 0 V\n"
    )
    (tmp_path / "cot.hea").write_text("cot/4 2 125 57500\nlayout 0\none 3750\n~ 50000\ntwo 3750\n")
    reference = read(tmp_path / "cot.hea")
    for start_s, stop_s in ((10, 28), (436, 443)):
        assert rate(reference, "heart_rate", start_s, stop_s) == pytest.approx(150, abs=1)
    for start_s, stop_s in ((32, 429), (447, 459)):
        assert np.isnan(rate(reference, "heart_rate", start_s, stop_s)).all()
    assert reference.events["bradycardia"] == []


def test_a_wfdb_record_needs_all_its_samples(tmp_path):
    path, samples = write_wfdb(tmp_path, ("HR", "bpm", 1, [140] * 60)), tmp_path / "cot.dat"
    assert read(samples).taken == read(path).taken
    samples.write_bytes(samples.read_bytes()[:50])
    with pytest.raises(InputError, match="cut short"):
        read(path)
    samples.unlink()
    with pytest.raises(InputError, match=r"needs cot\.dat"):
        read(path)


@pytest.mark.parametrize(
    "when",
    [
        lambda moment: [moment.date(), moment],
        lambda moment: [moment.date(), moment.time()],
        lambda moment: [f"{moment:%d.%m.%Y}", f"{moment:%H:%M:%S}"],
    ],
)
def test_a_sheet_with_a_title_dates_and_blanks_runs_through_midnight(when, tmp_path):
    rows = [
        [*when(START + timedelta(seconds=n)), None if 20 <= n < 40 else 140.5, 97, None]
        for n in range(60)
    ]
    rows[5][2], rows[6][4] = "#N/A", 'probe "moved"\nby nurse'
    title = [["Time and HR, exported"], [], ["Date", "Time", "HR,\nbpm", "SpO2", "Note"]]
    path = write_xlsx(tmp_path, Patient=[["Cot", 4]], Trend=title + rows)
    table = read_export(path, Choices(), by_clock=True)
    assert table.times_s == pytest.approx(np.arange(60))
    assert (table.clock.of_day_s, table.clock.days) == (86370, (date(2030, 1, 31),))
    assert np.flatnonzero(table.columns["heart_rate"] != 140.5).tolist() == [5, *range(20, 40)]
    assert (table.columns["spo2"] == 97).all()
    assert "in sheet 'Trend'" in table.taken["time"]


@pytest.mark.parametrize(
    "cell",
    [
        lambda s: s,
        lambda s: timedelta(hours=25, seconds=s),
        lambda s: time(0, 0, int(s), int(s % 1 * 1e6)),
    ],
)
def test_a_sheet_keeps_fractions_of_a_second(cell, tmp_path):
    rows = [["Time", "HR"], *([cell(n / 4), 140] for n in range(80))]
    table = read_export(write_xlsx(tmp_path, Trend=rows), Choices())
    assert table.times_s == pytest.approx(np.arange(80) / 4)


def test_a_bad_cell_is_named_by_its_row_in_the_sheet(tmp_path):
    rows = [[], ["Time", "HR"], [0, 140], [], [1, "high"], [2, 140]]
    with pytest.raises(InputError, match="line 5: 'high' under 'HR' is not a number"):
        read(write_xlsx(tmp_path, Trend=rows))


def test_of_two_sheets_with_readings_one_must_be_chosen(tmp_path):
    def night(per_min):
        return [["Time", "HR"], *([n, per_min] for n in range(30))]

    files = write_trace(tmp_path / "skin.csv", 150), write_xlsx(tmp_path, A=night(99), B=night(150))
    assert "sheet 'A' or 'B'. Choose with --sheet" in refusal("evaluate", *files)
    assert "has no sheet 'C'" in refusal("evaluate", *files, "--sheet", "C")
    assert "in sheet 'B'" in command("evaluate", *files, "--sheet", "b").stderr
    assert rate(read(files[1], "b"), "heart_rate", 0, 30) == pytest.approx(150)


LIBRARIES = {"cot.edf": "edfio", "cot.hea": "wfdb", "cot.xlsx": "openpyxl", "cot.hdf5": "h5py"}


@pytest.mark.parametrize("name", [*LIBRARIES, "gtdump.xmp", "cot.json"])
@pytest.mark.parametrize("content", [b"", b"time,hr\n0,140\n", bytes(range(256)) * 9])
def test_a_file_that_is_not_what_its_name_says_is_refused(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)


@pytest.mark.parametrize(("name", "library"), LIBRARIES.items())
def test_without_the_extra_the_error_says_what_to_install(name, library, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    (tmp_path / name).write_bytes(b"0")
    with pytest.raises(InputError, match=r"pip install '\.\[research\]'"):
        read(tmp_path / name)
