"""The time zone in which the page shows times."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo


@cache
def zone_named(name: str | None) -> ZoneInfo:
    """With no name, this machine's zone, or UTC if that has no name that a browser would know."""
    linked = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
    for candidate in (name, os.environ.get("TZ", "").lstrip(":"), linked):
        with suppress(KeyError, ValueError, OSError):
            if candidate:
                return ZoneInfo(candidate)
    return ZoneInfo("UTC")
