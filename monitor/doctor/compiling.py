"""Compiles the analysis ahead of a ward's first start, which would watch no cot meanwhile."""

import os
import pwd
import subprocess
import sys
from typing import Any

from monitor.config import service
from monitor.errors import InputError


def compile_analysis(**process: Any) -> None:
    """In a process of its own, which `process` describes as it would to `subprocess.run`."""
    warm_up = [sys.executable, "-P", "-m", "monitor.camera.warm_up"]
    done = subprocess.run(warm_up, capture_output=True, text=True, check=False, **process)
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise InputError(f"The analysis could not be compiled ({last_line}).")


def compile_for_service() -> None:
    """As the unit's user and into its folder, since it can use no one else's result."""
    try:
        user = pwd.getpwnam(service.USER)
    except KeyError:
        raise InputError(f"The service's user `{service.USER}` does not exist yet.") from None
    own = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    try:
        service.CACHE_DIR.mkdir(exist_ok=True)
        os.chown(service.CACHE_DIR, user.pw_uid, user.pw_gid)
        compile_analysis(
            env={"HOME": user.pw_dir, "NUMBA_CACHE_DIR": str(service.CACHE_DIR)},
            cwd=service.CACHE_DIR,
            **(own if os.geteuid() != user.pw_uid else {}),
        )
    except OSError as error:
        raise InputError(
            f"The analysis could not be compiled for the service ({error.strerror}). Run this as "
            f"root, from an install that the user `{service.USER}` can read."
        ) from None
