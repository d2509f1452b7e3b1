import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from monitor.simulate import render
from tests.rig.broker import Mosquitto, mosquitto_program
from tests.rig.cameras import MjpegCamera, RtspCamera, rtsp_is_installed
from tests.rig.postgres import Postgres, postgres_programs
from tests.rig.servers import Hook
from tests.rig.waiting import turn_to
from tests.rig.ward import Ward

LAST_READINGS = """
SELECT time_ms, bed, state, heart_rate, heart_quality, resp_rate, alarms
FROM readings ORDER BY time_ms DESC LIMIT 20
"""
# The more of these a test uses, the more real time it waits for.
SLOW_FIXTURES = {"make_ward", "camera", "hook", "broker", "screen"}
# What a quick run leaves out, by the fixture that asks for it.
NEEDS = {
    "make_ward": "a ward's servers of its own",
    "chromium": "a browser",
    "broker": "an MQTT server",
    "postgres_is_installed": "a PostgreSQL server",
    "camera": "an MJPEG server",
    "rtsp_camera": "an RTSP server",
    "shared_data": "the real recordings",
}

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    path = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not path.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return path


@pytest.fixture(scope="session", autouse=True)
def _each_cot_is_drawn_once():
    """Most scenes differ only in what happens, and drawing takes as long as 250 frames."""
    draw, drawn = render.backdrop_for, {}

    def backdrop_for(scene, rng):
        looks = [(each.skin_tone, each.bare, each.plain_clothing) for each in scene.infants]
        key = (scene.seed, scene.photograph, scene.empty, scene.skin_coloured_bedding, *looks)
        drawn[key] = drawn.pop(key, None) or draw(scene, rng)
        if len(drawn) > 8:
            del drawn[next(iter(drawn))]
        return drawn[key]

    with patch.object(render, "backdrop_for", backdrop_for):
        yield


def _fail_if_skipped_in_ci(report):
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI has all that the tests need, so none may skip. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped_in_ci((yield))


@pytest.fixture
def closing():
    """Call it with anything that has a `close`, which is then closed after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda thing: stack.enter_context(contextlib.closing(thing))


@pytest.fixture
def make_ward(tmp_path, closing):
    """Makes a ward that is not yet started. Its log is shown if the test fails."""
    made = []

    def make(config, env=None):
        made.append(closing(Ward(tmp_path / f"ward-{len(made)}", config, env)))
        return made[-1]

    yield make
    for ward in made:
        print(ward.log, *ward.rows(LAST_READINGS), sep="\n")
        assert "Traceback" not in ward.log


@pytest.fixture
def hook(closing):
    return closing(Hook())


@pytest.fixture
def camera(closing):
    return closing(MjpegCamera()).plug_in()


@pytest.fixture
def rtsp_camera(closing):
    if not rtsp_is_installed():
        pytest.skip("GStreamer's RTSP server is not installed; .ci/run names the packages")
    return lambda *login: closing(RtspCamera(*login))


@pytest.fixture
def broker(closing, tmp_path):
    if not mosquitto_program():
        pytest.skip("mosquitto is not installed")
    return closing(Mosquitto(tmp_path / "broker")).start()


@pytest.fixture(scope="session")
def postgres_is_installed():
    if not postgres_programs():
        pytest.skip("PostgreSQL's server is not installed")


@pytest.fixture(scope="session")
def postgres(postgres_is_installed):
    with contextlib.closing(Postgres()) as server:
        yield server.start()


@pytest.fixture(scope="session")
def program():
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")


def pytest_collection_modifyitems(items):
    """The long tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: -len(SLOW_FIXTURES.intersection(item.fixturenames)))
    for item in items if os.environ.get("QUICK") and not os.environ.get("CI") else ():
        for name in NEEDS.keys() & item.fixturenames:
            item.add_marker(pytest.mark.skip(f"it needs {NEEDS[name]}: run `make test-all`"))


def pytest_sessionstart(session):
    """Compile before the workers start, and outside any test's time limit."""
    if not hasattr(session.config, "workerinput"):
        with turn_to("compile"):
            subprocess.run([sys.executable, "-m", "monitor.camera.warm_up"], check=True)
