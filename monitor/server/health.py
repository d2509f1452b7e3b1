"""`/healthz` and `/metrics`. They are open to all, so they hold no patient's name or rates."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version

from flask import Blueprint, Response
from flask.typing import ResponseReturnValue
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.alarms.conditions import Priority
from monitor.alarms.kinds import KINDS
from monitor.server.access import allow
from monitor.server.site import site
from monitor.server.supervisor import LatestSnapshot
from monitor.ward.views import AlarmView, BedView

blueprint = Blueprint("health", __name__)

VERSION = version("cotwatch")
blueprint.add_app_template_global(lambda: VERSION, "version")

# Name, the field of `CameraStats`, and help.
_OF_CAMERAS = (
    ("camera_frames_per_second", "fps", "Frames analysed in the last second."),
    ("camera_frames_total", "frames", "Frames analysed."),
    ("camera_dropped_frames_total", "dropped", "Frames received but dropped to stay live."),
    ("camera_damaged_frames_total", "damaged", "Frames that lost data on the way."),
    ("camera_lag_seconds", "lag_s", "From the end of a second to its reading."),
)
# Each is left out where it does not apply, or is not known.
_OF_MACHINE = (
    ("outbox_bytes", "Size of a node's spool for its station."),
    ("hl7_waiting", "HL7 messages that the interface engine has not taken."),
    ("database_bytes", "Size of the database."),
    ("disk_free_bytes", "Free room on the data folder's disk."),
    ("disk_needed_bytes", "With less free room than this, disk_low is raised."),
)


@blueprint.get("/healthz")
@allow("public")
def healthz() -> ResponseReturnValue:
    """200 while the supervisor runs, since a restart would not mend a camera or a disk."""
    if (now := site().supervisor.fresh) is None:
        return {"status": "down"}, 503
    lost = [name for name, camera in now.health["cameras"].items() if not camera.connected_ms]
    faults = [alarm["kind"] for alarm in now.ward["alarms"]]
    return {
        "status": "degraded" if lost or faults else "ok",
        "cameras_lost": lost,
        "faults": faults,
    }


@blueprint.get("/metrics")
@allow("public")
def metrics() -> ResponseReturnValue:
    registry = CollectorRegistry()
    registry.register(_Ward(site().supervisor.now))
    return Response(generate_latest(registry), content_type="text/plain; version=0.0.4")


def _family(name: str, about: str, labels: str, rows: Iterable[tuple[object, ...]]) -> Metric:
    """Each row is its labels' values, then its number."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"cotwatch_{name}", about, labels=labels.split())
    for *values, number in rows:
        assert isinstance(number, int | float)
        family.add_metric([str(value) for value in values], number)
    return family


def _qualities(beds: Iterable[BedView]) -> Iterator[tuple[str, str, float]]:
    for bed in beds:
        yield bed["id"], "heart", bed["heart_quality"]
        yield bed["id"], "resp", bed["resp_quality"]


def _oldest_sounding_s(alarms: Iterable[AlarmView], priority: Priority) -> float:
    ages_s = (each["age_s"] for each in alarms if each["sounding"] and each["priority"] == priority)
    return max([0, *ages_s])


class _Ward(Collector):
    def __init__(self, now: LatestSnapshot) -> None:
        self._now = now

    def collect(self) -> Iterator[Metric]:
        health, beds = self._now.health, self._now.beds
        cameras = health["cameras"].items()
        for name, key, about in _OF_CAMERAS:
            yield _family(
                name, about, "camera", ((id_, getattr(stats, key)) for id_, stats in cameras)
            )
        yield _family(
            "camera_connected_timestamp_seconds",
            "When the present connection's first frame was taken, or 0 with no picture.",
            "camera",
            ((id_, (stats.connected_ms or 0) / 1000) for id_, stats in cameras),
        )
        yield _family("restarts_total", "Child restarts.", "process", health["restarts"].items())
        yield _family(
            "signal_quality_ratio",
            "Signal quality, from 0 to 1.",
            "bed signal",
            _qualities(beds),
        )
        yield _family(
            "not_watched_seconds_total",
            "Time in which breathing was not watched, standby included.",
            "bed",
            health["unwatched_s"].items(),
        )
        yield _family(
            "standby", "1 on standby.", "bed", ((b["id"], bool(b["standby"])) for b in beds)
        )
        yield from self._alarms()
        yield _family("spool_bytes", "Size of the spool.", "", [(health["spool_bytes"],)])
        yield _family(
            "records_lost_total", "Records that found no room.", "", [(health["records_lost"],)]
        )
        nodes = ((node["id"], node["connected"]) for node in self._now.ward.get("nodes", ()))
        yield _family("node_connected", "1 while a station hears the node.", "node", nodes)
        for name, about in _OF_MACHINE:
            value = health.get(name)
            yield _family(name, about, "", [] if value is None else [(value,)])
        yield from self._upkeep()

    def _upkeep(self) -> Iterator[Metric]:
        backup, clip_room = self._now.health["last_backup"], self._now.health["clip_room_bytes"]
        yield _family("build_info", "The version that runs.", "version", [(VERSION, 1)])
        yield _family(
            "clips_short_of_room",
            "1 while the records leave clips less than clips.max_mb.",
            "",
            [(clip_room is not None,)],
        )
        yield _family(
            "last_backup_timestamp_seconds",
            "When the last whole backup was begun, or 0 if there is none.",
            "",
            [(backup.time_ms / 1000 if backup else 0,)],
        )
        yield _family(
            "last_backup_has_history",
            "0 if it lacks the history, as it does when that is in PostgreSQL.",
            "",
            [(bool(backup and backup.has_history),)],
        )

    def _alarms(self) -> Iterator[Metric]:
        """Over the whole ward: which patient has apneas is a patient's detail."""
        now = self._now
        # A lost node's alarm is on each of its beds.
        standing = {alarm["id"]: alarm for alarm in now.alarms}.values()
        yield _family(
            "alarms_total",
            "Alarms raised.",
            "kind",
            ((k, sum(each.get(k, 0) for each in now.health["raised"])) for k in KINDS),
        )
        yield _family(
            "alarms_active",
            "Alarms whose cause goes on.",
            "kind",
            ((k, sum(a["kind"] == k and a["active"] for a in standing)) for k in KINDS),
        )
        yield _family(
            "alarm_unanswered_seconds",
            "Age of the oldest alarm that is sounding.",
            "priority",
            ((priority, _oldest_sounding_s(standing, priority)) for priority in Priority),
        )
        yield _family(
            "alarm_delay_seconds",
            "From the second that showed it to a bed's last alarm being raised; the worst bed's.",
            "",
            [(max(now.health["alarm_delay_s"].values(), default=0),)],
        )
