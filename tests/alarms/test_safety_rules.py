"""The safety rules through whole nights, against a model that knows where each infant truly is."""

from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from monitor.errors import InputError
from monitor.supervisor.data_folder import DataFolder
from monitor.vitals.observation import ChestSigns, Observation, Rate
from monitor.vitals.reading import Reason
from tests.rig.tabletop import CHEST, Tabletop
from tests.rig.ward import irregular

BEDS = st.sampled_from(["cot-1", "cot-2"])
LENGTHS = st.sampled_from([1, 4, 12, 25, 65])
# What an infant does in a given second.
MANNERS = {
    "well": lambda second: {},
    "slow heart": lambda second: {"heart": 70},
    "mildly slow heart": lambda second: {"heart": 95},
    "racing heart": lambda second: {"heart": 240},
    "fast breathing": lambda second: {"resp": 115},
    "gasping": lambda second: {"breathing": second % 12 == 0, "resp": None},
    "no rates seen": lambda second: {"heart": None, "resp": None},
    "no pulse seen": lambda second: {"heart": None},
    "periodic": lambda second: {"breathing": second % 18 < 11},
    "apnea": lambda second: {"breathing": False},
    "apnea, slow heart": lambda second: {"breathing": False, "heart": 70},
    "restless": lambda second: {"breathing": False, "moving": True, "heart": None},
}
NOBODY = {"breathing": False, "heart": None}
# A second with no reading is written off 3 s later, and only then moves the apnea clock.
LATE_S = 4
BLIND = {"apnea", "camera_lost", "no_region"}
# The rate that each is about. An alarm that a blank ended would leave a sick infant silent.
RATE_OF = {"bradycardia": "heart", "tachycardia": "heart", "resp_high": "resp", "resp_low": "resp"}
HEARTS = ["well", "mildly slow heart", "slow heart", "racing heart", "no pulse seen"]
ANSWERS = [("acknowledge", {}), ("pause-audio", {}), ("resume-audio", {}), ("resume", {})]
SETTINGS = [("regions", {}), ("regions", CHEST), ("limits", {"apnea_s": 10}), ("confirm", {})]
SETTINGS += [("regions", {"face": CHEST["chest"], "size": CHEST["size"]})]


@dataclass
class Cot:
    """The truth about one cot, and what people have said of it."""

    manner: str | None = "well"
    patient: str | None = None
    drawn: dict = field(default_factory=dict)
    camera: object = "on"
    # Until when a person has stopped the alarms for whoever is here now.
    excused_until_s: float = -1.0
    # In a cot that a person has called empty: the seconds of breathing that have been in view.
    breathed_while_empty_s: int | None = None
    # The last breath in view, the seconds since then in which the infant moved, the last picture.
    breath_s: float = 0.0
    moved_s: int = 0
    picture_s: float = 0.0
    answered_s: float = -1000.0
    apnea: dict | None = None
    # The alarms about a rate that stood a second ago, and which rates could be seen since.
    standing: set = field(default_factory=set)
    shown: set = field(default_factory=set)
    # Seconds for which the heart has been seen far too slow, and gasping has gone on in view.
    very_slow_s: int = 0
    gasping_s: int = 0
    # Whether a better heart rate has been seen since a nurse last acted.
    better_since_answer: bool = True

    def note(self, doing):
        """One second. `doing` is None if the camera showed nothing of it."""
        heart = doing is not None and self.has_face and doing.get("heart", 140)
        breathes = doing is not None and self.has_chest and doing.get("breathing", True)
        self.shown |= {"heart"} if heart else set()
        self.shown |= {"resp"} if breathes else set()
        self.very_slow_s = self.very_slow_s + 1 if heart and heart < 80 else 0
        self.better_since_answer |= bool(heart and heart >= 80)
        gasps = doing is not None and self.has_chest and self.manner == "gasping"
        self.gasping_s = self.gasping_s + 1 if gasps else 0

    @property
    def has_face(self):
        return "face" in self.drawn or not self.drawn

    @property
    def has_chest(self):
        return "chest" in self.drawn or not self.drawn


