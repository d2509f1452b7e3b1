"""References and traces as people export them."""

import numpy as np
import pytest

from monitor import InputError, WatchSettings
from monitor.study.reference import read_reference
from monitor.table.read import Choices
from tests.rig.films import command, write_csv, write_trace

CLEAN = "time_s,heart_rate\n0,140.5\n1,141\n2,\n3,143.5\n4,144\n"
CLOCK = "Time,HR\n{},140.5\n{},141\n{},\n{},143.5\n{},144\n"


def read(tmp_path, content):
    path = tmp_path / "reference.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_reference(path, WatchSettings())


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.upper().encode("utf-8-sig"),
        CLEAN.replace("140.5", '"140,5"').replace(",\n", ",0\n"),
        CLEAN.replace(",\n", ",---\n").replace("time_s,heart_rate", "Time (s), Pulse Rate [bpm]"),
        ("Überwachung, Bett 3\nsep=,\n\n" + CLEAN + ",\n\n").encode("cp1252"),
        CLEAN.replace("heart_rate\n", "HR\ns,bpm\n"),
        "SpO2,time_ms,PR\n97,0,140.5\n97,1000,141\n97,2000,0\n97,3000,143.5\n97,4000,144\n",
        CLOCK.format("23:59:58", "23:59:59", "0:00:00", "0:00:01", "0:00:02"),
        CLOCK.format("11:59:58 AM", "11:59:59 AM", "12:00:00 PM", "12:00:01 PM", "12:00:02 PM"),
        CLOCK.format(*(f"21.12.2026 10:00:0{second}" for second in range(5))),
        CLOCK.format(
            *(
                f"2026-03-29T0{t}"
                for t in (
                    "1:59:58+01:00",
                    "1:59:59+01:00",
                    "3:00:00+02:00",
                    "3:00:01+02:00",
                    "3:00:02+02:00",
                )
            )
        ),
    ],
    ids=range(13),
)
def test_an_exported_reference_reads_like_a_clean_one(tmp_path, content):
    rates = read(tmp_path, content).rate("heart_rate", np.arange(5.0))
    assert rates == pytest.approx([140.5, 141, np.nan, 143.5, 144], nan_ok=True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("when,what\n1,2\n", "no header row"),
        ("time_s,hr\n", "no rows"),
        ("time_s,hr\n0,0\n1,\n", "only dropouts"),
        ("time_s,hr\n0,140\n1,fast\n", "line 3: 'fast'"),
        ("time_s,hr\nn/a,140\n1,140\n", "line 2: 'n/a'"),
        ("time_s,hr\n5,140\n1,140\n7,140\n", "Sort the rows"),
        ("Time,HR 2,HR 3\n0,140,150\n", "may be 'HR 2' or 'HR 3'"),
        ("Time (ticks),HR\n0,140\n", "unit of 'Time .ticks.' is not known"),
        ("Time,HR,RR\n0,140,0.4\n", "'RR' reaches 0.4"),
        ("Time,HR,Apnea\n0,140,20\n", "is a setting"),
        ("time_s,hr\n0,140,5\n", "decimal commas"),
        ("time_s,hr\n0,1400\n", "no rate per minute"),
        ("time_s,ecg\n0,1\n1,2\n", "too few"),
    ],
)
def test_a_bad_reference_gets_its_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def test_an_exported_trace_reads_like_a_clean_one(tmp_path):
    clean = write_trace(tmp_path / "a.csv", 140, 12)
    text = clean.read_text().replace("time_s,r,g,b", "Zeit,RED,Green,Blue")
    other = tmp_path / "B.CSV"
    other.write_text("Trace 1\n" + text.replace(",", ";").replace(".", ","), "utf-16")
    assert command("analyze", other).stdout == command("analyze", clean).stdout


@pytest.mark.parametrize("wave", ["ecg", "ppg"])
def test_rates_and_apneas_come_from_waveforms_and_a_loose_lead_is_neither(tmp_path, wave):
    times_s = np.arange(0, 100, 1 / 250)
    beat = times_s * 2.5 % 1
    heart = {
        "ecg": np.exp(-(((beat - 0.3) / 0.025) ** 2)) + 0.3 * np.exp(-(((beat - 0.7) / 0.1) ** 2)),
        "ppg": np.sin(2 * np.pi * beat) + 0.3 * np.sin(4 * np.pi * beat),
    }[wave]
    resp = np.where((times_s < 20) | (times_s > 45), np.sin(np.pi * 0.8 * times_s) ** 2, 0)
    noise = np.random.default_rng(0).normal(0, 0.02, len(times_s))
    attached = (times_s < 60) | (times_s > 85)
    columns = {wave: (heart + noise) * attached, "resp": (resp + noise) * attached}
    reference = read_reference(
        write_csv(tmp_path / "a.csv", time_s=times_s, **columns), WatchSettings()
    )
    at_s = np.array([15.0, 58, 80, 98])
    for name, rate in (("heart_rate", 150), ("resp_rate", 48)):
        assert reference.rate(name, at_s) == pytest.approx(
            [rate, rate, np.nan, rate], abs=1, nan_ok=True
        )
    (apnea,) = reference.events["apnea"]
    assert apnea == pytest.approx((19.4, 45.6), abs=0.3)


