"""A ward's pure state with no process around it, on a clock that the test turns."""

from contextlib import suppress

from monitor.config.ward import Config
from monitor.contact.values import Measure, Report
from monitor.errors import InputError
from monitor.vitals.observation import Cause, ChestSigns, Movement, Observation, Rate
from monitor.vitals.reading import Reason
from monitor.ward.actions import Request, perform
from monitor.ward.reload import choose_config
from monitor.ward.saved import SavedMoment, SavedWard
from monitor.ward.snapshot import bed_view, ward_view
from monitor.ward.ward import Ward
from tests.rig.ward import ABSENT, settings

# 2030-01-01 00:00 UTC
START_MS = 1_893_456_000_000
CHEST = {"chest": [0, 0, 99, 99], "size": [640, 480]}

OXIMETER = {"contact": {"device": "masimo", "port": "/dev/tty-absent"}}


def oximeter(spo2=96.0, pulse=140.0, *record_numbers, **more):
    """A contact monitor's report, to be given to `Tabletop.run` as `contact`."""
    values = {"spo2": spo2, "pulse_rate": pulse} | more
    return Report({Measure(name): value for name, value in values.items()}, record_numbers)


class TurnedClock:
    epoch = 1

    def utc_ms(self, ward_s):
        return START_MS + round(1000 * ward_s)


class PlayedCamera:
    """Tells of an infant as a camera's process would. It knows nothing from before its start."""

    def __init__(self, regions):
        self.regions, self._breaths_s, self._starting = regions, [], True

    def observe(self, now, breathing=True, heart=140.0, resp=45.0, moving=False, **more):
        """`breathing` is whether it breathes in this second, and `resp` the rate that shows."""
        wave = more.pop("breath_wave", ())
        fault = more.get("picture_fault")
        why = fault or (Reason.MOVING if moving else None)
        pulse = Rate(heart, snr=more.pop("heart_snr", None))
        if not (heart and self.regions.face):
            pulse = Rate.blank(why or Reason.WEAK_SIGNAL)
        if not self.regions.chest:
            return Observation(now, pulse, Rate.blank(Reason.NO_REGION), **more)
        breaths_s = self._breaths_s = [each for each in self._breaths_s if each > now - 7]
        if breathing and now - max(breaths_s, default=-99) >= 60 / (resp or 45) - 0.5:
            breaths_s.append(now)
        chest = ChestSigns(
            clear_breaths_s=tuple(breaths_s),
            settled_breaths_s=tuple(each for each in breaths_s if now - 4 < each <= now - 3),
            movements=(Movement(Cause.BODY, now - 1, now),) * moving,
            moving=moving,
            hidden=bool(why),
            starting=self._starting and not breathing,
            paused=not (why or any(each >= now - 3 for each in breaths_s)),
        )
        self._starting = False
        rate = Rate(resp, wave=wave) if breathing and resp else Rate.blank(why or Reason.NO_BREATHS)
        return Observation(now, pulse, rate, chest, **more)


class Tabletop:
    """`yaml` is the config as it would stand on disk. `cot_1` is laid over that bed's part."""

    def __init__(self, beds=2, cot_1=(), **more):
        self.yaml = settings(*(f"{ABSENT}-{n}" for n in range(beds)), **more)
        for camera in self.yaml["cameras"]:
            camera["beds"][0]["alarms"] = self.yaml["defaults"]["alarms"]
        self.yaml["cameras"][0]["beds"][0].update(cot_1)
        self.now, self.records = 0.0, []
        self.ward = Ward(Config.model_validate(self.yaml), SavedWard(), TurnedClock(), self.now)
        self._cameras = {}

    def run(self, seconds, bed="cot-1", **doing):
        """Let time pass, with one bed doing this and the other infants well."""
        for _ in range(seconds):
            self.second({bed: doing})
        return self

    def second(self, doings):
        self.now += 1
        for name, bed in self.ward.beds.items():
            doing = dict(doings.get(name, {}))
            if report := doing.pop("contact", None):
                bed.contact.take(report, self.now)
            if doing.pop("picture", True) and bed.has_camera:
                bed.take(self._played_camera(bed).observe(self.now, **doing), self.now)
        self.tick()

    def _played_camera(self, bed):
        """It starts afresh with the ward, and whenever the regions are set anew."""
        key = (bed, bed.saved.layout)
        if key not in self._cameras:
            self._cameras[key] = PlayedCamera(bed.regions)
        return self._cameras[key]

    def tick(self):
        self.ward.tick(self.now, {}, {})
        self.records += self.ward.ledger.drain()

    def act(self, action, bed="cot-1", **values):
        perform(self.ward, Request(action, bed, values, "night nurse"), self.now)
        self.tick()
        return self

    def reload(self):
        with suppress(InputError):
            self.ward.reload(Config.model_validate(self.yaml), "engineer", self.now)
        self.tick()
        return self

    def save(self, *, final=False):
        utc_s = TurnedClock().utc_ms(self.now) / 1000
        moment = SavedMoment(ward_s=self.now, monotonic_s=0, utc_s=utc_s, boot="")
        saved = self.ward.saved.model_copy(update={"moment": moment, "final": final})
        return SavedWard.model_validate_json(saved.model_dump_json())

    def restart(self, down_s, saved=None, *, last_good=True):
        saved, running = saved or self.save(), self.ward.config if last_good else None
        self.now += down_s
        config, refusal = choose_config(Config.model_validate(self.yaml), running, saved)
        self.ward = Ward(config, saved, TurnedClock(), self.now, refusal)
        self.tick()
        return self

    def bed(self, name="cot-1"):
        return bed_view(self.ward.beds[name], self.now)

    def alarms(self, name="cot-1"):
        """By kind. With no bed, the ward's own."""
        holder = self.bed(name) if name else ward_view(self.ward, self.now)
        return {alarm["kind"]: alarm for alarm in holder["alarms"]}

    def sounding(self, name="cot-1"):
        return {kind: a["priority"] for kind, a in self.alarms(name).items() if a["sounding"]}

    def rows(self, table):
        """As the database would hold them."""
        rows = [row for name, row in self.records if name == table]
        return rows if table == "readings" else list({row["id"]: row for row in rows}.values())
