"""The real analysis joined to the real ward, in simulated time.

Only the process, its socket and the clock are played. Messages go through their real encoding.
"""

from dataclasses import replace
from math import ceil
from unittest.mock import patch

from monitor.camera import process as camera_process
from monitor.camera.analysis import Analysis
from monitor.processes.encoding import decode, encode
from monitor.processes.messages import Assign, Frames
from monitor.supervisor.cameras import CameraChild
from tests.rig.child import PlayedSupervisor
from tests.rig.films import frames
from tests.rig.tabletop import Tabletop, TurnedClock

TICK_S = 0.25


class _CameraClock(TurnedClock):
    def __init__(self, base_s):
        self.base_s = base_s


class _Camera(CameraChild):
    def __init__(self, settings, base_s):
        super().__init__(settings, None, _CameraClock(base_s))
        self.analysis = None

    def send(self, message):
        if isinstance(message, Assign) and self.analysis:
            self.analysis.assignments = decode(encode(message)).beds

    def start(self, now_s):
        self.analysis = Analysis(decode(encode(self.greet(now_s))).beds)
        self.on_message(Frames(now_s - self._clock.base_s, 1, 0, 0, 0), now_s)


class Night(Tabletop):
    """One cot, whose camera films `scene` or plays `film`. The rest is as on a Tabletop.

    `began` has the ward's times at which each kind of alarm was raised. The camera's process
    has a clock of its own, and the ward's is `base_s` ahead of it.
    """

    def __init__(self, scene, film=None, cot_1=(), base_s=-1000.0, **more):
        face, chest = map(list, scene.regions[0])
        super().__init__(1, {"face": face, "chest": chest, **dict(cot_1)}, **more)
        self._base_s = base_s
        self._film = iter(film or frames(scene))
        self._frame = next(self._film)
        self.began, self._known = {}, set()
        self._connect()

    def _connect(self):
        self._camera = _Camera(self.ward.config.cameras[0], self._base_s)
        self._camera.assign(list(self.ward.beds.values()))
        self._camera.start(self.now)

    def until(self, time_s):
        for _ in range(ceil((time_s - self.now) / TICK_S)):
            self.now += TICK_S
            while self._frame and self._frame.time_s <= self.now:
                if self._frame.time_s > self.now - 2 * TICK_S:
                    frame = replace(self._frame, time_s=self._frame.time_s - self._base_s)
                    for message in self._camera.analysis.feed(frame):
                        self._camera.on_message(decode(encode(message)), self.now)
                self._frame = next(self._film, None)
            self.tick()
        return self

    def tick(self):
        super().tick()
        self._camera.assign(list(self.ward.beds.values()))
        for kind, alarm in self.alarms().items():
            if alarm["id"] not in self._known:
                self._known.add(alarm["id"])
                self.began.setdefault(kind, []).append(self.now)

    def kill_camera(self):
        """Its process dies, and a new one takes over at once."""
        self._camera.restart(self.now, hung=False)
        self._camera.start(self.now)
        self.tick()
        return self

    def lose_stream(self, error):
        """The camera's process meets this error and tells of it. A new one takes over at once."""
        supervisor = PlayedSupervisor(self._camera.greet(self.now))
        with patch.object(camera_process, "open_source", side_effect=error):
            camera_process._Camera(supervisor).watch()
        for message in supervisor.receive():
            self._camera.on_message(message, self.now)
        self._camera.start(self.now)
        self.tick()
        return self

    def restart(self, down_s):
        super().restart(down_s)
        self._connect()
        return self

    def recorded(self, column):
        """By the second that each row ends."""
        zero_ms = TurnedClock().utc_ms(0)
        return {round((r["time_ms"] - zero_ms) / 1000): r[column] for r in self.rows("readings")}
