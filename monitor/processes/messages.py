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
    pid: int


class Log(Message):
    level: int
    text: str


class Title(Message):
    text: str


class Ping(Message):
    pass


# To a camera's process


@dataclass(frozen=True)
class Assignment:
    """One bed, as its camera process is to watch it."""

    bed: str
    settings: WatchSettings
    regions: Regions
    # `SavedBed`'s. A new analysis starts from where the regions were followed to.
    followed: Regions | None = None
    layout: int = 0
    # The patient's own, where a nurse may have set them.
    heart_limits: tuple[float, float] | None = None


class WatchCamera(Message):
    camera: CameraSettings
    beds: list[Assignment]
    # When a file or a story first started, so that a restart does not rewind it.
    began_s: float | None


class Assign(Message):
    beds: list[Assignment]


class AllowClips(Message):
    """The marks of the consents of all who are in view. With none, no video may be kept."""

    consents: tuple[str, ...]


class KeepClip(Message):
    path: Path
    alarm_s: float
    about: Row


# From a camera's process


class Observed(Message):
    bed: str
    seen: Observation


class Fitted(Message):
    bed: str
    regions: Regions


class Moved(Message):
    bed: str
    regions: Regions
    layout: int


class BadRegion(Message):
    bed: str
    why: str


class Frames(Message):
    """Counts since the last of these."""

    time_s: float
    count: int
    dropped: int
    damaged: int
    fps: float


class CameraFailed(Message):
    why: str
    final: bool
    wait_s: float
    fell_behind: bool = False


# A feed's process


class ReadOximeter(Message):
    source: ContactSettings


class ListenForHl7(Message):
    """It comes again after a reload, with the same `settings`."""

    settings: Hl7InSettings
    hl7_beds: list[str]


@dataclass(frozen=True)
class Arrival:
    # A bed's `port` or `hl7_bed`.
    source: str
    report: Report
    time_s: float


class Heard(Message):
    """At most one report from each source, and what keeps the feed from coming."""

    arrivals: list[Arrival]
    trouble: str | None


# The recorder


class Record(Message):
    database: DatabaseSettings | Path
    spool: Path
    create: bool
    hl7_every_s: int | None


class Prune(Message):
    keep: RetentionSettings
    now_ms: int


class KeepDays(Message):
    """Store finished days and episodes from now on. Days end at midnight in this zone."""

    timezone: str | None


class Settle(Message):
    """From the HL7 sender, by way of the supervisor: the fields of each `hl7_queue.Attempt`."""

    outcomes: Sequence[tuple[str, int, int, bool]]


class Hurry(Message):
    """Make the HL7 messages that were refused due at once."""


class Finish(Message):
    pass


class Recorded(Message):
    error: str | None
    # As last measured.
    database_bytes: int | None = None


# The web process


class Serve(Message):
    web: WebSettings
    fhir: FhirSettings
    significant: SignificantSettings
    data_dir: Path
    database: DatabaseSettings | Path


class Serving(Message):
    pass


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
    # Set in one that a station sends on.
    node: str | None = None


class Reload(Question):
    user: str


class ShowPicture(Question):
    bed: str
    # Look for the infant for as long as this is asked, and answer with what is found.
    find: bool = False


class Answer(Message):
    id: int
    status: int = 200
    error: str | None = None
    node: str | None = None
    # A picture in base64, and the size of the frame that it was made from.
    jpeg: str = ""
    size: Size = (0, 0)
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
    error: str | None = None
    records_error: str | None = None
    # At a station: what is wrong with each node's messages, and the size of the inbox.
    nodes: dict[str, str | None] = field(default_factory=dict)
    inbox_bytes: int = 0
    # HL7 messages in the queue.
    waiting: int = 0
