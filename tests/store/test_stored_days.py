"""Stored days and episodes give the answers that the rows would, whatever arrives, and when."""

from datetime import UTC
from zoneinfo import ZoneInfo

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy import delete, func, select

from monitor.config.significant import SignificantSettings
from monitor.history.days import days_of, kept_span
from monitor.history.keeper import Keeper, keep_days
from monitor.history.report import report_of, shift_of
from monitor.history.significant import since_last
from monitor.history.stay import StayHistory
from monitor.store import queries
from monitor.store.database import migrate, open_database
from monitor.store.tables import days, episodes, readings
from monitor.store.units import DAY_MS
from monitor.store.write import store
from monitor.vitals.reading import Reason
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

WELL = {"contact": oximeter()}
FROZEN = {"breathing": False, "heart": None, "picture_fault": Reason.FROZEN}


class Recorded:
    """A tabletop whose records are stored, and whose days are kept, whenever the test says."""

    def __init__(self, db, before_midnight_s=0):
        self.db, self._stored = db, 0
        self.table = Tabletop(1, OXIMETER).restart(86_400 - before_midnight_s).run(5, **WELL)
        self.stay = self.table.act("admit", name="Simulated Zed").run(15, **WELL).bed()["stay"]

    @property
    def now_ms(self):
        return START_MS + round(1000 * self.table.now)

    def store(self, *, keep=True):
        self.db.rollback()
        with self.db.begin():
            store(self.db, self.table.records[self._stored :])
        self._stored = len(self.table.records)
        for _ in keep_days(self.db, UTC, self.now_ms) if keep else ():
            pass
        return self

    def skip(self, seconds):
        self.table.restart(seconds).run(5, **WELL).act("confirm")
        return self

    def judge(self, verdict, nth=-1, kind="apnea", **more):
        rows = [row for row in self.table.rows("alarms") if row["kind"] == kind]
        self.table.act("verdict", event=rows[nth]["id"], verdict=verdict, **more)
        return self

    def _history(self):
        history = StayHistory(self.db, self.stay)
        stay = queries.stay(self.db, self.stay)
        return history, stay, kept_span(history, stay, self.now_ms)

    def since(self, **rule):
        history, _, span = self._history()
        return since_last(history, span, SignificantSettings(**rule))

    def days(self, zone=UTC):
        history, _, span = self._history()
        return days_of(history, span, zone)

    def answers(self):
        history, stay, span = self._history()
        report = report_of(history, shift_of(history, stay, span, self.now_ms))
        listed = [(r["id"], r["label"], r["length"], r.get("heart")) for r in report.alarms]
        return self.days(), self.since(), report.shift, report.kinds, listed

    def answers_from_the_rows(self):
        self.db.execute(delete(days))
        try:
            return self.answers()
        finally:
            self.db.rollback()

    def stored_ms(self):
        query = select(func.sum(days.c.until_ms - days.c.start_ms)).where(days.c.stay == self.stay)
        return self.db.scalar(query) or 0


STORIES = {
    "apnea": lambda night: night.table.run(26, breathing=False, **WELL),
    "spell": lambda night: night.table.run(24, breathing=False, heart=70, **WELL).run(
        50, contact=oximeter(72)
    ),
    "long bradycardia": lambda night: night.table.run(200, heart=70, **WELL),
    "frozen": lambda night: night.table.run(25, **FROZEN, **WELL),
    "missed": lambda night: night.table.act("missed-apnea", length_s=10),
    "well": lambda night: night.table.run(40, **WELL),
    "answer": lambda night: night.table.act("acknowledge"),
    "undo": lambda night: night.table.act("discharge").run(20, **WELL).act("undo-discharge"),
    "false": lambda night: night.judge("false", 0),
    "true": lambda night: night.judge("true"),
    "a quarter of an hour": lambda night: night.skip(900),
    "a day": lambda night: night.skip(86_400),
}


