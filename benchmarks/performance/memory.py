"""The memory that a command needs."""

import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress

import psutil


def peak_memory_mb(command: Sequence[object]) -> float:
    """It is sampled, since the kernel's own peak begins at that of the parent."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(command, **quiet) as process:
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
    assert process.returncode == 0
    return peak / 1e6
