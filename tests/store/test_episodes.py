"""An episode is told as it was seen, and every page, sheet and report counts the same ones."""

import csv
import re
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy import delete

from monitor.store.queries import Span
from monitor.store.tables import readings
from monitor.study.pilot import pilot_report
from monitor.vitals.reading import Reason
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import START_MS, Tabletop

FROZEN = {"breathing": False, "heart": None, "picture_fault": Reason.FROZEN}


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    with closing(MadeWard(tmp_path_factory.mktemp("ward"), None).with_database()) as made:
        yield made


def admitted():
    return Tabletop(1, timezone="UTC").act("admit", name="Simulated Zed").run(15)


def judge(table, kind, verdict):
    newest = [row for row in table.rows("alarms") if row["kind"] == kind][-1]
    return table.act("verdict", event=newest["id"], verdict=verdict)


def listed(ward):
    events = ward.get("/ui/stays/STAY/events")["events"]
    return [(row["label"], row["length"]) for row in reversed(events) if "episode" in row]


def csv_rows(ward, **span):
    text = ward.get("/api/v1/stays/STAY/events.csv", **span).lstrip("\ufeff")
    return list(csv.DictReader(text.splitlines()))


def words(html):
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


def figures(report):
    return dict(re.findall(r'id="count-(\w+)">([^<]*)', report))


def met_with_standby():
    return admitted().run(21, breathing=False).act("standby", minutes=1).run(9, breathing=False)


def camera_lost():
    return admitted().run(7, breathing=False).run(70, picture=False)


def ward_stopped():
    return admitted().run(27, breathing=False).restart(50)


STORIES = {
    "seen whole": (lambda: admitted().run(169, breathing=False), "Apnea", "2 min 50 s"),
    "standby": (met_with_standby, "Apnea", "at least 21 s, then not seen (standby)"),
    "camera lost": (
        camera_lost,
        "Apnea alarm while not seen",
        "at least 7 s, then not seen (camera lost)",
    ),
    "ward stopped": (ward_stopped, "Apnea", "at least 27 s, then not seen (no record)"),
    "frozen": (
        lambda: admitted().run(30, **FROZEN),
        "Apnea alarm while not seen",
        "not seen (picture frozen)",
    ),
    "a short fault": (
        lambda: admitted().run(3, breathing=False).run(2, **FROZEN).run(29, breathing=False),
        "Apnea",
        "at least 30 s, and partly not seen (picture frozen)",
    ),
    "stopped in a standby": (
        lambda: admitted().act("standby", minutes=1).run(90, breathing=False),
        "Apnea",
        "at least 31 s",
    ),
    "movement": (
        lambda: admitted().run(6, breathing=False, moving=True).run(24, breathing=False),
        "Apnea",
        "31 s, with movement",
    ),
    "movement and a standby": (
        lambda: (
            admitted()
            .run(10, breathing=False, moving=True)
            .run(25, breathing=False)
            .act("standby", minutes=1)
        ),
        "Apnea",
        "at least 22 s, and partly not seen (standby)",
    ),
    "pulse lost": (
        lambda: admitted().run(20, heart=70).run(60, heart=None),
        "Heart rate low",
        "at least 17 s, then not seen (pulse lost)",
    ),
}


@pytest.mark.parametrize(("story", "label", "length"), STORIES.values(), ids=STORIES)
def test_an_episode_is_told_as_it_was_seen(ward, story, label, length):
    ward.show(story().run(30))
    assert listed(ward) == [(label, length)]
    report = words(ward.get("/stays/STAY/report")).replace(", escalated", "")
    assert f"{label} high {length}" in report
    assert f"{label}: {length}" in words(ward.get("/handover"))
    (row,) = (row for row in csv_rows(ward) if row["counted"])
    assert row["seen_whole"] == ("no" if "seen" in length or "least" in length else "yes")


def test_the_sheet_gives_no_end_for_an_apnea_whose_end_was_not_seen(ward):
    (row,) = (row for row in csv_rows(ward.show(met_with_standby())) if row["kind"] == "apnea")
    assert (row["episode_end"], row["seen_s"], row["not_seen"]) == ("", "21", "standby")


def test_an_apnea_cut_short_by_a_move_is_not_told_as_over(ward):
    table = Tabletop().act("admit", "cot-2", name="Simulated Zed").run(15)
    table.run(25, "cot-2", breathing=False).act("move", "cot-2", to="cot-1").run(30)
    assert listed(ward.show(table)) == [
        ("Apnea", "at least 25 s, then not seen (patient left the bed)")
    ]