@settings(max_examples=12, phases=[Phase.generate])
@given(st.lists(st.sampled_from(sorted(STORIES)), min_size=8, max_size=12), st.integers(0, 120))
def test_what_is_stored_never_differs_from_the_rows(tmp_path_factory, stories, before_midnight_s):
    path = tmp_path_factory.mktemp("days") / "cotwatch.db"
    with open_database(path, write=True, create=True).connect() as db:
        migrate(db)
        night = Recorded(db, before_midnight_s)
        for name in ["apnea", *stories, "a quarter of an hour", "false"]:
            STORIES[name](night)
            assert night.store(keep=False).answers() == night.answers_from_the_rows()
            night.store()
        assert night.stored_ms()
        assert night.answers() == night.answers_from_the_rows()


def a_spell_two_days_ago(db):
    night = Recorded(db)
    STORIES["spell"](night)
    night.table.run(60, **WELL)
    return night.skip(2 * 86_400 + 900).store()


def test_a_finished_day_is_stored_and_a_late_verdict_changes_it(db):
    night = a_spell_two_days_ago(db)
    assert night.stored_ms() >= 2 * DAY_MS
    figures = night.days()[0].figures
    assert (figures.longest_apnea_s, figures.heart_min, figures.spo2_min) == (25, 70, 72)
    assert figures.tally.signs == {sign: {"unjudged": 1} for sign in figures.tally.signs}
    for keep in (False, True):
        tally = night.judge("true", 0).store(keep=keep).days()[0].figures.tally
        assert tally.signs == {sign: {"true": 1} for sign in tally.signs}


def test_a_stored_episode_stays_exact_when_its_readings_are_gone(db):
    night = a_spell_two_days_ago(db)
    before = night.answers()[4]
    db.execute(delete(readings).where(readings.c.time_ms < night.now_ms - DAY_MS))
    db.execute(delete(days))
    db.commit()
    assert night.store().answers()[4] == before
    assert db.scalar(select(func.count()).select_from(episodes)) == 1


def test_days_follow_a_new_time_zone(db):
    night, zone = a_spell_two_days_ago(db), ZoneInfo("America/Lima")
    db.rollback()
    Keeper(zone).work(db)
    for _ in keep_days(db, zone, night.now_ms):
        pass
    first = night.days(zone)[0]
    assert (str(first.date), first.figures.tally.episodes) == ("2030-01-01", 1)
    assert {ms % DAY_MS for ms in db.scalars(select(days.c.start_ms))} == {5 * 3_600_000}


def test_a_day_tells_still_from_active_and_handled(db):
    night = Recorded(db)
    night.table.run(30, moving=True).run(10).act("standby", reason="care", minutes=1).run(60)
    night.table.run(20, **FROZEN)
    totals = night.store().days()[0].figures.totals
    assert (totals.still_s, totals.active_s, totals.handled_s) == (25, 30, 60)


def test_a_false_bradycardia_is_not_the_days_lowest_heart_rate(db):
    night = Recorded(db)
    night.table.run(20, heart=45).run(60).run(20, heart=85).run(20)
    assert night.store().days()[0].figures.heart_min == 45
    assert night.judge("false", 0, "bradycardia").store().days()[0].figures.heart_min == 85


@pytest.mark.parametrize(
    ("seconds", "doing", "rule", "counts"),
    [
        (22, {"breathing": False}, {}, True),
        (22, {"breathing": False}, {"apnea_s": 30}, False),
        (22, {"breathing": False, "heart": 90}, {"apnea_s": 30}, True),
        (12, {"breathing": False, "contact": oximeter(78)}, {"desaturation_under": 0}, True),
        (20, {"heart": 90}, {}, False),
        (20, {"heart": 70}, {}, True),
        (20, {"heart": 70}, {"bradycardia_under": 0}, False),
        (20, {"contact": oximeter(75)}, {}, True),
        (20, {"contact": oximeter(75)}, {"desaturation_under": 70}, False),
    ],
)
def test_the_unit_says_what_is_significant(db, seconds, doing, rule, counts):
    night = Recorded(db)
    night.table.run(seconds, **WELL | doing).run(30, **WELL)
    assert (night.store().since(**rule).last is not None) == counts


