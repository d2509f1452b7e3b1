"""The shape of a snapshot: the ward as it is now, for every screen, the API and a station.

This is its one definition. mypy checks the code that builds and reads a snapshot against it,
`central/wire.py` checks what a node sends against it, and the OpenAPI document is made from it.
The docstrings of the fields go into that document. The shapes are plain dicts at run time, since
the supervisor builds a snapshot several times a second.

A field with a default is one that a node of an earlier release does not send.
"""

from typing import Annotated, Literal, NotRequired

from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from monitor.config.values import Name

Key = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
"""The id of a stay, an alarm or an event."""
_Word = Annotated[str, Field(pattern=r"^[a-z0-9_]{1,40}$")]
"""A name that programs read, such as `apnea` or `hl7_failed`."""
_Box = tuple[int, int, int, int]
_Wave = Annotated[
    str, Field(pattern=r"^([A-Za-z0-9+/]{4}){0,50}([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?$")
]
"""One second of a waveform, as `records.pack_wave` gives it."""
_NULL_IF_ABSENT = Field(default=None)


class JsonModel(BaseModel):
    """JSON that passes between programs. Its rules hold for the shapes inside it too.

    A field that it does not know is dropped, so that a later release may add some.
    """

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class AlarmView(TypedDict):
    id: Key
    kind: _Word
    """Such as `apnea` or `camera_lost`. A later release may add kinds."""
    label: str
    detail: str
    priority: Literal["low", "medium", "high"]
    active: bool
    """Whether its cause goes on. One that is not active is latched, and waits for an answer."""
    acknowledged: bool
    sounding: bool
    escalated: bool
    age_s: float
    rank: NotRequired[Annotated[int | None, _NULL_IF_ABSENT]]
    """Its place among all alarms of the ward, or of the station. The most urgent is 1."""
    node: NotRequired[str]
    """Only in the `ward` of a station: the node that it is about."""


class BoardView(TypedDict):
    """The alarms of a bed, or those that belong to no one bed."""

    # A docstring would not reach the shapes that inherit these fields.
    alarms: Annotated[list[AlarmView], Field(description="In the order of their `rank`.")]
    audio_pause_s: Annotated[float | None, Field(description="Seconds of audio pause left.")]


class NodeView(TypedDict):
    id: str
    ward: str | None
    """Null until the node has first been heard."""
    connected: bool
    audio_pause_s: float | None


class WardView(BoardView):
    """Its `alarms` are those that belong to no one bed."""

    name: Name
    timezone: str | None
    simulated: bool
    """Whether any camera is simulated."""
    time_ms: int
    """Milliseconds since 1970, in UTC."""
    nodes: NotRequired[list[NodeView]]
    """Only at a station."""


class PatientView(TypedDict):
    name: str
    record_number: str | None


class BirthView(TypedDict):
    """Each is null until a nurse enters it."""

    birth_date: Annotated[str, Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$")] | None
    gestation_days: int | None
    """The gestational age at birth. 28+3 weeks is 199."""


class LimitsView(TypedDict):
    heart_low: float
    heart_high: float
    resp_low: float
    resp_high: float
    apnea_s: float


class StandbyView(TypedDict):
    reason: _Word
    by: str
    remaining_s: float | None


class RegionsView(TypedDict):
    """Left, top, width and height in pixels, in a picture of `size`."""

    face: _Box | None
    chest: _Box | None
    size: tuple[int, int] | None


class AdviceView(TypedDict):
    """What a person could do to help the camera."""

    rate: _Word
    """The rate that it would help: `heart` or `resp`."""
    reason: _Word
    """Why that rate has been blank, or `chest_intruded`. A later release may add reasons."""
    brief: str
    """A few words, for a tile."""
    text: str
    """What is wrong and what to do, in whole sentences."""


class ContactView(TypedDict):
    """The contact monitor's values. None of them is measured by the camera."""

    spo2: float | None
    """Oxygen saturation, in percent."""
    heart_rate: float | None
    """Per minute: the ECG's, or else the oximeter's."""
    resp_rate: float | None
    """Per minute. An oximeter has none."""
    reason: _Word | None
    """Why `spo2` is null, or else why `heart_rate` is, such as `sensor_off` or `feed_lost`."""


class Occupancy(TypedDict):
    """Who lies in a bed. A station remembers this much of a bed whose node is lost."""

    id: Annotated[str, Field(description="As in the YAML. At a station, `NODE:BED`.")]
    camera: str
    stay: Annotated[
        Key,
        Field(description="The id of the occupant's history. It follows a patient who is moved."),
    ]
    patient: PatientView | None


class BedView(Occupancy, BoardView):
    birth: Annotated[BirthView | None, _NULL_IF_ABSENT]
    """Null from a node that is lost, or too old to keep it."""
    state: _Word
    """Such as `breathing`, `pause`, `apnea`, `no_picture`, `standby` or `no_contact`."""
    cover: Annotated[_Word | None, _NULL_IF_ABSENT]
    """Why the bed may be silent: `breathing`, `moving`, `standby`, `heart_only` or `unused`.
    Otherwise `alarm`. Null from a node that is lost, or too old to say."""
    heart_rate: float | None
    """Per minute, or null when withheld."""
    heart_quality: float
    """From 0 to 1."""
    heart_reason: _Word | None
    """Why the rate is null."""
    resp_rate: float | None
    resp_quality: float
    resp_reason: _Word | None
    age_s: float
    """Seconds since the reading."""
    since_breath_s: float | None
    """The apnea clock, or null if breathing is not watched."""
    limits: LimitsView | None
    """Null, as `regions` is, only in the state `no_contact`."""
    standby: StandbyView | None
    regions: RegionsView | None
    contact: Annotated[ContactView | None, _NULL_IF_ABSENT]
    """Null if the bed has no contact monitor, and from a node that is lost."""
    chest_intruded: Annotated[bool | None, _NULL_IF_ABSENT]
    """Whether something else keeps moving on the chest, such as a hose, a cable or a patting hand.
    It can hide an apnea or cause a false one. Null from a node that is lost, or too old to say."""
    advice: Annotated[list[AdviceView], Field(default=[])]
    """For lasting faults of the picture, the most important first. Always empty during a long
    pause in breathing or an alarm about the patient."""
    node: NotRequired[str]
    """Only at a station."""
    ward: NotRequired[str | None]
    """Only at a station: the name of the node's ward."""


class WaveSecond(TypedDict):
    time_s: float
    pulse: _Wave | None
    breath: _Wave | None


class BedExtras(TypedDict):
    """What only the page needs of a bed."""

    waves: list[WaveSecond]
    bounds: dict[str, tuple[float, float]]
    """The range in which a nurse may set each limit."""
    own_limits: dict[str, float]
    """The limits that a nurse has set for this patient."""
    max_standby_min: int
    drawn: bool
    """Whether the regions differ from the YAML's, because they were drawn or followed."""
    testing: bool
    """Whether the bedside outputs are being tested."""
    can_undo: Annotated[bool, Field(default=False)]
    """Whether a discharge can still be undone."""
    clips: Annotated[_Word | None, _NULL_IF_ABSENT]
    """As `clips.clip_state` gives it."""


class LostBedExtras(TypedDict):
    """What only the page needs of a bed whose node is lost."""

    last_alarms: list[str]
    """The labels of the alarms that it last showed. Losing the node does not end them."""


Extras = BedExtras | LostBedExtras | str
"""A station keeps a node's `BedExtras` as JSON text, which is cheaper to pass on."""


class SnapshotView(TypedDict):
    ward: WardView
    beds: list[BedView]
    extras: list[Extras]
    """One for each bed, in the same order."""
