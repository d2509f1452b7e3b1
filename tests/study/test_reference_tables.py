"""Exports whose layout could put a value under the wrong heading, or at the wrong time."""

import tracemalloc

import numpy as np
import pytest

from monitor import InputError, WatchSettings
from monitor.study.reference import read_export, read_reference
from monitor.table.read import Choices


@pytest.fixture
def export(tmp_path):
    def write(header, rows):
        path = tmp_path / "monitor.csv"
        path.write_text("\n".join([header, *rows, ""]))
        return path

    return write


@pytest.mark.parametrize("padding", ["", ",,"])
@pytest.mark.parametrize("end", ["", ","])
@pytest.mark.parametrize("off", [range(14, 34), range(20), range(40, 60)])
def test_saturation_is_no_heart_rate_while_the_ecg_is_off(export, off, end, padding):
    end_off = padding + end
    rows = (f"{n},96,131{end_off}" if n in off else f"{n},132,45,96,131{end}" for n in range(60))
    found = read_reference(export("Time,HR,RR,SpO2,Pulse", rows), WatchSettings())
    expected = [np.nan if n in off else 132 for n in range(60)]
    assert found.rate("heart_rate", np.arange(60.0)) == pytest.approx(expected, nan_ok=True)
    assert found.events["bradycardia"] == []
    assert "leaving out 20 of 60 rows" in found.taken
    assert f"line {off[0] + 2}" in found.taken


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Time,HR,RR,SpO2,Pulse", ["0,140,45,96,139", "1,90,42", "2,141,44,96"]),
        ("Time,HR,RR,SpO2,Pulse", ["0,140,45,96,139", "1,90,,80", "2,141,44,96,140"]),
        ("Time,HR,RR,SpO2", ["0,140,45", "1,90,0", "2,141,44"]),
        ("Time,HR,RR,SpO2,Pulse", ["0,140,45,96,139", "1,90,42,,", "2,141,44,96,"]),
        ("Time,HR,RR,SpO2,Pulse", ["0,140,45,,", "1,90,42,,", "2,141,44,96,140"]),
        ("Time,HR,Note", ["0,140", "1,90", "2,141,handled"]),
    ],
)
def test_rows_that_only_lack_their_last_cells_are_kept(export, header, rows):
    table = read_export(export(header, rows), Choices())
    assert list(table.columns["heart_rate"]) == [140, 90, 141]


def test_a_bradycardia_is_kept_while_the_oximeter_is_off(export):
    rates = [*range(140, 70, -4), *range(70, 140, 4)]
    rows = (f"{n},{rate},{'' if 3 < n < 33 else 96}" for n, rate in enumerate(rates))
    table = read_export(export("Time,HR,SpO2", rows), Choices())
    assert list(table.columns["heart_rate"]) == rates


def test_a_wave_beside_an_occasional_rate_loses_no_sample(export):
    wave = [0, 140, 3, 139] * 100
    rows = (f"{n / 200},{value},{'' if n % 200 else 140}" for n, value in enumerate(wave))
    assert list(read_export(export("Time,ECG,HR", rows), Choices()).columns["ecg"]) == wave


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Time,HR,RR,SpO2,Pulse", "96,131"),
        ("Time,HR,RR,SpO2,Pulse", "96,131,,"),
        ("Time,HR,RR", "45,"),
    ],
)
def test_an_ecg_that_is_off_throughout_is_refused_until_the_columns_are_named(
    export, header, cells
):
    path = export(header, (f"{n},{cells}" for n in range(30)))
    with pytest.raises(InputError, match=r"empty throughout.*'HR'.*--column heart_rate=#2"):
        read_export(path, Choices())
    table = read_export(path, Choices({"heart_rate": "#2", "resp_rate": ""}))
    assert set(table.columns["heart_rate"]) == {int(cells[:2])}


@pytest.mark.parametrize("mark", ",.")
@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Time (ms);HR", ["0;140", "1,000;140", "2,000;140"]),
        ("Time (ms);HR", ["0;140", "500;140", "1,000;140", "1,500;140"]),
        ("Time;PPG", ["0;950", "1;990", "2;1,020", "3;970"]),
    ],
)
def test_a_mark_between_thousands_is_not_taken_for_a_decimal_one(export, header, rows, mark):
    with pytest.raises(InputError, match="marks between their thousands"):
        read_export(export(header, (row.replace(",", mark) for row in rows)), Choices())


