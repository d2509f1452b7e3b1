"""The simulated stay is counted as its story says, and is written as a real ward would write it."""

from collections import Counter
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from monitor.config.significant import SignificantSettings
from monitor.history.age import day_of_life, postmenstrual_days, weeks_and_days
from monitor.history.days import days_of, kept_span
from monitor.history.notes import notes_of
from monitor.history.significant import since_last
from monitor.history.simulated import rows, write_stay
from monitor.history.simulated.story import make_up
from monitor.history.stay import StayHistory
from monitor.store import queries
from monitor.store.queries import Span
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

NOW_MS = START_MS + 37_000_000
ZONE = ZoneInfo("Asia/Kolkata")


def story(days, seed=0):
    return make_up(days, NOW_MS, seed=seed, bed="cot-1", name="A", stay_id=None, zone=UTC)


def test_two_simulated_weeks_are_counted_as_they_were_made_up(db):
    truth = write_stay(db, 14, NOW_MS, zone=ZONE)
    stay = queries.stay(db, truth.stay["id"])
    history = StayHistory(db, stay["id"])
    kept = kept_span(history, stay, NOW_MS)
    assert (kept, stay["simulated"]) == (truth.span, True)

    entries = list(history.entries(kept))[::-1]
    assert [(e.id, e.kind, e.verdict, Span(e.onset_ms, e.end_ms)) for e in entries] == [
        (e.id, e.kind, e.verdict, e.span) for e in truth.episodes
    ]
    assert all(entry.is_exact for entry in entries)
    for entry, true in zip(entries, truth.episodes, strict=True):
        if true.verdict != "false":
            assert not true.bradycardia or entry.heart_min == true.bradycardia.lowest
            assert not true.desaturation or entry.spo2_min == true.desaturation.lowest
    assert {e.verdict for e in entries} == {"true", "false", "unsure", None}
    assert {e.kind for e in entries} == {"apnea", "missed_apnea", "bradycardia", "desaturation"}

    days = days_of(history, kept, ZONE)
    for day in days:
        here = [e for e in truth.episodes if day.span.start_ms <= e.raised_ms < day.span.end_ms]
        for sign, counted in day.figures.tally.signs.items():
            assert counted == Counter(e.verdict or "unjudged" for e in here if getattr(e, sign))
        lengths_s = [e.length_s for e in here if e.apnea and e.verdict != "false"]
        assert day.figures.longest_apnea_s == max(lengths_s, default=None)
        assert day.figures.totals.watched_s == truth.watched_s(day.span)
        periodic_ms = sum(each.cut_to(day.span).length_ms for each in truth.periodic)
        assert day.figures.periodic_s == periodic_ms / 1000
    assert sum(day.share(day.figures.totals.watched_s) < 0.8 for day in days) == 2

    since = since_last(history, kept, SignificantSettings())
    assert (since.last.id, since.days) == (truth.last_significant.id, 3)
    blind_s = since.span.length_ms // 1000 - truth.watched_s(since.span)
    assert since.not_watched_s == pytest.approx(blind_s, abs=60)

    [note] = notes_of(db, stay["id"])
    assert (note, note.text) == (truth.notes[0], "Caffeine stopped (simulated)")
    [stopped] = [day.date for day in days if day.span.start_ms <= note.time_ms < day.span.end_ms]
    assert weeks_and_days(postmenstrual_days(stay, stopped)) == "34+0"
    assert day_of_life(stay, days[0].date) == 3


def test_the_same_seed_tells_the_same_story():
    assert story(7) == story(7) != story(7, seed=1)


def test_a_real_ward_that_sees_a_simulated_episode_writes_the_same_rows():
    truth = story(14)
    episode = next(e for e in truth.episodes if e.apnea and e.bradycardia and e.desaturation)
    around = episode.around
    seconds = [r for r in rows.readings(truth) if around.start_ms <= r["time_ms"] < around.end_ms]
    table = Tabletop(1, OXIMETER)
    table.yaml["cameras"][0]["beds"][0]["alarms"] = {"apnea_s": 20}
    table.reload()
    for each in seconds:
        heart, contact = each["heart_rate"], oximeter(each["spo2"], each["contact_heart_rate"])
        breathing = each["resp_rate"] is not None
        table.run(1, heart=heart, breathing=breathing, resp=60, contact=contact)

    def told(found, from_ms):
        times = ("start_ms", "end_ms", "onset_ms", "first_breath_ms")
        return {
            row["kind"]: [row.get(name) for name in ("priority", "detail", "heart_min", "lowest")]
            + [row[name] - from_ms for name in times if name in row]
            for row in found
        }

    written = [row for _, row in rows.happenings(truth) if "kind" in row]
    written = [row for row in written if around.start_ms <= row["start_ms"] < around.end_ms]
    real = table.rows("alarms") + table.rows("events")
    assert told(written, around.start_ms) == told(real, START_MS + 1000)
    same = ("state", "watched", "activity", "alarms", "heart_rate", "spo2", "resp_reason")
    for made, seen in zip(seconds, table.rows("readings"), strict=True):
        assert made.keys() == seen.keys()
        assert [made[name] for name in same] == [seen[name] for name in same]
