"""Sets a ward up on an RTSP camera, and waits for both rates and for an apnea's sound.

Run it in an empty folder, with the Python of an environment that Cotwatch is installed in.
"""

import json
import os
import re
import runpy
import select
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import av
import yaml

from monitor.simulate.render import Renderer
from monitor.simulate.scene import Infant, Scene, Span

# Read by its path, so that nothing else comes from the clone.
RIG = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests/rig/stream.py"))
COTWATCH = str(Path(sys.executable).with_name("cotwatch"))
PAGES = ("", "beds/cot-1", "static/ward.js", "static/charts.js", "api/v1/openapi.json")
FPS = 15
BREATHES_S = 30
FILM_S = 50
PATIENCE_S = 120
# Stands in for a sound card, and notes each sound.
APLAY = "#!/bin/sh\ncat >/dev/null\necho >>sounds\n"


def film():
    infant = Infant(heart_rate=((0, 140),), pauses=(Span(BREATHES_S, FILM_S),))
    renderer = Renderer(Scene(infants=(infant,), fps=FPS, length_s=FILM_S))
    pictures = (renderer.picture(number / FPS) for number in range(FILM_S * FPS))
    return RIG["film"](Path("cot.ts"), pictures, fps=FPS)


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"Not in time: {what}"
        time.sleep(0.25)


def watch(address):
    def get(path):
        with build_opener(ProxyHandler({})).open(address + path, timeout=30) as response:
            return response.read()

    def bed():
        return json.loads(get("api/v1/beds"))["beds"][0]

    def sounds():
        return Path("sounds").stat().st_size

    until(lambda: abs((bed()["heart_rate"] or 0) - 140) < 8, "the heart rate")
    until(lambda: abs((bed()["resp_rate"] or 0) - 48) < 10, "the breathing rate")
    until(lambda: "apnea" in [alarm["kind"] for alarm in bed()["alarms"]], "the apnea")
    before = sounds()
    until(lambda: sounds() > before, "its sound")
    # The report needs the database, and so the migrations.
    assert all(get(path) for path in (*PAGES, f"stays/{bed()['stay']}/report"))


def main():
    Path("sounds").touch()
    Path("aplay").write_text(APLAY)
    Path("aplay").chmod(0o755)
    environment = os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    with closing(RIG["StreamCamera"](film())) as camera:
        init = [COTWATCH, "init", "ward.yaml", camera.url, "--user", ""]
        assert "a minute" in subprocess.check_output(init, text=True)

        settings = yaml.safe_load(Path("ward.yaml").read_text())
        settings["web"] = {"port": 0, "auth": "none"}
        settings.setdefault("defaults", {})["alarms"] = {"apnea_s": 10}
        Path("ward.yaml").write_text(yaml.safe_dump(settings))
        camera.began_s = None
        run = [COTWATCH, "run", "ward.yaml"]
        with subprocess.Popen(run, stdout=subprocess.PIPE, text=True, env=environment) as ward:
            try:
                assert select.select([ward.stdout], [], [], PATIENCE_S)[0], "No page is served."
                watch(re.search(r"http://\S+", ward.stdout.readline())[0])
            finally:
                ward.terminate()
        assert ward.returncode == 0
        until(lambda: camera.teardowns == camera.connections, "the end of each stream")
    print(f"With PyAV {av.__version__}, an RTSP camera gave both rates, and an apnea sounded.")


if __name__ == "__main__":
    main()
