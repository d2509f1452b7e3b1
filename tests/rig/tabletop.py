"""The supervisor's rules with no process around them, on a clock that the test turns."""

from monitor.config.ward import Config
from monitor.vitals.reading import Reading, Reason, State
from monitor.ward.actions import perform
from monitor.ward.clock import Moment
from monitor.ward.saved import SavedWard
from monitor.ward.snapshot import bed_view
from monitor.ward.ward import Ward
from tests.rig.ward import ABSENT, settings

# 2030-01-01 00:00 UTC
START_MS = 1_893_456_000_000


class TurnedClock:
    base_s, epoch = 0.0, 1

    def utc_ms(self, ward_s):
        return START_MS + round(1000 * ward_s)


class Tabletop:
    def __init__(self, beds=2, **more):
        config = settings(*[ABSENT] * beds, **more)
        for camera in config["cameras"]:
            camera["beds"][0]["alarms"] = config["defaults"]["alarms"]
        self.config, self.now = Config.model_validate(config), 0.0
        self.ward = Ward(self.config, SavedWard(), TurnedClock(), self.now)
        self.records = []
        # When each infant truly last breathed in sight of the camera.
        self.breath_s = dict.fromkeys(self.ward.beds, 0.0)
        self.held_s = {}

    def run(self, seconds, *, breathing=True, picture=True, heart=140.0, resp=45.0, **more):
        """Let time pass, with cot-1 doing this and the other infants well."""
        for _ in range(seconds):
            self.now += 1
            for name, bed in self.ward.beds.items():
                if name != "cot-1":
                    bed.take(self._reading(name, True, 140.0, 45.0), self.now)
                elif picture:
                    bed.take(self._reading(name, breathing, heart, resp, **more), self.now)
            self.tick()
        return self

    def _reading(self, bed, breathing, heart, resp, moving=False, **more):
        if breathing:
            self.breath_s[bed], self.held_s[bed] = self.now, 0.0
        held_s = self.held_s[bed] = self.held_s.get(bed, 0.0) + moving
        return Reading(
            self.now,
            State.BREATHING if breathing else State.PAUSE,
            heart_rate=heart,
            heart_reason=None if heart else Reason.WEAK_SIGNAL,
            resp_rate=resp if breathing else None,
            resp_reason=None if breathing else Reason.NO_BREATHS,
            since_breath_s=self.now - self.breath_s[bed] - held_s,
            held_s=held_s,
            **more,
        )

    def tick(self):
        self.ward.tick(self.now, {}, {})
        self.records += self.ward.drain()

    def act(self, action, bed="cot-1", **values):
        perform(self.ward, action, bed, values, "night nurse", self.now)
        self.tick()

    def restart(self, down_s):
        utc_s = TurnedClock().utc_ms(self.now) / 1000
        self.ward.saved.moment = Moment(ward_s=self.now, monotonic_s=0, utc_s=utc_s, boot="")
        saved = SavedWard.model_validate_json(self.ward.saved.model_dump_json())
        self.now += down_s
        self.ward = Ward(self.config, saved, TurnedClock(), self.now)
        self.tick()

    def bed(self, name="cot-1"):
        return bed_view(self.ward.beds[name], self.now)

    def alarms(self, name="cot-1"):
        return {alarm["kind"]: alarm for alarm in self.bed(name)["alarms"]}

    def sounding(self, name="cot-1"):
        return {kind: a["priority"] for kind, a in self.alarms(name).items() if a["sounding"]}

    def rows(self, table):
        """As the database would hold them."""
        rows = [row for name, row in self.records if name == table]
        return rows if table == "readings" else list({row["id"]: row for row in rows}.values())
