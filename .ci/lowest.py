"""Runs some tests on the lowest versions that pyproject.toml allows: python .ci/lowest.py"""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
TESTS = ["tests/signals/test_analyze.py", "tests/video", "tests/config"]
# Old libraries warn of each other, and the oldest PyAV reads a rotation but cannot write one.
OPTIONS = ["-q", "-W", "ignore::DeprecationWarning", "-k", "not (reads_alike and side)"]


def main() -> int:
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [each.replace(">=", "==") for each in declared]
    with TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = [f"{folder}/bin/python", "-m"]
        tools = ["hypothesis", "psutil", "pytest", "pytest-xdist", "trustme", "playwright"]
        subprocess.run(
            [*python, "pip", "install", "-q", *lowest, *tools, "-e", f"{ROOT}[postgres,mqtt,hl7]"],
            check=True,
        )
        return subprocess.call([*python, "pytest", *OPTIONS, *(sys.argv[1:] or TESTS)], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