def test_an_apnea_in_the_first_column_of_the_last_rows_is_no_footer(export):
    rows = [f"{'yes' if n > 3 else 'no'},140,{n}" for n in range(30)]
    found = read_reference(export("Apnea,HR,Time", [*rows, "End of export"]), WatchSettings())
    assert found.events["apnea"] == [(4, 29)]


def test_a_spreadsheets_error_is_no_comment_and_keeps_its_place_in_time(export):
    path = export("HR,RR", ["140,45", "# A comment", "#N/A,45", "142,45"])
    table = read_export(path, Choices(rows_per_s=1))
    assert table.columns["heart_rate"] == pytest.approx([140, np.nan, 142], nan_ok=True)


@pytest.mark.parametrize(
    "times",
    [
        ["02:59:58", "02:59:59", "02:00:00", "02:00:01"],
        ["02:00:01", "02:00:00", "02:59:59", "02:59:58"],
        [f"2026-10-25 {time}" for time in ("01:45", "02:45", "02:00", "02:15", "02:30", "02:45")],
    ],
)
def test_the_end_of_summer_time_is_named(export, times):
    with pytest.raises(InputError, match=r"line 4: .*summer time.*split the file") as error:
        read_export(export("Time,HR", (f"{time},140" for time in times)), Choices())
    assert "sort" not in str(error.value).lower()


@pytest.mark.parametrize(
    "header",
    [
        "  Elapsed time     HR    RR",
        "Elapsed time HR RR",
        "Elapsed time   Heart Rate   Resp Rate\n(seconds)   (bpm)   (rpm)",
        "Elapsed time   ECG HR   RR",
    ],
)
def test_columns_lined_up_with_spaces(export, header):
    table = read_export(
        export(header, (f"{n:14.3f}{140 - n:7}    45 " for n in range(3))), Choices()
    )
    assert list(table.times_s) == [0, 1, 2]
    assert list(table.columns["heart_rate"]) == [140, 139, 138]
    assert list(table.columns["resp_rate"]) == [45] * 3


def test_an_oximeters_log_with_tabs_and_repeated_times(export):
    rows = (f"97\t{140 + n // 2}\t12\t10:15:0{n // 2}" for n in range(6))
    path = export("%SpO2\tBPM\tPulse Amplitude\tCurrent time", rows)
    table = read_export(path, Choices(), by_clock=True)
    assert list(table.times_s) == [0, 1, 2]
    assert list(table.columns["heart_rate"]) == [140, 141, 142]
    assert list(table.columns["spo2"]) == [97] * 3


def test_one_of_four_columns_of_one_name_is_chosen_by_number(export):
    path = export("Time" + ",ECG_HR" * 4, ["0,110,120,130,140"])
    with pytest.raises(InputError, match=r"'ECG_HR' \(#5\).*--column heart_rate=#2"):
        read_export(path, Choices())
    table = read_export(path, Choices({"heart_rate": "#4"}))
    assert list(table.columns["heart_rate"]) == [130]
    assert table.taken["heart_rate"] == "'ECG_HR' (#4)"


def ecg_rows(count):
    return [f"{10_000 + n / 500:.3f},{n % 100 / 100:.3f}" for n in range(count)]


def test_a_long_ecg_takes_little_more_memory_than_its_numbers(export):
    path = export("time_s,ecg", [*ecg_rows(100_000), "End of export"])
    tracemalloc.start()
    try:
        table = read_export(path, Choices())
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.6 * path.stat().st_size
    assert np.allclose(table.times_s - 10_000, np.arange(100_000) / 500)
    assert np.allclose(table.columns["ecg"], np.arange(100_000) % 100 / 100)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("10014,inf", "'inf' under 'ecg'"),
        ("3,0", "the time is out"),
        ("10014,0,5", "there are more"),
    ],
)
def test_a_fault_deep_in_plain_numbers_gets_its_line(export, row, words):
    rows = ecg_rows(10_000)
    rows[3000], rows[7000] = "", row
    with pytest.raises(InputError, match=f"line 7002: {words}"):
        read_export(export("time_s,ecg", rows), Choices())