def test_an_apnea_that_outlasts_a_mistaken_discharge_is_one(ward):
    table = admitted().run(25, breathing=False).act("discharge").run(10, breathing=False)
    ward.show(table.act("undo-discharge").run(5, breathing=False).run(30))
    assert listed(ward) == [("Apnea", "41 s")]
    assert figures(ward.get("/stays/STAY/report"))["apnea"] == "1"


def test_a_bradycardia_that_outlasts_a_move_is_one(ward):
    table = Tabletop().act("admit", "cot-2", name="Simulated Zed").run(15)
    table.run(20, "cot-2", heart=70).act("move", "cot-2", to="cot-1").run(10, heart=70).run(30)
    assert figures(ward.show(table).get("/stays/STAY/report"))["bradycardia"] == "1"


@pytest.mark.parametrize("story", [met_with_standby, camera_lost, ward_stopped])
def test_an_episode_grows_no_longer_when_its_readings_are_pruned(ward, story):
    def episode():
        return next(e for e in ward.get("/ui/stays/STAY/events")["events"] if "episode" in e)

    ward.show(story().run(30))
    before = episode()["episode"]
    with ward.database() as connection, connection.begin():
        connection.execute(delete(readings))
    after = episode()["episode"]
    assert (after["not_seen"], after["approximate"]) == (before["not_seen"], True)
    assert before["seen_ms"] - 5000 <= after["seen_ms"] <= before["seen_ms"]


def a_spell():
    return admitted().run(22, breathing=False).run(12, breathing=False, heart=72).run(30)


def test_a_true_bradycardia_outlives_its_false_apnea(ward):
    ward.show(judge(judge(a_spell(), "bradycardia", "true"), "apnea", "false"))
    assert [label for label, _ in listed(ward)] == ["Apnea (false)", "Heart rate low"]
    counts = figures(ward.get("/stays/STAY/report"))
    assert [counts[k] for k in ("episodes", "apnea", "bradycardia", "false")] == list("1011")
    assert "lowest heart rate 72" in words(ward.get("/handover"))


def test_a_missed_apnea_that_had_an_alarm_is_listed_and_not_counted(ward):
    ward.show(admitted().run(30, breathing=False).run(5).act("missed-apnea", length_s=30).run(5))
    labels = [row["label"] for row in ward.get("/ui/stays/STAY/events")["events"]]
    assert labels == ["Missed apnea, counted with the alarm at that time", "Apnea"]
    counts = figures(ward.get("/stays/STAY/report"))
    assert [counts[kind] for kind in ("episodes", "apnea", "missed_apnea")] == list("110")


def test_a_long_bradycardia_is_not_lost_in_a_short_apnea(ward):
    table = admitted().run(100, heart=70).run(22, breathing=False, heart=70).run(30)
    assert [label for label, _ in listed(ward.show(table))] == ["Heart rate low", "Apnea"]
    table = admitted().run(22, breathing=False, heart=70).run(100, heart=70).run(30)
    assert "lowest heart rate 70; bradycardia 2 min 0 s" in ward.show(table).get("/handover")


def test_an_episode_at_the_edge_of_two_spans_counts_in_one(ward):
    ward.show(admitted().run(95).run(30, breathing=False).run(200))
    edge, in_sheets, in_reports = iso(START_MS + 135_000), 0, 0
    for span in ({"start": iso(START_MS), "end": edge}, {"start": edge}):
        in_sheets += sum(row["counted"] == "yes" for row in csv_rows(ward, **span))
        in_reports += int(figures(ward.get("/stays/STAY/report", **span))["episodes"])
    assert (in_sheets, in_reports) == (1, 1)


def test_a_false_bradycardia_adds_nothing_to_its_apnea(ward):
    handover = words(ward.show(judge(a_spell(), "bradycardia", "false")).get("/handover"))
    assert "Apnea: 35 s; low heart rate judged false. (1 judged false)" in handover


def test_a_lowest_heart_rate_says_when_the_heart_went_unmeasured(ward):
    table = admitted().run(5, breathing=False).run(25, breathing=False, heart=None).run(30)
    assert "lowest heart rate 140, partly not measured" in ward.show(table).get("/handover")


