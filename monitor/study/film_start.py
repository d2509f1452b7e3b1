"""When a film by `record` began, kept in the film's own tags."""

from collections.abc import MutableMapping
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import av

from monitor.video.container import open_video

# Other programs' `creation_time` may be a film's end, or when it was copied, so it is not used.
_BEGAN = "COTWATCH_BEGAN"
_ZONE = "COTWATCH_TIMEZONE"


def note_start(tags: MutableMapping[str, str], began: datetime, zone: ZoneInfo) -> None:
    tags[_BEGAN] = began.astimezone(zone).isoformat(timespec="milliseconds")
    tags[_ZONE] = zone.key


def start_of(film: Path) -> datetime | None:
    """The moment of its first frame, in its ward's time zone. None if it does not say."""
    if film.suffix.lower() != ".mkv":
        return None
    try:
        with open_video(f"file:{film}", form="matroska") as container:
            tags = dict(container.metadata)
        return datetime.fromisoformat(tags[_BEGAN]).astimezone(ZoneInfo(tags[_ZONE]))
    except (av.FFmpegError, KeyError, ValueError, OSError):
        return None