def test_days_since_leave_out_what_was_false_and_say_what_is_unjudged_or_unwatched(db):
    night = a_spell_two_days_ago(db)
    night.table.run(25, breathing=False, **WELL).run(30, **WELL)
    assert (night.store().since().days, night.since().is_unjudged) == (0, True)
    since = night.judge("false").judge("true", 0).store().since()
    assert (since.days, since.is_unjudged) == (2, False)
    assert since.not_watched_s == pytest.approx(2 * 86_400 + 900, abs=60)


def test_an_apnea_whose_end_was_not_seen_is_significant_under_any_rule(db):
    night = Recorded(db)
    night.table.run(21, breathing=False).act("standby", minutes=1).run(70)
    assert night.store().since(apnea_s=60).last


def test_a_mild_episode_that_needed_stimulation_is_significant(db):
    night = Recorded(db)
    night.table.run(20, heart=90).run(30)
    night.judge("true", kind="bradycardia", resolution="stimulated").store()
    assert (bool(night.since().last), night.since(stimulated=False).last) == (True, None)


def test_a_true_verdict_loses_nothing_that_pruning_left_only_in_the_stored_episode(db):
    night = Recorded(db)
    night.table.run(22, breathing=False, **WELL).run(4, contact=oximeter(76)).run(60, **WELL)
    night.skip(2 * 86_400).store()
    db.execute(delete(readings).where(readings.c.time_ms < night.now_ms - DAY_MS))
    db.commit()
    night.judge("true")
    for keep in (False, True):
        last = night.store(keep=keep).since(apnea_s=30).last
        assert (last.spo2_min, last.verdict) == (76, "true")


def test_a_clock_that_is_put_back_hides_no_event(db):
    night = a_spell_two_days_ago(db)
    night.table.run(25, breathing=False, **WELL).run(30, **WELL)
    night.store().table.now -= 600
    assert night.since().days == 0


def test_an_alarm_whose_end_was_never_recorded_takes_in_no_later_episode(db):
    night = Recorded(db)
    saved = night.table.save()
    night.table.run(25, breathing=False, **WELL).restart(3 * 86_400, saved).run(20, **WELL)
    assert night.store().since().days == 2
    night.table.run(20, heart=55, contact=oximeter(65)).run(30, **WELL)
    assert (night.store().since().days, night.days()[-1].figures.tally.episodes) == (0, 1)


def test_an_episode_that_goes_on_counts_as_it_is_now(db):
    night = Recorded(db)
    night.table.run(10, heart=70).run(120, heart=45)
    since = night.store().since(bradycardia_under=60)
    assert (since.last.heart_min, since.span.length_ms) == (45, 0)
    night = Recorded(db)
    night.table.run(22, breathing=False, heart=70).run(300, heart=70)
    assert night.store().since().span.length_ms == 0


def test_an_apnea_counts_as_long_as_the_nurse_who_saw_it_says(db):
    night = Recorded(db)
    night.table.run(60).run(22, breathing=False).run(3).act("missed-apnea", length_s=45).run(20)
    figures = night.store().days()[0].figures
    assert (figures.tally.episodes, figures.longest_apnea_s) == (1, 45)
    assert night.since(apnea_s=30).last


def test_a_false_bradycardia_over_midnight_hides_no_true_low_and_adds_none(db):
    night = Recorded(db, before_midnight_s=40)
    night.table.run(40, heart=45).run(120).run(30, heart=104).run(20)
    night.judge("false", kind="bradycardia").store()
    assert [day.figures.heart_min for day in night.days()] == [None, 104]