def iso(time_ms):
    return datetime.fromtimestamp(time_ms / 1000, UTC).isoformat()


def test_a_report_counts_no_future_and_an_empty_one_has_no_figures(ward):
    ward.show(admitted().run(105))
    report = words(ward.get("/stays/STAY/report", end=iso(START_MS + 6 * 3_600_000)))
    assert "(2 min 0 s)" in report
    assert "Breathing not watched 0 s" in report
    for end_ms in (START_MS - 1, START_MS + 86_400_000):
        empty = words(ward.get("/stays/STAY/report", end=iso(end_ms)))
        assert "was not here in that time" in empty
        assert "mean" not in empty


def test_a_day_tells_how_much_of_each_rate_was_watched(ward):
    (day,) = ward.show(admitted().run(85).run(20, heart=None)).get("/ui/stays/STAY/days")
    assert (day["watched"], day["heart_measured"]) == pytest.approx((1, 5 / 6), abs=0.01)


def test_pauses_push_no_episode_out_of_the_list(ward, monkeypatch):
    monkeypatch.setattr("monitor.server.history.MAX_LISTED", 3)
    table = admitted().run(30).act("missed-apnea", length_s=25)
    for _ in range(5):
        table.run(6, breathing=False).run(25)
    assert listed(ward.show(table)) == [("Missed apnea", "25 s")]


VERDICTS = st.sampled_from([None, "true", "false", "unsure"])
SPELLS = st.tuples(
    st.sampled_from(["apnea", "both", "bradycardia", "missed_apnea", "frozen", "standby", "stop"]),
    st.integers(26, 40),
    VERDICTS,
    VERDICTS,
)


def play(table, spell):
    """Returns the kinds of alarm that it truly held, each with its verdict."""
    name, length_s, first, second = spell
    if name == "missed_apnea":
        table.run(length_s).act("missed-apnea", length_s=20)
        if first:
            table.act("verdict", event=table.rows("events")[-1]["id"], verdict=first)
        table.run(15)
        return [(name, first)]
    slow = {"heart": 70} if name in ("both", "bradycardia") else {}
    table.run(
        length_s, **(FROZEN if name == "frozen" else {"breathing": name == "bradycardia"}) | slow
    )
    if name == "standby":
        table.act("standby", minutes=1).run(60)
    elif name == "stop":
        table.restart(length_s)
    held = [] if name == "bradycardia" else [("apnea", first)]
    held += [("bradycardia", second)] * bool(slow)
    table.run(45).act("acknowledge")
    for kind, verdict in held:
        if verdict:
            judge(table, kind, verdict)
    return held


@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(SPELLS, min_size=1, max_size=5), st.integers(0, 400))
def test_every_page_sheet_and_report_counts_the_same_episodes(tmp_path_factory, spells, before_s):
    """The night begins some minutes before midnight, so that it may lie in two days."""
    table = Tabletop(1, timezone="UTC").restart(86_400 - before_s).run(5)
    table.act("admit", name="Simulated Zed").run(15)
    true = [[kind for kind, said in play(table, each) if said != "false"] for each in spells]
    episodes, kinds = sum(map(bool, true)), Counter(kind for each in true for kind in each)

    with closing(MadeWard(tmp_path_factory.mktemp("night"), table).with_database()) as ward:
        ward.show(table.run(5))
        report = figures(ward.get("/stays/STAY/report"))
        handover = re.search(r"<strong>(\d+) episode", ward.get("/handover"))
        with ward.database() as connection:
            pilot = pilot_report(connection, Span(START_MS, START_MS + 2 * 86_400_000), UTC)
        counted = {
            "events": sum(e["counted"] for e in ward.get("/ui/stays/STAY/events")["events"]),
            "days": sum(day["episodes"] for day in ward.get("/ui/stays/STAY/days")),
            "report": int(report["episodes"]),
            "handover": int(handover[1]) if handover else 0,
            "CSV": sum(row["counted"] == "yes" for row in csv_rows(ward)),
            "pilot": pilot["episodes"]["count"],
        }
    assert counted == dict.fromkeys(counted, episodes)
    for kind in ("apnea", "bradycardia"):
        alarms = pilot["alarms"][kind]
        assert int(report[kind]) == alarms["count"] - alarms["verdicts"]["false"] == kinds[kind]
    assert int(report["missed_apnea"]) == pilot["missed_apneas"]["count"] == kinds["missed_apnea"]
