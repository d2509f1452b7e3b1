"""How the machine is doing, as the supervisor tells it for the System page and the metrics."""

from dataclasses import dataclass

from typing_extensions import TypedDict

from monitor.store.last_backup import LastBackup


@dataclass
class CameraStats:
    frames: int = 0
    dropped: int = 0
    damaged: int = 0
    fps: float = 0.0
    lag_s: float = 0.0
    """From the end of a second to its reading's arrival at the supervisor."""
    connected_ms: int | None = None
    """When the first frame since the last connection was taken."""


class DiskHealth(TypedDict):
    disk_free_bytes: int | None
    disk_needed_bytes: int | None
    """With less free room than this, `disk_low` is raised."""
    clip_room_bytes: int | None
    """None unless the records leave clips less room than the settings allow them."""
    last_backup: LastBackup | None


class Health(DiskHealth):
    """Counts are since the start. A size is None if it does not apply, or is not known."""

    cameras: dict[str, CameraStats]
    restarts: dict[str, int]
    """By child process."""
    profiles: dict[str, str]
    """Each bed's age profile."""
    unwatched_s: dict[str, int]
    """By bed: the time in which breathing was not watched."""
    alarm_delay_s: dict[str, float]
    """By bed: from the second that showed its newest alarm about the patient to the raising."""
    raised: list[dict[str, int]]
    """For each alarm board: how many alarms of each kind were raised."""
    spool_bytes: int
    outbox_bytes: int | None
    records_lost: int
    database_bytes: int | None
    hl7_waiting: int | None