class AnyNight(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.table = Tabletop()
        self.cots = {name: Cot() for name in self.table.ward.beds}
        self.cameras = list(self.table.yaml["cameras"])
        self.started_s, self.count, self.first_record = 0.0, 0, 0

    @initialize(occupied=st.sets(BEDS))
    def the_shift_begins(self, occupied):
        for bed in sorted(occupied):
            self.admit(bed)

    def present(self):
        return [(name, cot) for name, cot in self.cots.items() if name in self.table.ward.beds]

    @rule(seconds=LENGTHS)
    def time_passes(self, seconds):
        table = self.table
        for _ in range(seconds):
            doings = {}
            for name, cot in self.present():
                doing = MANNERS[cot.manner](int(table.now)) if cot.manner else NOBODY
                if cot.camera == "off" or not table.ward.beds[name].has_camera:
                    doings[name] = {"picture": False}
                    cot.note(None)
                    continue
                if cot.camera != "on":
                    doing = NOBODY | {"picture_fault": cot.camera}
                doings[name], cot.picture_s = doing, table.now + 1
                cot.note(doing if cot.camera == "on" else None)
                if cot.has_chest and doing.get("breathing", True):
                    cot.breath_s, cot.moved_s = table.now + 1, 0
                    if cot.breathed_while_empty_s is not None:
                        cot.breathed_while_empty_s += 1
                cot.moved_s += cot.has_chest and doing.get("moving", False)
            table.second(doings)
            self.check()

    @rule(bed=BEDS, manner=st.sampled_from([*MANNERS, None]), seconds=LENGTHS)
    def an_infant_changes_or_is_carried_in_or_out(self, bed, manner, seconds):
        self.cots[bed].manner = manner
        self.time_passes(seconds)

    @rule(
        bed=BEDS, steps=st.lists(st.sampled_from([*HEARTS, "pause-audio"]), min_size=4, max_size=6)
    )
    def a_heart_comes_and_goes(self, bed, steps):
        for step in ("slow heart", *steps, "slow heart"):
            if step in HEARTS:
                self.an_infant_changes_or_is_carried_in_or_out(bed, step, 5)
            else:
                self.a_nurse_acts(bed, (step, {}))

    @rule(
        bed=BEDS,
        manner=st.sampled_from(["restless", "apnea", "gasping"]),
        action=st.sampled_from(SETTINGS),
    )
    def a_nurse_changes_a_setting_in_the_middle_of_it(self, bed, manner, action):
        self.an_infant_changes_or_is_carried_in_or_out(bed, manner, 45)
        self.a_nurse_acts(bed, action)
        self.time_passes(25)

    @rule(bed=BEDS, camera=st.sampled_from(["on", "on", "off", Reason.FROZEN, Reason.TOO_DARK]))
    def a_camera_changes(self, bed, camera):
        self.cots[bed].camera = camera

    @rule(off_s=st.sampled_from([-30, 5, 3600]), fails=st.booleans())
    def a_camera_process_misbehaves(self, off_s, fails):
        bed, now = self.table.ward.beds["cot-1"], self.table.now
        breath = ChestSigns(clear_breaths_s=(now + off_s,))
        bed.take(Observation(now + off_s, Rate(99), Rate(9), breath), now)
        if fails:
            bed.watch.lose(now, "It failed.")
        self.table.tick()
        self.check()

    def act(self, action, bed, **values):
        """Whether it was carried out."""
        with suppress(InputError, LookupError):
            self.table.act(action, bed, **values)
            self.cots[bed].answered_s = self.table.now
            self.cots[bed].better_since_answer = False
            if action in ("acknowledge", "standby", "discharge", "move"):
                self.cots[bed].standing, self.cots[bed].gasping_s = set(), 0
            return True
        return False

    def excuse(self, bed, for_s=0, *, empty=False):
        cot = self.cots[bed]
        cot.excused_until_s = self.table.now + for_s if for_s else -1
        cot.breathed_while_empty_s = 0 if empty else None

    @rule(bed=BEDS, action=st.sampled_from(ANSWERS + SETTINGS))
    def a_nurse_acts(self, bed, action):
        name, values = action
        if self.act(name, bed, **values):
            if name == "regions":
                self.cots[bed].drawn = values
            elif name == "resume":
                self.excuse(bed)
        self.time_passes(1)

    @rule(
        bed=BEDS, reason=st.sampled_from(["care", "out_of_cot"]), minutes=st.sampled_from([1, 90])
    )
    def standby(self, bed, reason, minutes):
        if self.act("standby", bed, reason=reason, minutes=minutes):
            self.excuse(bed, 60 * minutes)
        self.check()

    @rule(bed=BEDS, manner=st.sampled_from(["well", "periodic", None]), stays=st.booleans())
    def a_cot_is_called_empty(self, bed, manner, stays):
        """Rightly or not. Then an infant may be laid in it, seen arriving or unseen."""
        cot = self.cots[bed]
        if self.act("discharge", bed, empty=True) or self.act("standby", bed, reason="empty"):
            cot.patient = None
            self.excuse(bed, empty=True)
            if not stays:
                self.an_infant_changes_or_is_carried_in_or_out(bed, None, 25)
            self.an_infant_changes_or_is_carried_in_or_out(bed, manner, 240 if manner else 1)

    @rule(bed=BEDS)
    def admit(self, bed):
        self.count += 1
        if self.act("admit", bed, name=f"Simulated {self.count}"):
            self.cots[bed].patient = f"Simulated {self.count}"
            self.excuse(bed, 120)
        self.check()

    @rule(bed=BEDS, moves=st.booleans(), empty=st.booleans())
    def a_patient_leaves(self, bed, moves, empty):
        cot, to = self.cots[bed], "cot-2" if bed == "cot-1" else "cot-1"
        if (
            self.act("move", bed, to=to, empty=empty)
            if moves
            else self.act("discharge", bed, empty=empty)
        ):
            if moves:
                target = self.cots[to]
                target.patient, target.manner, target.answered_s = (
                    cot.patient,
                    cot.manner,
                    cot.answered_s,
                )
                self.excuse(to, 120)
            cot.patient = cot.manner = None
            self.excuse(bed, empty=empty or not self.table.ward.beds[bed].has_camera)
        self.check()

    @rule(
        edit=st.sampled_from(["none", "rename", "drop cot-2"]),
        down_s=st.sampled_from([0, 1, 500]),
        last_good=st.booleans(),
    )
    def the_yaml_is_reloaded_or_the_ward_restarts(self, edit, down_s, last_good):
        table, self.count = self.table, self.count + 1
        for camera in self.cameras if edit == "rename" else ():
            camera["id"] = f"{camera['source'][-1]}-{self.count}"
        table.yaml["cameras"] = self.cameras[: 1 if edit == "drop cot-2" else 2]
        before = set(table.ward.beds)
        table.restart(down_s, last_good=last_good) if down_s else table.reload()
        if down_s or before != set(table.ward.beds):
            self.started_s = table.now
            for cot in self.cots.values():
                cot.very_slow_s = cot.gasping_s = 0
        for name in table.ward.beds.keys() - before:
            self.cots[name].apnea, self.cots[name].standing = None, set()
        self.check()

    @rule(damaged=st.booleans())
    def the_state_file_is_lost(self, damaged):
        with TemporaryDirectory() as name, closing(DataFolder(Path(name))) as folder:
            (folder.path / ("state.json" if damaged else "cotwatch.db")).touch()
            saved = folder.load()
        self.audit_records()
        self.table.yaml["cameras"], self.table.records = self.cameras, []
        self.table.restart(1, saved)
        self.started_s = now = self.table.now
        self.cots = {n: Cot(c.manner, camera=c.camera, breath_s=now) for n, c in self.cots.items()}
        assert "settings_lost" in self.table.sounding(None)

    def check(self):
        for name, cot in self.cots.items():
            assert name in self.table.ward.beds or not cot.patient, "an occupied bed has gone"
        for name, cot in self.present():
            bed = self.table.bed(name)
            alarms = {alarm["kind"]: alarm for alarm in bed["alarms"]}
            assert (bed["patient"] and bed["patient"]["name"]) == cot.patient
            assert not cot.drawn or bed["regions"]["size"], "what a nurse drew has gone"
            if bed["standby"]:
                self.check_standby(cot, bed)
            else:
                self.check_watching(cot, bed, alarms)
            self.check_apnea(cot, bed, alarms.get("apnea"))
            self.check_rates(cot, bed, alarms)

    def check_standby(self, cot, bed):
        assert (bed["heart_rate"], bed["resp_rate"]) == (None, None)
        if cot.breathed_while_empty_s is None:
            assert self.table.now <= cot.excused_until_s, "nobody set this standby for this infant"
            assert bed["standby"]["remaining_s"] <= cot.excused_until_s - self.table.now
        else:
            # Two minutes for an infant to leave, and as long again as it takes to notice one.
            assert cot.breathed_while_empty_s <= 120 + 60 or cot.manner != "well"
            assert cot.breathed_while_empty_s <= 135 or cot.manner != "periodic"

    def check_watching(self, cot, bed, alarms):
        now = self.table.now
        active = {kind for kind, alarm in alarms.items() if alarm["active"]}
        unseen_s, dark_s = now - cot.breath_s, now - cot.picture_s
        if unseen_s - cot.moved_s >= bed["limits"]["apnea_s"] + LATE_S:
            urgent = [alarms[kind] for kind in active & BLIND]
            assert "high" in [alarm["priority"] for alarm in urgent], "a bed is silent"
            assert any(alarm["sounding"] for alarm in urgent) or now - cot.answered_s <= 120
        if unseen_s >= 60 + LATE_S:
            assert active & {*BLIND, "cannot_see"}
        if not cot.has_chest:
            assert "no_region" in active
        if dark_s >= 5:
            assert (bed["heart_rate"], bed["resp_rate"]) == (None, None)
            assert "camera_lost" in active or now - self.started_s <= 10
        assert bed["resp_rate"] != 9
        # It outlasts the first breath, until there is a second or `resp_low` takes over.
        stood = cot.apnea and cot.apnea["active"]
        assert "apnea" not in active or unseen_s >= 10 or stood
        assert (bed["cover"] == "alarm") == bool(active & {*BLIND, "cannot_see"})

    def check_apnea(self, cot, bed, apnea):
        """Only breaths end an apnea, what has latched waits for a person, and a new one sounds."""
        was, answered = cot.apnea, self.table.now - cot.answered_s <= 1
        if was and was["active"] and cot.breath_s == was["breath_s"] and not bed["standby"]:
            assert apnea
            assert apnea["active"]
        if was and not was["acknowledged"] and not answered:
            assert apnea
        if apnea and not (was and was["active"]):
            assert apnea["sounding"] or not apnea["active"] or answered
        before_s = was["breath_s"] if was and was["active"] else cot.breath_s
        cot.apnea = apnea and apnea | {"breath_s": before_s}

    def check_rates(self, cot, bed, alarms):
        """A blank ends no alarm and prevents none, and a worse state never sounds less."""
        active = {kind for kind, alarm in alarms.items() if alarm["active"]}
        if bed["standby"]:
            cot.gasping_s = 0
        else:
            blank = {kind for kind in cot.standing if RATE_OF[kind] not in cot.shown}
            assert blank <= active, "a blank ended an alarm"
            assert cot.gasping_s < 60 or active & {"resp_low", *BLIND}, "gasping is silent"
            if cot.very_slow_s >= 4 and cot.better_since_answer:
                alarm = alarms["bradycardia"]
                assert (alarm["priority"], alarm["sounding"]) == ("high", True), "a fall is silent"
        cot.standing, cot.shown = active & RATE_OF.keys(), set()

    def audit_records(self):
        """Nothing is lost: each second has one row or lies in a gap, and each alarm has a row."""
        table = self.table
        times_s = [r["time_ms"] / 1000 for r in table.rows("readings") if r["bed"] == "cot-1"]
        gaps = [row for row in table.rows("events") if row["kind"] == "gap"]
        for last_s, next_s in irregular(times_s):
            spans = sorted((gap["start_ms"] / 1000, gap["end_ms"] / 1000) for gap in gaps)
            assert any(start_s <= last_s and next_s - 1.5 <= end_s for start_s, end_s in spans)
        rows = {row["id"]: row for row in table.rows("alarms") if "end_ms" not in row}
        shown = {
            alarm["id"]: name and table.bed(name)["stay"]
            for name in (None, *table.ward.beds)
            for alarm in table.alarms(name).values()
            if alarm["active"]
        }
        assert {key: row["stay"] for key, row in rows.items()} == shown

    def teardown(self):
        self.audit_records()


TestAnyNight = AnyNight.TestCase
TestAnyNight.settings = settings(max_examples=80, stateful_step_count=30)
