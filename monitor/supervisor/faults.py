"""The alarm conditions of the machine itself: its disk, its database and its page."""

from monitor.alarms.conditions import Finding, Priority
from monitor.supervisor.disk_minder import DiskMinder
from monitor.supervisor.journal import Journal
from monitor.supervisor.services import RecorderService, WebService


def machine_faults(
    journal: Journal, recorder: RecorderService, disk: DiskMinder, web: WebService, now_s: float
) -> dict[str, Finding]:
    found = disk.faults
    if finding := _not_recording(journal, recorder.trouble(now_s), disk.error):
        found["not_recording"] = finding
    if why := web.trouble(now_s):
        found["page_down"] = Finding(Priority.LOW, why)
    return found


def _not_recording(
    journal: Journal, database_error: str | None, clips_error: str | None
) -> Finding | None:
    """Of several causes, it names the one that is earliest on a record's way."""
    losing = any(backlog.losing for backlog in journal.backlogs)
    if folder_error := journal.error:
        why = f"The data folder cannot be written ({folder_error})."
    elif database_error:
        why = f"The database cannot be written ({database_error})."
    elif losing:
        why = f"The spool{'' if journal.spool.losing else ' for the station'} is full."
    elif clips_error:
        return Finding(Priority.LOW, f"Clips that are due for deletion remain ({clips_error}).")
    else:
        return None
    if losing:
        return Finding(Priority.MEDIUM, f"{why} Readings are being lost.")
    return Finding(Priority.LOW, f"{why} Records are waiting.")
