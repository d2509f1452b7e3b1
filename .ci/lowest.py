"""Runs some tests on the lowest versions that pyproject.toml allows: python .ci/lowest.py"""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ["postgres", "mqtt", "hl7", "research"]
TOOLS = ["hl7apy", "hypothesis", "playwright", "psutil", "pytest", "pytest-xdist", "trustme"]
# Between them, these use each library.
TESTS = [
    "tests/config",
    "tests/hospital/test_hl7.py",
    "tests/hospital/test_messages.py",
    "tests/server/test_access.py",
    "tests/signals/test_analyze.py",
    "tests/signals/test_decoding.py",
    "tests/store/test_recording.py",
    "tests/study/test_formats.py",
    "tests/study/test_layouts.py",
    "tests/video",
]
# Old libraries warn of each other, and the oldest PyAV reads a rotation but cannot write one.
OPTIONS = ["-q", "-W", "ignore::DeprecationWarning", "-k", "not (reads_alike and side)"]


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    optional = [each for extra in EXTRAS for each in project["optional-dependencies"][extra]]
    declared = project["dependencies"] + optional
    lowest = [each.partition(",")[0].replace(">=", "==") for each in declared]
    with TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = [f"{folder}/bin/python", "-m"]
        subprocess.run([*python, "pip", "install", "-q", *lowest, *TOOLS, "-e", ROOT], check=True)
        return subprocess.call([*python, "pytest", *OPTIONS, *(sys.argv[1:] or TESTS)], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
