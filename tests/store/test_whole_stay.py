"""The ward round's figures and the event list, in simulated time."""

import json
import re
from contextlib import closing
from datetime import UTC, date

import pytest
from werkzeug.test import Client

from monitor.config.significant import SignificantSettings
from monitor.config.ward import WebSettings
from monitor.history.column import DayColumn, SignCounts
from monitor.history.comparison import Calendar
from monitor.history.keeper import keep_days
from monitor.history.listing import Filter, page_of
from monitor.history.round_words import comparison_words, definition
from monitor.history.simulated import write_stay
from monitor.history.stay import StayHistory
from monitor.store.tables import alarms, events, minutes
from monitor.store.units import DAY_MS
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import START_MS, Tabletop
from tests.store.test_episodes import admitted, judge, words


@pytest.fixture
def ward(tmp_path):
    with closing(MadeWard(tmp_path, None).with_database()) as made:
        yield made


def drawn_days(html):
    drawn = json.loads(re.search(r'id="drawn">(.*?)</script>', html)[1])
    return [dict(zip(drawn["fields"], day, strict=True)) for day in drawn["days"]]


def test_every_page_tells_of_the_last_significant_event_until_it_is_judged_false(ward):
    table = admitted().run(90, heart=None).run(25, breathing=False).run(20).run(90, heart=None)
    for path in ("/handover", "/stays/STAY/days"):
        said = words(ward.show(table).get(path))
        assert re.search(r"0 days \(1 min\).*1 Jan 00:01.*apnea of 2\d s.*not judged", said)
        assert "heart not measured by camera for 1 min, SpO2 not measured" in said
        assert "an apnea of 20 s or more" in said
    assert ward.show(judge(table, "apnea", "true")).get("/ui/stays/STAY/since")["flag"] is None
    since = ward.show(judge(table, "apnea", "false")).get("/ui/stays/STAY/since")
    assert (since["figure"], since["what"]) == ("none in 4 min of records", None)


def test_the_definition_leaves_out_what_the_unit_has_turned_off():
    said = definition(SignificantSettings(apnea_s=15, bradycardia_under=0, stimulated=False))
    assert "apnea of 15 s" in said
    assert not re.search("bradycardia|stimulation", said)


def a_day(apneas, watched_s):
    nothing = SignCounts(0, 0, 0, 0, 0, 0)
    apnea = SignCounts(apneas, 0, 0, 0, apneas, watched_s)
    return DayColumn(
        86_400, True, apnea, nothing, nothing, 0, None, True, None, *[0] * 4, watched_s, 0, 0, 0
    )


def test_time_that_was_not_watched_is_never_told_as_time_without_events():
    days = [a_day(3, 43_200), a_day(99, 86_400), a_day(0, 0)]
    calendar = Calendar(date(2030, 1, 1), days)
    rows = comparison_words(calendar.around(date(2030, 1, 2))).rows
    assert rows["Apneas"] == [("6.0 a day", "3 in 12.0 h watched"), ("not watched", "")]
    assert rows["Desaturations"] == [("not measured", "")] * 2
    assert comparison_words(calendar.last_week()).dates == ["no such days", "1 Jan to 3 Jan"]
    glance = comparison_words(Calendar(date(2030, 1, 1), [a_day(1, 600)]).last_week())
    assert glance.rows["Apneas"][1] == ("too short for a rate", "1 in 10 min watched")


def test_the_pages_of_each_list_hold_its_events_once_whether_days_are_stored_or_not(db):
    truth = write_stay(db, 8, START_MS)
    db.commit()

    def listed(choice, verdict=None):
        history, wanted = (
            StayHistory(db, truth.stay["id"]),
            Filter(choice, verdict, SignificantSettings()),
        )
        rows, page = [], None
        while page is None or page.older:
            page = page_of(history, truth.span, wanted, page and page.older, 9)
            rows += page.rows
        return [row["id"] for row in reversed(rows)]

    def ids(wanted):
        return [each.id for each in truth.episodes if wanted(each)]

    worked_out = listed("episodes")
    db.commit()
    list(keep_days(db, UTC, START_MS))
    assert worked_out == listed("episodes") == ids(lambda each: True)
    assert listed("episodes", "unjudged") == ids(lambda each: each.verdict is None)
    assert listed("apnea", "false") == ids(lambda each: each.apnea and each.verdict == "false")
    assert listed("desaturation") == ids(lambda each: each.desaturation)
    assert listed("significant")[-1] == truth.last_significant.id
    assert listed("notes") == [note.id for note in truth.notes]
    faults = listed("faults")
    assert len(faults) == len(truth.camera_lost + truth.not_running)
    usual = listed("usual")
    assert sorted(usual) == sorted(worked_out + faults + listed("notes") + listed("standbys"))


def test_pauses_have_a_list_of_their_own(ward):
    ward.show(admitted().run(7, breathing=False).run(25))
    assert ward.get("/ui/stays/STAY/events")["events"] == []
    [pause] = ward.get("/ui/stays/STAY/events", list="Pauses", day="2030-01-01")["events"]
    assert pause["label"] == "Pause"
    assert ward.get("/ui/stays/STAY/events", list="pauses", day="2030-01-02")["events"] == []


@pytest.mark.parametrize(
    "query", ["day=31.1.2030", "day=9999-12-31", "list=best", "verdict=maybe", "before=1-%27"]
)
def test_a_filter_that_makes_no_sense_is_refused_by_name(ward, query):
    stay = ward.show(admitted()).table.bed()["stay"]
    with Client(ward._serve).get(f"/ui/stays/{stay}/events?{query}") as response:
        assert response.status_code == 400
        assert f"`{query.split('=')[0]}` must be" in response.json["error"]


def test_the_view_says_when_earlier_days_are_gone(ward):
    ward.table = Tabletop(1, timezone="UTC").run(15)
    with ward.database() as connection, connection.begin():
        write_stay(connection, 7, START_MS, stay_id=ward.table.bed()["stay"])
        for time_ms in (minutes.c.time_ms, alarms.c.start_ms, events.c.start_ms):
            connection.execute(time_ms.table.delete().where(time_ms < START_MS - 2 * DAY_MS))
    html = ward.get("/stays/STAY/days")
    assert "The records begin on 2029-12-30. Earlier days were removed" in html
    assert [day["is_whole"] for day in drawn_days(html)] == [True, True, False]


def test_a_viewer_sees_the_days_of_a_patient_only_until_the_discharge(tmp_path):
    table = admitted()
    with closing(
        MadeWard(tmp_path, table, auth=WebSettings().auth).with_database().show(table)
    ) as ward:
        stay = table.bed()["stay"]
        headers = {"Authorization": f"Bearer {ward.accounts.add_token('wall', 'viewer')}"}

        def ask(path):
            with Client(ward._serve).get(path.replace("STAY", stay), headers=headers) as response:
                return response.status_code, response.text

        # The stay's own page needs a nurse, so a day leads to the bed's.
        assert 'data-history="/beds/cot-1"' in ask("/stays/STAY/days")[1]
        ward.show(table.act("discharge").run(1))
        assert [ask(path)[0] for path in ("/stays/STAY/days", "/ui/stays/STAY/since")] == [403, 403]
