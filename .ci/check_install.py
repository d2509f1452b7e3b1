"""Installs Cotwatch outside the clone, from a wheel and from a git URL, and uses it there."""

import json
import re
import subprocess
import sys
import time
import venv
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

CLONE = Path(__file__).resolve().parents[1]
PAGES = ("", "beds/cot-1", "static/ward.js", "uplot/uPlot.iife.js", "api/v1/openapi.json")
SERVERS = """
nodes: [room-1]
mqtt: {host: 127.0.0.1, username: station}
database: {url: "postgresql://127.0.0.1/cotwatch"}
hl7: {host: 127.0.0.1, port: 2575}
"""


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def use(folder, cotwatch):
    run(folder, cotwatch, "simulate", "cot.mp4", "--seconds", "15")
    regions = ("--face", "95,175,135,115", "--chest", "235,150,215,180")
    rows = run(folder, cotwatch, "analyze", "cot.mp4", *regions).splitlines()
    assert len(rows) > 14, rows
    assert any(row.split(",")[3] for row in rows[1:]), rows

    # No extra is installed here. Each that a config needs must be named.
    (folder / "station.yaml").write_text(SERVERS)
    check = [cotwatch, "check", "station.yaml"]
    refusal = subprocess.run(check, cwd=folder, capture_output=True, text=True)
    assert refusal.returncode == 2, refusal
    assert all(f"'.[{extra}]'" in refusal.stderr for extra in ("postgres", "mqtt", "hl7")), refusal

    command = [cotwatch, "demo", "--beds", "1", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as demo:
        try:
            address = re.search(r"http://\S+", demo.stdout.readline())[0]

            def get(path):
                with build_opener(ProxyHandler({})).open(address + path, timeout=30) as response:
                    return response.read()

            deadline = time.monotonic() + 90
            while not (bed := json.loads(get("api/v1/beds"))["beds"][0])["resp_rate"]:
                assert time.monotonic() < deadline, bed
                time.sleep(0.5)
            # The report needs the database, and so the migrations.
            assert all(get(path) for path in (*PAGES, f"stays/{bed['stay']}/report"))
        finally:
            demo.terminate()
    assert demo.returncode == 0


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        run(CLONE, sys.executable, "-m", "build", "--outdir", folder)
        (wheel,) = folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as packed:
            names = packed.namelist()
        assert {n.split("/")[0] for n in names if ".dist-info/" not in n} == {"monitor"}
        assert "monitor/examples/ward.yaml" in names
        venv.create(folder / "env", with_pip=True)
        pip, cotwatch = folder / "env/bin/pip", folder / "env/bin/cotwatch"
        for source in (wheel, f"git+{CLONE.as_uri()}"):
            run(folder, pip, "install", "--quiet", source)
            use(folder, cotwatch)
            run(folder, pip, "uninstall", "--quiet", "--yes", "cotwatch")
            print(f"Installed from {source}, demo and analyze work.")


if __name__ == "__main__":
    main()
