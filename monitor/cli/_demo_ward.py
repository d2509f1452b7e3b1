"""The demo: an ordinary ward whose cameras are simulated, in a folder that goes when it ends."""

import json
import socket
import time
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import yaml

from monitor.alarms.outputs.base import OutputError, Signal
from monitor.alarms.outputs.speaker import Speaker
from monitor.config.load import load_config
from monitor.config.zone import zone_named
from monitor.doctor.compiling import compile_analysis
from monitor.errors import InputError
from monitor.history.simulated import write_stay
from monitor.simulate.oximeter import CAMERA_STORY
from monitor.simulate.stories import STORIES
from monitor.store.database import migrate, open_database
from monitor.supervisor.data_folder import STATE
from monitor.supervisor.start import run_ward
from monitor.ward.saved import FORMAT

USUAL_PORT = 8080
_HISTORY_DAYS = 14
_FIRST = ("apnea", "calm", "twins", "turned", "periodic")
"""The stories of the first cameras."""
_FURTHER = ("calm", "twins", "hand", "periodic")
"""Further cameras take these in turn. So in any demo, only one infant stops breathing."""


def demo_config(beds: int, port: int, *, speaker: bool) -> dict[str, Any]:
    cameras: list[dict[str, Any]] = []
    numbers, left = count(1), beds
    while left:
        n = len(cameras)
        story = _FIRST[n] if n < len(_FIRST) else _FURTHER[n % len(_FURTHER)]
        story = story if len(STORIES[story].infants) <= left else "hand"
        regions = STORIES[story].regions
        cameras.append(
            {
                "id": f"cam-{n + 1}",
                "source": f"simulated:{story}" + (f":{100 + n}" if n >= len(_FIRST) else ""),
                "beds": [
                    {"id": f"cot-{next(numbers)}", "face": list(face), "chest": list(chest)}
                    for face, chest in regions
                ],
            }
        )
        left -= len(regions)
    for camera in cameras:
        if camera["source"] == f"simulated:{CAMERA_STORY}":
            camera["beds"][0]["contact"] = {"device": "masimo", "port": "simulated:obstructive"}
    return {
        "ward": "Demo ward",
        "web": {"port": port, "auth": "none"},
        "defaults": {"outputs": {"speaker": speaker}},
        "cameras": cameras,
    }


def _has_speaker() -> bool:
    try:
        Speaker().send(Signal(), lambda: False)
    except OutputError:
        return False
    return True


def _usual_or_any_port() -> int:
    try:
        socket.create_server(("127.0.0.1", USUAL_PORT)).close()
    except OSError:
        return 0
    return USUAL_PORT


def infant_with_history(beds: int) -> int:
    """The third infant, if there is one.

    The first two have an episode within a minute, which would reset their days without an episode.
    """
    return min(beds, 3)


def _write_history(path: Path, infant: int) -> None:
    """Into the new ward's database. The ward begins with that stay, and so continues it."""
    config, bed = load_config(path), f"cot-{infant}"
    config.data_dir.mkdir(mode=0o700)
    with open_database(config.database_path, write=True, create=True).connect() as connection:
        migrate(connection)
        truth = write_stay(
            connection,
            _HISTORY_DAYS,
            round(1000 * time.time()),
            bed=bed,
            name=f"Simulated infant {infant}",
            zone=zone_named(config.timezone),
        )
        connection.commit()
    state = {"format": FORMAT, "first_stays": {bed: truth.stay}}
    (config.data_dir / STATE).write_text(json.dumps(state))


def _admit_infants(address: str, beds: int) -> None:
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=10)) as page:
        for n in sorted(set(range(1, beds + 1)) - {infant_with_history(beds)}):
            name = json.dumps({"name": f"Simulated infant {n}"})
            page.request("POST", f"/api/v1/beds/cot-{n}/admit", name)
            page.getresponse().read()


def run_demo(beds: int, port: int | None, on_ready: Callable[[str], None]) -> None:
    # A real ward compiles after it has started, and alarms meanwhile. A demo can afford to wait.
    with suppress(InputError):
        compile_analysis()
    port = _usual_or_any_port() if port is None else port

    def ready(address: str) -> None:
        with suppress(OSError, HTTPException):
            _admit_infants(address, beds)
        on_ready(address)

    with TemporaryDirectory(prefix="cotwatch-demo-") as folder:
        path = Path(folder) / "demo.yaml"
        path.write_text(yaml.safe_dump(demo_config(beds, port, speaker=_has_speaker())))
        _write_history(path, infant_with_history(beds))
        # Closing the terminal ends a demo.
        run_ward(path, ready, reloads=False)
