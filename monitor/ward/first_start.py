"""The first start after an install, which must compile sensing's loops.

That takes longer than a camera may be silent, so it is done before the ward claims to watch. The
fork server would do it too, at the cost of a `camera_lost` alarm on every bed.
"""

import logging
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path

from monitor import sensing
from monitor.ward.children import spawn

log = logging.getLogger(__name__)

_LIMIT_S = 60


def _changed_s(paths: Iterable[Path]) -> float:
    return max((path.stat().st_mtime for path in paths), default=0.0)


def compile_once() -> None:
    source = Path(sensing.__path__[0])
    kept = Path(os.environ.get("NUMBA_CACHE_DIR") or source)
    loops = [path for path in source.glob("*.py") if b"@compiled" in path.read_bytes()]
    if _changed_s(kept.rglob("*.nbi")) >= _changed_s(loops) or not os.access(kept, os.W_OK):
        return
    log.info("Compiling the analysis for this machine. This is done once.")
    process = spawn("monitor.sensing.warm_up", [])
    try:
        process.wait(_LIMIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
