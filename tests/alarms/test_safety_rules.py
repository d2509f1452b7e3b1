"""The safety rules, under any order of readings, gaps, restarts and nurses' actions."""

from contextlib import suppress

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from monitor.errors import InputError
from monitor.vitals.reading import Reading, Reason, State
from tests.rig.tabletop import Tabletop
from tests.rig.ward import irregular

FAULTS = [None, Reason.FROZEN, Reason.TOO_DARK, Reason.LENS_COVERED]
LENGTHS = st.sampled_from([1, 2, 4, 7, 12, 21, 65])
# A second with no reading is written off 3 s later, and only then moves the apnea clock.
LATE_S = 3
CHEST = {"chest": [0, 0, 99, 99], "size": [640, 480]}
ANSWERS = [("acknowledge", {}), ("pause-audio", {}), ("standby", {"minutes": 0.5})]
ANSWERS += [("standby", {"reason": "empty"}), ("discharge", {}), ("discharge", {"empty": True})]
ANSWERS += [("move", {"to": "cot-2", "empty": True})]
OTHERS = [("resume", {}), ("resume-audio", {}), ("admit", {"name": "Simulated"}), ("regions", {})]
OTHERS += [("regions", CHEST), ("limits", {"apnea_s": 10}), ("limits", {"apnea_s": 30})]


class AnyNight(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.table = Tabletop()
        self.picture_s = self.started_s = 0.0
        self.answered_s = -1000.0
        self.before, self.before_breath_s = {}, 0.0

    def second(self, **what):
        self.table.run(1, **what)
        if what.get("picture", True):
            self.picture_s = self.table.now
        self.check()

    @rule(seconds=LENGTHS, heart=st.sampled_from([None, 70, 95, 140, 240]))
    def breathes(self, seconds, heart):
        for _ in range(seconds):
            self.second(heart=heart)

    @rule(seconds=LENGTHS, heart=st.sampled_from([None, 70, 140]), fault=st.sampled_from(FAULTS))
    def lies_still(self, seconds, heart, fault):
        for _ in range(seconds):
            self.second(breathing=False, heart=heart, picture_fault=fault)

    @rule(seconds=LENGTHS)
    def camera_is_silent(self, seconds):
        for _ in range(seconds):
            self.second(picture=False)

    @rule()
    def camera_fails(self):
        self.table.ward.beds["cot-1"].watch.lose(self.table.now, "It failed.")
        self.table.tick()
        self.check()

    @rule(off_s=st.sampled_from([-30, -5, 5, 3600]))
    def a_reading_comes_from_another_time(self, off_s):
        stray = Reading(self.table.now + off_s, State.BREATHING, 99, resp_rate=9, since_breath_s=0)
        self.table.ward.beds["cot-1"].take(stray, self.table.now)
        self.table.tick()
        self.check()

    @rule(down_s=st.sampled_from([1, 8, 500]))
    def restart(self, down_s):
        self.table.restart(down_s)
        self.started_s = self.table.now
        self.check()

    @rule()
    def reload(self):
        self.table.ward.configure(self.table.config, self.table.now)
        self.table.tick()
        self.check()

    @rule(action=st.sampled_from(ANSWERS + OTHERS))
    def nurse_acts(self, action):
        with suppress(InputError):
            self.table.act(action[0], **action[1])
            if action in ANSWERS:
                self.answered_s = self.table.now
        if action[0] == "limits":
            # A new limit is applied to the next second.
            return self.second(breathing=False)
        return self.check(answered=action in ANSWERS)

    @rule()
    def nurse_pauses_the_audio(self):
        """A rule of its own, since what follows a pause needs many tries."""
        self.nurse_acts(("pause-audio", {}))

    def check(self, answered=False):
        table, bed, alarms = self.table, self.table.bed(), self.table.alarms()
        active = {kind for kind, alarm in alarms.items() if alarm["active"]}
        breath_s = table.breath_s["cot-1"]
        quiet_s, dark_s = table.now - breath_s, table.now - self.picture_s

        # Silence means watched.
        if quiet_s >= bed["limits"]["apnea_s"] + LATE_S and not bed["standby"]:
            urgent = [alarms[k] for k in active & {"apnea", "camera_lost"}]
            assert "high" in [alarm["priority"] for alarm in urgent]
            assert any(a["sounding"] for a in urgent) or table.now - self.answered_s <= 120
        if dark_s >= 5 and table.now - self.started_s > 10 and not bed["standby"]:
            assert "camera_lost" in active

        # No number without evidence, and no apnea without a pause.
        if dark_s >= 5 or bed["standby"]:
            assert (bed["heart_rate"], bed["resp_rate"]) == (None, None)
        assert bed["resp_rate"] != 9
        assert "apnea" not in active or quiet_s >= 10

        # Doubt never cancels an apnea, and what has latched waits for a person.
        was = self.before.get("apnea")
        if was and was["active"] and breath_s == self.before_breath_s and not bed["standby"]:
            assert "apnea" in active
        if was and not was["acknowledged"] and not answered:
            assert "apnea" in alarms
        # A new apnea sounds, whatever was paused or acknowledged before it.
        if "apnea" in alarms and alarms["apnea"]["id"] != (was and was["id"]):
            assert alarms["apnea"]["sounding"]
        self.before, self.before_breath_s = alarms, breath_s

    def teardown(self):
        """Nothing is lost: each second has one row or lies in a gap, and each alarm has a row."""
        table = self.table
        times_s = [r["time_ms"] / 1000 for r in table.rows("readings") if r["bed"] == "cot-1"]
        gaps = [row for row in table.rows("events") if row["kind"] == "gap"]
        for last_s, next_s in irregular(times_s):
            spans = sorted((gap["start_ms"] / 1000, gap["end_ms"] / 1000) for gap in gaps)
            assert any(start_s <= last_s and next_s - 1.5 <= end_s for start_s, end_s in spans)
        open_rows = {row["id"] for row in table.rows("alarms") if "end_ms" not in row}
        shown = [alarm for name in table.ward.beds for alarm in table.alarms(name).values()]
        assert open_rows == {alarm["id"] for alarm in shown if alarm["active"]}


TestAnyNight = AnyNight.TestCase
TestAnyNight.settings = settings(max_examples=150, stateful_step_count=30)
