"""Episodes, verdicts and the pilot report, from nights played on the ward's pure state."""

import json
import os
from datetime import UTC

import pytest
import yaml

from monitor.config.ward import ClipSettings
from monitor.errors import InputError
from monitor.history.chart import charted
from monitor.history.days import days_of, kept_span
from monitor.history.report import shift_of
from monitor.history.stay import StayHistory
from monitor.store import clips, queries
from monitor.store.database import migrate, open_database
from monitor.store.queries import Span
from monitor.store.write import store
from monitor.study import pilot
from monitor.ward.clips import consents
from tests.rig.films import command
from tests.rig.tabletop import START_MS, Tabletop

DAY = Span(START_MS, START_MS + 86_400_000)


def stored(db, table):
    with db.begin():
        store(db, table.records)
    return table.bed()["stay"]


def a_spell():
    """No breath from 10 s to 45 s, in which the heart falls to 72, and then to 68."""
    table = Tabletop(timezone="UTC").act("admit", name="Simulated Zed").run(10)
    table.run(22, breathing=False).run(12, breathing=False, heart=72)
    return table.run(3, heart=68).run(21)


@pytest.mark.parametrize("first_release", [False, True])
def test_an_apnea_is_one_episode_from_the_last_breath_to_the_next(db, first_release):
    table = a_spell()
    for _, row in table.records if first_release else ():
        for added_later in ("onset_ms", "heart_min", "first_breath_ms"):
            row.pop(added_later, None)
    rows = charted(db, stored(db, table), DAY)
    (row,) = (each for each in rows if "episode" in each)
    expected = {"start_ms": START_MS + 10_000, "end_ms": START_MS + 45_000, "heart_min": 68}
    assert (expected | {"bradycardia": True}).items() <= vars(row["episode"]).items()
    assert row["episode"].is_exact
    assert row["start_ms"] == START_MS + 30_000
    assert {each["kind"] for each in rows if each["part_of"] == row["id"]} == {
        "pause",
        "bradycardia",
    }


def test_an_apnea_with_movement_and_no_heart_rate_has_its_length_and_says_so(db):
    table = Tabletop().run(10, heart=None).run(6, breathing=False, moving=True, heart=None)
    stay = stored(db, table.run(24, breathing=False, heart=None).run(9, heart=None))
    shift = shift_of(StayHistory(db, stay), queries.stay(db, stay), DAY, START_MS + 49_001)
    (episode,) = shift.entries
    assert (episode.seen_ms, episode.heart_min) == (31_000, None)
    assert (shift.share(shift.totals.heart.count), shift.share(shift.totals.resp.count)) == (
        0,
        pytest.approx(19 / 49, abs=0.01),
    )


def test_days_count_what_was_not_judged_false_and_what_was_missed(db):
    table = a_spell().run(20, breathing=False).run(5)
    table.act("verdict", event=table.alarms()["apnea"]["id"], verdict="false")
    table.restart(86_400).run(60).act("missed-apnea", length_s=30, minutes_ago=0.25)
    with pytest.raises(InputError, match="before this patient came"):
        Tabletop().act("missed-apnea", length_s=30, minutes_ago=5)
    history = StayHistory(db, stay := stored(db, table))
    span = kept_span(history, queries.stay(db, stay), START_MS + round(1000 * table.now))
    days = days_of(history, span, UTC)
    assert [(str(d.date), d.figures.tally.episodes, d.figures.tally.false) for d in days] == [
        ("2030-01-01", 1, 1),
        ("2030-01-02", 1, 0),
    ]
    assert days[0].share(days[0].figures.totals.watched_s) < 0.01


def test_the_intervals_are_those_of_the_published_tables():
    assert [*pilot.rate(10, 1).values()] == pytest.approx([10, 4.795, 18.39], abs=0.001)
    assert [*pilot.rate(0, 2).values()] == pytest.approx([0, 0, 3.689 / 2], abs=0.001)
    # Newcombe 1998, the first example.
    assert [*pilot.share(81, 263).values()][1:] == pytest.approx([0.2553, 0.3662], abs=1e-4)
    assert [*pilot.median(range(1, 21)).values()] == [10.5, 6, 15]
    assert pilot.median(range(5))["low"] is None


