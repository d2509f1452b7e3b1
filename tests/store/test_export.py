"""What a statistician gets: the export, the pilot report by infant, and the list of stays."""

import csv
import json
import re
import tracemalloc
from datetime import UTC
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
import yaml
from sqlalchemy import delete, insert, update

from monitor.config.significant import SignificantSettings
from monitor.errors import InputError
from monitor.export.cohort import cohort_of
from monitor.export.folder import ExportRequest, new_folder, write_export
from monitor.history.keeper import keep_days
from monitor.history.words import figure
from monitor.store.queries import Span
from monitor.store.tables import alarms, events, minutes, readings, stays
from monitor.store.write import store
from monitor.study import pilot
from monitor.study.pilot_text import as_text
from tests.rig.films import command, refusal
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

DAY_MS = 86_400_000
WELL = {"contact": oximeter()}
DAYS = ("--from", "2030-01-01", "--to", "2030-01-02")
only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture(scope="module")
def night():
    """Zed comes at 23:58:05 and stops breathing 90 s later, for 36 s. The heart and SpO2 fall
    after midnight. Yan follows, and has a false alarm. Nobody is admitted to cot-2, where an
    infant breathes. Before Zed and after Yan, cot-1 is empty."""
    table = Tabletop(2, OXIMETER, timezone="UTC").restart(86_400 - 115)
    table.act("admit", name="=Zed Quill", record_number="R7731").run(90, **WELL)
    table.run(26, breathing=False, **WELL)
    table.run(10, breathing=False, heart=70, contact=oximeter(74, 72))
    table.run(12, contact=oximeter(74, 140)).run(60, **WELL)
    said = {"verdict": "true", "resolution": "stimulated", "note": "Mother Wren was here"}
    table.act("verdict", event=table.alarms()["apnea"]["id"], **said).act("acknowledge")
    table.run(9, heart=None, **WELL).act("standby", reason="care", minutes=5).run(7, **WELL)
    zed = table.bed()["stay"]
    table.act("discharge").act("admit", name="Yan Reed").act("resume").run(20, **WELL)
    table.run(24, breathing=False, **WELL).run(20, **WELL)
    table.act("verdict", event=table.alarms()["apnea"]["id"], verdict="false")
    table.act("discharge", empty=True).run(5, breathing=False, heart=None)
    note = {"id": "a" * 32, "stay": zed, "bed": "cot-1", "kind": "note", "detail": "+Caffeine off"}
    at_ms = START_MS + DAY_MS + 30_000
    table.records.append(("events", note | {"start_ms": at_ms, "end_ms": at_ms}))
    return table


@pytest.fixture
def config(night, db, database, tmp_path):
    with db.begin():
        store(db, night.records)
        born = {"birth_date": "2029-12-29", "gestation_days": 200, "simulated": True}
        db.execute(update(stays).where(stays.c.record_number == "R7731").values(born))
    ward = {"data_dir": ".", "timezone": "UTC"}
    if not isinstance(database, Path):
        ward["database"] = database.model_dump(mode="json", exclude_none=True)
    (path := tmp_path / "ward.yaml").write_text(yaml.safe_dump(ward))
    return path


def export(config, *flags, name="study"):
    command("export", config, config.parent / name, *flags)
    return config.parent / name


def rows(folder, name, **wanted):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def cells(row, names):
    return [row[name] for name in names.split()]


def all_text(folder):
    return "".join(path.read_text("utf-8") for path in sorted(folder.iterdir()))


def test_the_files_tell_the_night_from_each_admission(config, db):
    folder = export(config, "--seconds")
    nameless, zed, yan = rows(folder, "stays")
    assert cells(nameless, "stay admitted end_s whole") == ["1", "no", "", "no"]
    assert cells(zed, "start_s end_s simulated") == ["5.0", "219.0", "yes"]
    assert cells(zed, "gestation_days age_days") == ["200", "3"]
    assert cells(yan, "stay simulated age_days whole") == ["3", "no", "", "yes"]

    true, false = rows(folder, "episodes")
    assert cells(true, "stay counted significant stimulated") == ["2", "yes", "yes", "yes"]
    assert cells(true, "start_s length_s heart_min spo2_min") == ["95.0", "37.0", "70.0", "74.0"]
    assert cells(true, "apnea bradycardia desaturation") == ["true"] * 3
    assert cells(false, "stay episode counted significant") == ["3", "1", "no", "no"]
    # The parts that began after midnight belong to it too.
    assert [row["kind"] for row in rows(folder, "alarms", stay="2", episode="1")] == [
        "apnea",
        "bradycardia",
    ]
    (dip,) = rows(folder, "events", kind="desaturation")
    assert cells(dip, "episode lowest") == ["1", "74.0"]
    assert len(rows(folder, "events", stay="2", standby_reason="care")) == 1

    of_zed = rows(folder, "minutes", stay="2")
    assert [row["minute"] for row in of_zed] == ["0", "1", "2", "3"]
    assert sum(int(row["recorded_s"]) for row in of_zed) == len(rows(folder, "seconds", stay="2"))
    assert cells(of_zed[2], "heart_mean heart_min spo2_min") == ["128.33", "70.0", "74.0"]
    assert cells(of_zed[3], "standby_s handled_s") == ["7", "7"]
    blanks = rows(folder, "blanks", stay="2", signal="heart")
    assert [cells(row, "minute reason blank_s") for row in blanks] == [
        ["3", "standby", "7"],
        ["3", "weak_signal", "9"],
    ]
    assert rows(folder, "contact", stay="2", minute="2")[0]["contact_heart_min"] == "72.0"

    list(keep_days(db, UTC, START_MS + 3 * DAY_MS))
    assert all_text(export(config, "--seconds", name="from stored days")) == all_text(folder)


