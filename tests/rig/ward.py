"""`cotwatch run` as a real process tree, and ways of looking at it from outside."""

import json
import os
import re
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from itertools import pairwise
from urllib.parse import quote
from uuid import uuid4

import psutil
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.rig.cameras import CHEST, FACE
from tests.rig.waiting import turn_to, until

COTWATCH = [sys.executable, "-m", "monitor"]
# A camera that is never there makes alarms and rows, and costs no processor time.
ABSENT = "/dev/video-absent"


def cotwatch(*arguments, stdin=""):
    command = [*COTWATCH, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=180)


def settings(*sources, hook=None, alarms=None, **more):
    """A ward in which `cam-N` films `cot-N`, with no login and no speaker."""
    outputs = {"speaker": False, "webhook": hook and hook.url}
    return {
        "ward": "Simulated ward",
        "web": {"port": 0, "auth": "none"},
        "defaults": {"outputs": outputs, "alarms": alarms or {}},
        "cameras": [
            {
                "id": f"cam-{n}",
                "source": source,
                "beds": [{"id": f"cot-{n}", "face": list(FACE), "chest": list(CHEST)}],
            }
            for n, source in enumerate(sources, 1)
        ],
        **more,
    }


def station_settings(broker, *nodes, **more):
    names = list(nodes or ("room-1", "room-2"))
    return settings(ward="Simulated hospital", nodes=names, mqtt=broker.login("station"), **more)


class Ward:
    def __init__(self, folder, config, env=None):
        self.path, self.data = folder / "ward.yaml", folder / "data"
        self.database = self.data / "cotwatch.db"
        self.config, self.lines, self.process, self.token = config, [], None, None
        # Every descendant inherits this, which finds them even after their parent has gone.
        self._mark = uuid4().hex
        self._env = {**os.environ, "TEST_WARD": self._mark, **(env or {})}
        self._env.pop("PYTHONDONTWRITEBYTECODE", None)
        folder.mkdir(parents=True, exist_ok=True)
        self.write()

    def write(self):
        self.path.write_text(yaml.safe_dump(self.config), encoding="utf-8")

    def start(self, *arguments):
        """One at a time, since a start's imports would take the processor from running wards."""
        with turn_to("start"):
            return self.start_now(*arguments)

    def launch(self, *arguments):
        self.process = process = subprocess.Popen(
            [*COTWATCH, *(arguments or ("run", self.path))],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=self._env,
            text=True,
            process_group=0,
        )

        def read():
            with process.stdout:
                for line in process.stdout:
                    self.lines.append(line)

        threading.Thread(target=read, daemon=True).start()

    def start_now(self, *arguments):
        seen = len(self.lines)
        self.launch(*arguments)

        def address():
            assert self.process.poll() is None, self.log
            return re.search(r"is at (http://127.0.0.1:(\d+))/", "".join(self.lines[seen:]))

        found = until(address)
        self.url, self.port = found[1], int(found[2])
        return self

    @property
    def log(self):
        return "".join(self.lines)

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = process.name().startswith(("cw-", "python", "aplay"))
                if ours and process.environ().get("TEST_WARD") == self._mark:
                    found.append(process)
        return found

    def child(self, name):
        def find():
            with suppress(psutil.Error):
                return next((p for p in self.processes() if p.name() == f"cw-{name}"), None)

        return until(find, what=f"a {name} process")

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def close(self):
        if self.process:
            self.kill()
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()

    def request(self, method, path, body=None, headers=None, timeout=30):
        """The response, with its whole body as `data`."""
        login = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=timeout)) as connection:
            connection.request(method, path, body, login if headers is None else headers)
            response = connection.getresponse()
            response.data = response.read()
            return response

    def get(self, path):
        """The JSON at this path. It waits out a web process that is restarting."""

        def answered():
            with suppress(OSError, HTTPException):
                response = self.request("GET", path)
                return response.status != 503 and response

        response = until(answered, what=f"an answer from {path}")
        assert response.status == 200, response.data
        return json.loads(response.data)

    def post(self, path, status=200, **values):
        response = self.request("POST", path, json.dumps(values))
        assert response.status == status, response.data
        return json.loads(response.data)

    def act(self, action, bed="cot-1", **values):
        return self.post(f"/api/v1/beds/{quote(bed)}/{action}", **values)

    def bed(self, name="cot-1"):
        return next(bed for bed in self.get("/api/v1/beds")["beds"] if bed["id"] == name)

    def alarms(self, name="cot-1"):
        """By kind. With no bed, the ward's own."""
        holder = self.bed(name) if name else self.get("/api/v1/beds")["ward"]
        return {alarm["kind"]: alarm for alarm in holder["alarms"]}

    def sees_breathing(self, name="cot-1"):
        """With no alarm. This comes several seconds before the rates that `is_well` waits for."""
        bed = self.bed(name)
        return bed["state"] == "breathing" and not any(a["active"] for a in bed["alarms"])

    def is_well(self, name="cot-1"):
        bed = self.bed(name)
        return (
            bed["heart_rate"] and bed["resp_rate"] and not any(a["active"] for a in bed["alarms"])
        )

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.request("GET", "/metrics").data.decode())
        wanted = (f"cotwatch_{name}", labels)
        return next(s.value for f in families for s in f.samples if (s.name, s.labels) == wanted)

    def rows(self, query, *values):
        """Nothing, while the database has no tables yet."""
        try:
            with closing(sqlite3.connect(f"{self.database.as_uri()}?mode=rw", uri=True)) as db:
                db.row_factory = sqlite3.Row
                return [dict(row) for row in db.execute(query, values)]
        except sqlite3.OperationalError as error:
            if not re.search("no such table|unable to open|locked", str(error)):
                raise
            return []

    def seconds(self, bed="cot-1"):
        """The UTC time of each of a bed's readings."""
        query = "SELECT time_ms FROM readings WHERE bed = ? ORDER BY time_ms"
        return [row["time_ms"] / 1000 for row in self.rows(query, bed)]

    def has_recorded_past(self, time_s):
        return self.rows("SELECT 1 FROM readings WHERE time_ms > ? LIMIT 1", 1000 * time_s)


def irregular(times_s):
    """Pairs of readings that are not a second apart, give or take a change of phase."""
    return [(a, b) for a, b in pairwise(times_s) if not 0.49 < b - a < 1.51]