def test_the_pilot_report_counts_alarms_verdicts_and_blanks(db):
    table = a_spell()
    table.act("verdict", event=table.alarms()["apnea"]["id"], verdict="true").act("acknowledge")
    table.act("missed-apnea", length_s=20).run(32, heart=None).run(25, breathing=False)
    table.act("discharge").act("admit", name="Simulated Y").run(1, breathing=False)
    table.act("standby", minutes=10).run(100)
    stored(db, table)
    report = pilot.pilot_report(db, DAY, UTC)
    apnea = report["alarms"]["apnea"]
    assert report["bed_days"] * 86_400 == pytest.approx(126 + 226)
    assert (apnea["count"], apnea["verdicts"]["true"], apnea["acknowledged_after_s"]["value"]) == (
        2,
        1,
        38,
    )
    assert report["missed_apneas"]["share_found"]["value"] == 0.5
    assert report["blank_s"] == {"resp": {"no_breaths": 60}, "heart": {"weak_signal": 32}}
    assert report["coverage"]["heart"]["value"] == pytest.approx(1 - 32 / 352)


def test_the_command_names_no_patient(tmp_path):
    with open_database(tmp_path / "cotwatch.db", write=True, create=True).connect() as db:
        migrate(db)
        stored(db, a_spell())
    (config := tmp_path / "ward.yaml").write_text(
        yaml.safe_dump({"data_dir": ".", "timezone": "UTC"})
    )
    text = command(
        "pilot", config, "--from", "2030-01-01", "--to", "2030-01-02", "--json", tmp_path / "a.json"
    ).stdout
    print(text)
    assert "2030-01-01  cot-1  apnea 1, bradycardia 1" in text
    assert "Zed" not in text + json.dumps(json.loads((tmp_path / "a.json").read_text()))
    nothing = command("pilot", config, "--from", "2001-01-01", "--to", "2001-01-01").stdout
    assert "0 stays" in nothing
    assert "No apnea was judged true." in nothing


def test_a_name_is_corrected_and_a_discharge_undone_within_5_minutes():
    table = Tabletop().act("admit", name="Simulatde", record_number="1").act("limits", heart_low=90)
    before = table.act("correct", name="Simulated", record_number="1").run(3).bed()
    after = table.act("discharge", empty=True).run(299).restart(1).act("undo-discharge").bed()
    assert [after[key] for key in ("stay", "patient", "limits")] == [
        before[key] for key in ("stay", "patient", "limits")
    ]
    assert [(r["name"], "end_ms" in r) for r in table.rows("stays") if r["name"]] == [
        ("Simulated", False)
    ]
    for meanwhile in (lambda: table.run(301), lambda: table.act("admit", name="Simulated B")):
        table.act("discharge") if table.bed()["patient"] else table.act("admit", name="A").act(
            "discharge"
        )
        with pytest.raises(InputError, match="can still be undone"):
            meanwhile().act("undo-discharge")


def test_clips_need_the_engineer_and_the_consent_of_all_in_view():
    with pytest.raises(InputError, match="switched off"):
        Tabletop().act("admit", name="Simulated A").act("consent", clips=True)
    table = Tabletop(clips={"enabled": True})
    table.yaml["cameras"][0]["beds"] += table.yaml["cameras"].pop()["beds"]
    table.reload().act("admit", name="Simulated A").act("consent", clips=True)
    assert consents(table.ward, "cam-1") == ()
    (alone,) = consents(table.act("standby", "cot-2", reason="empty").ward, "cam-1")
    assert consents(table.act("admit", "cot-2", name="Simulated B").ward, "cam-1") == ()
    assert len(consents(table.act("consent", "cot-2", clips=True).restart(1).ward, "cam-1")) == 2
    assert consents(table.act("consent", clips=False).ward, "cam-1") == ()
    assert table.ward.saved.withdrawn == [alone, clips.mark_of_stay(table.bed()["stay"])]


def test_clips_go_when_too_old_too_many_or_withdrawn(tmp_path):
    (tmp_path / clips.FOLDER).mkdir()
    for name, days, marks in (
        ("old", 3, "a"),
        ("crowded", 1.5, "a"),
        ("twin", 0, "ab"),
        ("older", 1, "a"),
        ("c", 0, "a"),
    ):
        with (path := clips.path_for(tmp_path, name, list(marks))).open("wb") as file:
            file.truncate(1 if name == "old" else 4_000_000)
        os.utime(path, (0, START_MS / 1000 - days * 86_400))
    clips.sweep(tmp_path, ClipSettings(keep_days=2, max_mb=10), ["b"], START_MS)
    assert sorted(clips.by_alarm(tmp_path)) == ["c", "older"]
