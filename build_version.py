"""Works out the package's version when it is built, from the commit that it is built from.

`0.2.20270101.143641+g1342b56` is commit 1342b56, made on 2027-01-01 at 14:36:41 UTC. The time gives
the order. Unlike a tag or a count of commits, it is also known in a shallow clone and an archive.
"""

import subprocess
from datetime import UTC, datetime
from pathlib import Path

SERIES = "0.2"
ROOT = Path(__file__).resolve().parent
ARCHIVED_COMMIT = "$Format:%ct %H$"
"""`git archive` puts the commit's time and hash here, because .gitattributes asks it to."""


def version() -> str:
    if not ARCHIVED_COMMIT.startswith("$"):
        return _version_of(ARCHIVED_COMMIT)
    try:
        commit = _git("log", "-1", "--no-show-signature", "--format=%ct %H")
        changes = _git("status", "--porcelain", "--untracked-files=no")
    except (OSError, subprocess.CalledProcessError):
        # These files were copied out of a clone, or git is not installed.
        return f"{SERIES}.0+unknown"
    return _version_of(commit) + (".modified" if changes else "")


def _version_of(commit: str) -> str:
    unix_s, full_hash = commit.split()
    made = datetime.fromtimestamp(int(unix_s), UTC)
    # Each part of a version is a number, and so has no leading zero.
    time_of_day = int(f"{made:%H%M%S}")
    return f"{SERIES}.{made:%Y%m%d}.{time_of_day}+g{full_hash[:7]}"


def _git(*arguments: str) -> str:
    # With the repository named, git does not fall back on another that surrounds this folder.
    # Without optional locks, an install as root leaves no file of root's in a user's clone.
    command = ["git", "--git-dir=.git", "--no-optional-locks", *arguments]
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
