"""Installs Cotwatch outside the clone, from a wheel and from a git URL, and uses it there.

It tries the Python that runs it.
"""

import platform
import subprocess
import venv
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

CLONE = Path(__file__).resolve().parents[1]
SERVERS = """
nodes: [room-1]
mqtt: {host: 127.0.0.1, username: station}
database: {url: "postgresql://127.0.0.1/cotwatch"}
hl7: {host: 127.0.0.1, port: 2575}
"""


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def use(folder, cotwatch):
    # First, since `init` must find the infant in a live picture though nothing is compiled yet.
    print(run(folder, cotwatch.with_name("python"), "-I", CLONE / ".ci/watch_stream.py"), end="")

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
    (folder / "cot.edf").write_text("0")
    evaluate = [cotwatch, "evaluate", "cot.mp4", "cot.edf", *regions]
    refusal = subprocess.run(evaluate, cwd=folder, capture_output=True, text=True)
    assert "'.[research]'" in refusal.stderr, refusal


def installed(folder):
    (package,) = folder.glob("env/lib/*/site-packages/monitor")
    files = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
    return {path: path.read_bytes() for path in files if path.is_file()}


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        pip, cotwatch = folder / "env/bin/pip", folder / "env/bin/cotwatch"
        run(folder, pip, "wheel", "--quiet", "--no-deps", CLONE)
        (wheel,) = folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as packed:
            names = packed.namelist()
        assert {n.split("/")[0] for n in names if ".dist-info/" not in n} == {"monitor"}
        assert "monitor/examples/ward.yaml" in names
        run(folder, pip, "install", "--quiet", "--no-compile", wheel)
        use(folder, cotwatch)
        from_wheel = installed(folder)
        version = run(folder, cotwatch, "--version")
        assert f"+g{run(CLONE, 'git', 'rev-parse', 'HEAD')[:7]}" in version, version
        run(folder, pip, "uninstall", "--quiet", "--yes", "cotwatch")
        run(folder, pip, "install", "--quiet", "--no-compile", f"git+{CLONE.as_uri()}")
        assert installed(folder) == from_wheel, "Is everything committed?"
        assert run(folder, cotwatch, "--version") == version
        run(folder, cotwatch, "check", "ward.yaml")
        print(f"On Python {platform.python_version()}, a wheel works. A git URL is the same.")


if __name__ == "__main__":
    main()
