"""A night with a contact monitor in which the camera's misses are known, and its files."""

import math
from datetime import UTC, datetime

from monitor.contact.values import Blank
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

ZONE = "Asia/Bangkok"
"""The tabletop starts at 07:00 there, so `start_s` can put it either side of any hour."""
OFF = Blank.SENSOR_OFF

# What each side must be found to have done, by kind and outcome.
TRUTH = {
    ("bradycardia", "both"): 1,
    ("bradycardia", "missed_while_seeing"): 1,
    ("bradycardia", "missed_while_blank"): 1,
    ("bradycardia", "camera_only"): 1,
    ("bradycardia", "not_judged"): 1,
    ("bradycardia", "on_standby"): 1,
    ("apnea", "both"): 1,
    ("apnea", "missed_while_seeing"): 1,
    ("apnea", "camera_only"): 1,
    ("desaturation", "both"): 1,
    ("desaturation", "missed_while_seeing"): 1,
}


class KnownNight:
    """It runs across 07:00 in the ward. `sent` is what the monitor said, second by second."""

    def __init__(self, *, cable=True):
        self.table = Tabletop(1, cot_1=OXIMETER if cable else (), timezone=ZONE)
        self.table.restart(86_400 - 400).act("admit", name="Simulated Zed", record_number="R77")
        self._cable, self.sent, self.began_ms = cable, [], {}
        self._story("both", 30, pulse=70, heart=72.0)
        self._story("shown", 20, pulse=75)
        self._story("blank", 20, pulse=80, heart=None)
        self._story("false", 20, heart=70.0)
        # Day breaks.
        self._story("sensor off", 20, spo2=OFF, pulse=OFF, resp_rate=OFF, heart=70.0)
        self._story("central", 30, spo2=70, resp_rate=0, breathing=False, late_s=21)
        self._story("obstructive", 25, spo2=72, resp_rate=0)
        self._story("shallow", 30, breathing=False)
        self._well(80)
        self.table.act("standby", reason="care", minutes=5)
        self._play(10, pulse=60)
        self._play(5)
        self.table.act("resume")
        self._well(20)

    def _story(self, name, seconds, late_s=0, **doing):
        self._well(72)
        self.began_ms[name] = START_MS + round(1000 * self.table.now)
        self._play(late_s, breathing=False)
        self._play(seconds, **doing)

    def _well(self, seconds):
        """The heart wanders, and the camera reads 2 high."""
        for _ in range(seconds):
            pulse = round(145 + 6 * math.sin(len(self.sent) ** 1.3 / 40))
            self._play(1, pulse=pulse, heart=pulse + 2.0)

    def _play(self, seconds, spo2=96, pulse=140, resp_rate=44, **camera):
        for _ in range(seconds):
            contact = oximeter(spo2, pulse, resp_rate=resp_rate) if self._cable else None
            self.table.run(1, contact=contact, **{"heart": 142.0} | camera)
            moment = datetime.fromtimestamp(START_MS / 1000 + self.table.now, UTC)
            self.sent.append((moment, *(None if v is OFF else v for v in (spo2, pulse, resp_rate))))


def counts(document):
    """As `TRUTH` has them."""
    return {
        (kind, outcome): each["all"]
        for kind, outcomes in document["events"].items()
        for outcome, each in outcomes.items()
        if each and each["all"]
    }
