import fcntl
import os
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import gettempdir

# For what has no deadline of its own. Generous, since the machine may be busy.
PATIENCE_S = 60


def until(condition, within_s=PATIENCE_S, *, since=None, what=None):
    """The condition's first true value. The time counts from `since`, on the monotonic clock."""
    began = time.monotonic()
    deadline = (since or began) + within_s
    while True:
        late = time.monotonic() > deadline
        if not late and (value := condition()):
            return value
        if late:
            code = condition.__code__
            what = what or f"{code.co_filename}:{code.co_firstlineno}"
            raise AssertionError(f"Not within {within_s} s: {what}")
        # A long wait asks less often, and leaves the processor to the wards.
        time.sleep(0.1 if time.monotonic() - began < 1 or within_s < PATIENCE_S else 0.25)


def throughout(condition, for_s):
    deadline = time.monotonic() + for_s
    while time.monotonic() < deadline:
        assert condition()
        time.sleep(0.1)


@contextmanager
def turn_to(work):
    """Waits until no other process of the tests is doing this work."""
    with (Path(gettempdir()) / f"cotwatch-test-{work}-{os.getuid()}").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