def test_a_real_ppg_gives_the_contact_monitors_rate(shared_data, tmp_path):
    real = np.genfromtxt(shared_data / "adult-face" / "reference.csv", delimiter=",", names=True)
    path = write_csv(tmp_path / "a.csv", ecg=real["ecg"], ppg=real["ppg"])
    reference = read_reference(
        path, WatchSettings(profile="adult"), choices=Choices(rows_per_s=30.1)
    )
    assert reference.rate("heart_rate", np.array([11.0])) == pytest.approx([76], abs=2)


@pytest.mark.parametrize(
    ("name", "last_s", "more"),
    [
        *(
            (name, 6, "resp_rate")
            for name in ("apnea-limit", "dropout-marks", "ecg-hr", "minus-one")
        ),
        *((name, 6, "") for name in ("elapsed-ms", "epoch", "limits-first", "newest-first")),
        *((name, 6, "") for name in ("pulse-ox", "rr-interval", "unit-in-cells")),
        ("excel-resaved", 179, "resp_rate"),
        ("footer", 1, ""),
        ("hhmm", 360, "resp_rate"),
        ("minutes", 360, ""),
        ("title-with-names", 5, "resp_rate"),
        ("yesno", 6, "apnea"),
    ],
)
def test_exports_that_could_be_misread_all_give_188(shared_data, name, last_s, more):
    found = read_reference(shared_data.parent / f"cases/references/{name}.csv", WatchSettings())
    assert np.nanmin(found.rates["heart_rate"][1]) == np.nanmax(found.rates["heart_rate"][1]) == 188
    assert found.span_s == (0, last_s)
    assert ("resp_rate" in found.rates, found.events.get("apnea")) == (
        more == "resp_rate",
        [(4, 6)] if more == "apnea" else None,
    )


@pytest.mark.parametrize(
    ("header", "row", "step_s"),
    [
        ("Zeit [Sekunden],HF Untergrenze,HF Obergrenze,HF", "{n},100,200,188", 1),
        ("Time (hours),HR_LO,HR_HI,Heart Rate (1/min)", "{n},100,200,188", 3600),
        ("Minutes,Pulse Oximetry,Pulse Pressure,SpO2 Pulse", "{n},97,20,188", 60),
        ("ElapsedMilliseconds,HeartRate,R-R (ms)", "{n}000,188 bpm,320", 1),
        ("timestamp,HR,Apnea Delay", "179812098{n}000,188,20", 1),
        ("Date,Time,HR,RR Int", "24/12/2026,2:0{n} PM,188,320", 60),
        ("Time (mm:ss),HR", "14:0{n},188", 1),
        ("Time,HR", "00:0{n},188", 1),
        ("Time,HR\nmin,bpm", "{n},188", 60),
        ("Time,HR", "{n} min,188", 60),
        ("Time,HR", "46380.5000{n},188", 0.864),
    ],
)
def test_other_spellings_give_188_too(tmp_path, header, row, step_s):
    found = read(tmp_path, "\n".join([header, *(row.format(n=n) for n in range(4)), "Mean,150"]))
    assert (list(found.rates), "apnea" in found.events) == (["heart_rate"], False)
    assert np.array(found.rates["heart_rate"]) == pytest.approx(
        np.array([np.arange(4) * step_s, [188] * 4]), abs=1e-3
    )


def test_what_was_taken_is_printed_and_can_be_chosen(tmp_path):
    trace, path = write_trace(tmp_path / "a.csv", 140, 14), tmp_path / "monitor.csv"
    path.write_text("When,HR A,HR B\n" + "".join(f"{1000 * n},100,140\n" for n in range(14)))
    flags = ["--column", "time=when", "--column", "heart_rate=HR B", "--time-unit", "ms"]
    assert (
        "time from 'When' as ms; heart_rate from 'HR B'"
        in command("evaluate", trace, path, *flags).stderr
    )