def test_a_search_finds_nobody_unless_the_flag_asks_for_them(config, night):
    secrets = ["Zed", "Quill", "Yan", "R7731", "night nurse", "Wren", "Caffeine", "cot-1", "cot-2"]
    secrets += ["2029-12-29", "2030-01", "23:58", night.bed("cot-2")["stay"], "a" * 32]
    plain, full = export(config, "--seconds"), export(config, "--identifying", name="full")
    assert [word for word in secrets if word in all_text(plain)] == []
    assert not re.search(r"[0-9a-f]{32}|\d{9}|\d\d:\d\d", all_text(plain))
    assert [word for word in secrets if word not in all_text(full)] == []
    (note,) = rows(plain, "events", kind="note")
    assert list(filter(None, note.values())) == ["2", "150.0", "150.0", "note"]
    assert rows(full, "stays", stay="2")[0]["patient"] == "'=Zed Quill"
    assert rows(full, "events", kind="note")[0]["detail"] == "'+Caffeine off"
    assert rows(full, "minutes", stay="2")[0]["time"] == "2030-01-01T23:58:00.000+00:00"
    assert {path.stat().st_mode & 0o077 for path in (plain, *plain.iterdir())} == {0}
    audited = "".join(path.read_text() for path in (config.parent / "spool").rglob("*.jsonl"))
    assert "full, identifying" in audited


@only_sqlite
@pytest.mark.parametrize("flags", [(), ("--seconds", "--identifying")])
def test_the_dictionary_has_every_column_and_value(config, flags):
    folder = export(config, *flags)
    for name in {path.stem for path in folder.glob("*.csv")} - {"dictionary"}:
        told, found = rows(folder, "dictionary", file=f"{name}.csv"), rows(folder, name)
        assert [each["column"] for each in told] == list(found[0])
        for each in (each for each in told if each["values"]):
            used = {word for row in found for word in re.findall(r"\w+", row[each["column"]])}
            assert used <= set(each["values"].split(" | ")), each


@only_sqlite
def test_one_day_is_cut_out_and_deleted_readings_are_told_of(config, db):
    with db.begin():
        db.execute(delete(readings).where(readings.c.time_ms < START_MS + DAY_MS + 60_000))
    folder = export(config, "--from", "2030-01-02")
    assert cells(rows(folder, "stays", stay="2")[0], "whole readings_from_s") == ["no", "180.0"]
    assert [row["minute"] for row in rows(folder, "minutes", stay="2")] == ["2", "3"]
    assert {row["minute"] for row in rows(folder, "blanks", stay="2")} == {"3"}
    assert rows(folder, "episodes", stay="2") == []


@only_sqlite
def test_nothing_is_overwritten_and_a_failure_leaves_no_folder(config, db, tmp_path):
    (tmp_path / "taken").mkdir()
    assert "exists already" in refusal("export", config, tmp_path / "taken")
    assert "cannot be made" in refusal("export", config, tmp_path / "no" / "study")
    target = tmp_path / "study"
    assert "no patient" in command("export", config, tmp_path / "a", "--to", "2001-01-01").stderr
    assert "no later" in refusal("export", config, target, *DAYS, "--to", "2001-01-01")
    with new_folder(tmp_path / "busy"):
        assert "under way" in refusal("export", config, tmp_path / "busy")
    with pytest.raises(InputError, match="nothing was kept"), new_folder(target) as draft:
        (draft / "missing" / "stays.csv").touch()
    with db.begin():
        readings.drop(db)
    assert "cannot be read" in refusal("export", config, target)
    assert list(tmp_path.glob("study*")) == []


