"""All that the supervisor and its children say to each other.

Times are on the machine's monotonic clock. Where JSON is only passed along, it is left as a `Row`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, dataclass_transform

from pydantic import SkipValidation

from monitor.config.camera import CameraSettings
from monitor.config.contact import ContactSettings
from monitor.config.hl7_in import Hl7InSettings
from monitor.config.hospital import DatabaseSettings
from monitor.config.significant import SignificantSettings
from monitor.config.ward import Config, FhirSettings, RetentionSettings, WebSettings
from monitor.config.watch import WatchSettings
from monitor.contact.values import Report
from monitor.processes.health import Health
from monitor.store.records import Row
from monitor.vitals.observation import Observation
from monitor.ward.actions import Request
from monitor.ward.bed_regions import Regions, Size
from monitor.ward.views import SnapshotView


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Message:
    """Each subclass is a frozen dataclass, and is known on the link by its name."""

    kinds: ClassVar[dict[str, type["Message"]]] = {}

    def __init_subclass__(cls) -> None:
        Message.kinds[cls.__name__] = dataclass(frozen=True)(cls)


def database_of(config: Config) -> DatabaseSettings | Path:
    """The database as messages name it: a server's settings, or else the SQLite file."""
    return config.database or config.database_path


# Any child


class Hello(Message):
    """A child's first message."""

    pid: int


class Log(Message):
    level: int
    text: str


class Title(Message):
    """The name that the child is to show in `ps`."""

    text: str


class Ping(Message):
    """The supervisor is alive."""


# To a camera's process


@dataclass(frozen=True)
class Assignment:
    """One bed, as its camera process is to watch it."""

    bed: str
    settings: WatchSettings
    regions: Regions
    followed: Regions | None = None
    """Where the regions have been followed to. A new analysis starts from there."""
    layout: int = 0
    """It counts the times that the regions were set anew, so that an outdated `Moved` is known."""
    heart_limits: tuple[float, float] | None = None
    """The patient's own low and high limits, per minute, which a nurse may have set."""


class WatchCamera(Message):
    camera: CameraSettings
    beds: list[Assignment]
    began_s: float | None
    """When a file or a simulation first started, so that a restart does not rewind it."""


class Assign(Message):
    """The camera's beds, or something about them, have changed."""

    beds: list[Assignment]


class AllowClips(Message):
    """The marks of the consents of all who are in view. With none, no video may be kept."""

    consents: tuple[str, ...]


class KeepClip(Message):
    """Write the video from around `alarm_s` to `path`."""

    path: Path
    alarm_s: float
    about: Row


# From a camera's process


class Observed(Message):
    """One second of one bed."""

    bed: str
    seen: Observation


class Fitted(Message):
    """The bed's regions, with the size of the picture that they are taken to be drawn on."""

    bed: str
    regions: Regions


class Moved(Message):
    """The regions were found, or have followed the infant."""

    bed: str
    regions: Regions
    layout: int


class BadRegion(Message):
    bed: str
    why: str


class Frames(Message):
    """The counts of frames since the last of these. It also shows that the process is alive."""

    time_s: float
    count: int
    dropped: int
    damaged: int
    fps: float


class CameraFailed(Message):
    why: str
    final: bool
    """Whether it is of no use to try again."""
    wait_s: float
    """The least wait before the next try, or 0 for the usual one."""
    fell_behind: bool = False


# A feed's process


class ReadOximeter(Message):
    source: ContactSettings


class ListenForHl7(Message):
    """It comes again after a reload, with the same `settings`."""

    settings: Hl7InSettings
    hl7_beds: list[str]


@dataclass(frozen=True)
class TimedReport:
    source: str
    """A bed's `port` or `hl7_bed`."""
    report: Report
    time_s: float


class Heard(Message):
    """At most one report from each source, and what keeps the feed from coming."""

    arrivals: list[TimedReport]
    trouble: str | None


# The recorder


class StartRecording(Message):
    """The recorder's first orders: move what is in the spool to the database."""

    database: DatabaseSettings | Path
    spool: Path
    create: bool
    hl7_every_s: int | None


class Prune(Message):
    """Delete the records that are too old to keep."""

    keep: RetentionSettings
    now_ms: int


class KeepDays(Message):
    """Store finished days and episodes from now on. Days end at midnight in this zone."""

    timezone: str | None


class Settle(Message):
    """From the HL7 sender, by way of the supervisor: the fields of each `hl7_queue.SendAttempt`."""

    outcomes: Sequence[tuple[str, int, int, bool]]


class Hurry(Message):
    """Make the HL7 messages that were refused due at once."""


class Finish(Message):
    """Store what is left in the spool, and end."""


class Recorded(Message):
    """The recorder's regular report."""

    error: str | None
    database_bytes: int | None = None
    """As last measured."""


# The web process


class Serve(Message):
    web: WebSettings
    fhir: FhirSettings
    significant: SignificantSettings
    data_dir: Path
    database: DatabaseSettings | Path


class Serving(Message):
    """The web process's regular sign of life."""


class Audit(Message):
    user: str
    action: str
    detail: str = ""
    bed: str | None = None
    stay: str | None = None


class Snapshot(Message):
    taken_s: float
    # To check it at every link would cost too much. `central/wire.py` checks what a node sends.
    view: SkipValidation[SnapshotView]
    # Set in one that a station's process passes on.
    node: str | None = None
    # Set in one for the web process.
    health: Health | None = None


class Question(Message):
    """It gets an `Answer` with its id, unless it has expired."""

    id: int
    expires_s: float


class Act(Question):
    request: Request
    node: str | None = None
    """The node that is to carry it out, if a station is sending it on."""


class Reload(Question):
    user: str


class ShowPicture(Question):
    bed: str
    find: bool = False
    """Whether to look for the infant while this is asked, and answer with what is found."""


class Answer(Message):
    id: int
    status: int = 200
    """As in HTTP."""
    error: str | None = None
    node: str | None = None
    jpeg: str = ""
    """A picture, in base64."""
    size: Size = (0, 0)
    """The size of the frame that the picture was made from."""
    found: Regions | None = None


Reply = Callable[[Answer], None]
"""Takes an answer to whoever asked."""


# The processes that talk to other machines


class Connect(Message):
    """`config` has no cameras and no outputs, whose addresses may hold passwords."""

    config: Config
    simulated: bool
    database: DatabaseSettings | Path


class Status(Message):
    """A gateway's regular report."""

    error: str | None = None
    records_error: str | None = None
    nodes: dict[str, str | None] = field(default_factory=dict)
    """At a station, what is wrong with each node's messages."""
    inbox_bytes: int = 0
    """At a station, the size of the nodes' records that wait to be stored."""
    waiting: int = 0
    """The number of HL7 messages in the queue."""