def long_stay(db, days):
    """Each day has 200 minutes, 100 pauses and 10 alarms."""
    of = {"stay": "b" * 32, "bed": "cot-1", "detail": ""}
    db.execute(insert(stays), {"id": of["stay"], "bed": "cot-1", "name": "A", "start_ms": START_MS})
    counts = dict.fromkeys(("seconds", "watched_s", "heart_count", "resp_count"), 60)
    for day_ms in range(START_MS, START_MS + days * DAY_MS, DAY_MS):
        times_ms = range(day_ms, day_ms + DAY_MS // 2, 60_000)[:200]
        db.execute(
            insert(minutes), [of | counts | {"time_ms": t, "standby_s": 0} for t in times_ms]
        )
        noted = [of | {"id": f"{t:032}", "start_ms": t, "end_ms": t + 6000} for t in times_ms]
        db.execute(insert(events), [row | {"kind": "pause"} for row in noted[:100]])
        db.execute(insert(alarms), [r | {"kind": "apnea", "priority": "high"} for r in noted[-10:]])
    db.commit()
    list(keep_days(db, UTC, START_MS + (days + 1) * DAY_MS))


@only_sqlite
def test_memory_does_not_grow_with_the_span_and_no_transaction_outlasts_a_day(db, tmp_path):
    long_stay(db, 24)

    def exported(span):
        def between_days():
            assert not db.in_transaction()

        request = ExportRequest(span, UTC, SignificantSettings())
        with new_folder(tmp_path / f"study-{len(list(tmp_path.iterdir()))}") as draft:
            counts = write_export(db, cohort_of(db, span, UTC), request, draft, between_days)
        return counts["episodes.csv"]

    def reported(span):
        return pilot.pilot_report(db, span, UTC, by_infant=True)["episodes"]["count"]

    def peak_bytes(work, days):
        tracemalloc.start()
        try:
            assert work(Span(START_MS, START_MS + days * DAY_MS)) == 10 * days
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    for work in (exported, reported):
        # The first run compiles the queries.
        work(Span(START_MS, START_MS + DAY_MS))
        # Each day leaves a line in the report, which is far less than its rows would take.
        assert (peak_bytes(work, 24) - peak_bytes(work, 4)) / 20 < 10_000


def test_the_pilot_report_numbers_the_infants_as_the_export_does(config, tmp_path):
    text = command("pilot", config, *DAYS, "--by-infant", "--json", tmp_path / "a.json").stdout
    document = (tmp_path / "a.json").read_text()
    assert [
        (each["stay"], each["admitted"], each["episodes"]["count"], each["episodes"]["false"])
        for each in json.loads(document)["by_infant"]
    ] == [(1, False, 0, 0), (2, True, 1, 0), (3, True, 0, 1)]
    assert "Episodes of apnea, bradycardia or desaturation" in text
    assert re.search(r"^2, SIMULATED +0\.0024 +1 ", text, re.M)
    assert re.search(r"^1, not admitted .* - ", text, re.M)
    assert not re.search("Zed|Yan|R7731", text + document)
    assert not re.search("cot-|[0-9a-f]{32}", json.dumps(json.loads(document)["by_infant"]))


@only_sqlite
def test_one_missed_apnea_in_a_long_pilot_is_not_rounded_away(db):
    long_stay(db, 1)
    report = pilot.pilot_report(db, Span(START_MS, START_MS + DAY_MS), UTC)
    found = pilot.share(4999, 5000)
    report["missed_apneas"] = {"count": 1, "per_bed_day": pilot.rate(1, 500), "share_found": found}
    report["blank_s"]["heart"] = {"moving": 9999, "frozen": 1}
    text = as_text(report)
    assert "1, or 0.0020 (0.000051 to 0.011) per bed-day" in text
    assert "99.980 % (99.89 to 99.9965) had an alarm" in text
    assert re.search(r"moving 99\.990* %, frozen 0\.010 %", text)
    assert "desaturation" not in text
    assert [figure(value, 1, 100) for value in (0, 12.34, 100)] == ["0.0", "12.3", "100.0"]


def test_a_program_pages_through_the_stays(night, tmp_path):
    ward = MadeWard(tmp_path, night).with_database().show(night)

    def names(**query):
        return [each["name"] for each in ward.get("/api/v1/stays", **query)["stays"]]

    try:
        everyone = ward.get("/api/v1/stays", bed="cot-1")["stays"]
        paged, address = [], "/api/v1/stays?bed=cot-1&limit=1"
        while address:
            with urlopen(ward.url + address) as response:
                page = json.load(response)
            paged, address = paged + page["stays"], page["next"]
        assert paged == everyone
        assert {each["id"] for each in paged} == {
            row["id"] for row in night.rows("stays") if row["bed"] == "cot-1"
        }
        assert list(filter(None, names())) == ["Yan Reed", "=Zed Quill"]
        assert names(ongoing="TRUE") == [None, None]
        assert names(ongoing="false", start="2030-01-02T00:02") == ["Yan Reed"]
        assert names(bed="cot-1", start="2030-01-01T23:59", end="2030-01-02") == ["=Zed Quill"]
        assert names(bed="cot-1' OR 1=1") == []
        for slip in ("limit=0", "limit=1001", "ongoing=maybe", "after=7", "start=Monday"):
            with pytest.raises(HTTPError, match="400") as refused:
                urlopen(f"{ward.url}/api/v1/stays?{slip}")
            with refused.value as answer:
                assert slip.partition("=")[0] in json.load(answer)["error"]
    finally:
        ward.close()
