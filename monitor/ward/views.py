"""The shape of what `snapshot.py` makes. It describes the API, and checks what a node sends."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from monitor.config.values import Id, Name

Key = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
_Word = Annotated[str, Field(pattern=r"^[a-z_]{1,40}$")]
_Box = tuple[int, int, int, int]
_Wave = Annotated[
    str, Field(pattern=r"^([A-Za-z0-9+/]{4}){0,50}([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?$")
]


class View(BaseModel):
    """A field that it does not know is dropped, so that a later release may add some."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class Alarm(View):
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
    rank: int | None = None
    """Its place among all alarms of the ward, or of the station. The most urgent is 1."""


class Alarmed(View):
    alarms: list[Alarm]
    """In the order of their `rank`."""
    audio_pause_s: float | None
    """Seconds of audio pause left."""


class Ward(Alarmed):
    name: Name
    timezone: str | None
    simulated: bool
    """Whether any camera is simulated."""
    time_ms: int
    """Milliseconds since 1970, in UTC."""


class Patient(View):
    name: str
    record_number: str | None


class Birth(View):
    """Each is null until a nurse enters it."""

    birth_date: Annotated[str, Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$")] | None
    gestation_days: int | None
    """The gestational age at birth. 28+3 weeks is 199."""


class Limits(View):
    heart_low: float
    heart_high: float
    resp_low: float
    resp_high: float
    apnea_s: float


class Standby(View):
    reason: _Word
    by: str
    remaining_s: float | None


class Regions(View):
    """Left, top, width and height in pixels, in a picture of `size`."""

    face: _Box | None
    chest: _Box | None
    size: tuple[int, int] | None


class Advice(View):
    """What a person could do to help the camera."""

    rate: _Word
    """The rate that it would help: `heart` or `resp`."""
    reason: _Word
    """Why that rate has been blank, or `chest_intruded`. A later release may add reasons."""
    brief: str
    """A few words, for a tile."""
    text: str
    """What is wrong and what to do, in whole sentences."""


class Contact(View):
    """The contact monitor's values. None of them is measured by the camera."""

    spo2: float | None
    """Oxygen saturation, in percent."""
    heart_rate: float | None
    """Per minute: the ECG's, or else the oximeter's."""
    resp_rate: float | None
    """Per minute. An oximeter has none."""
    reason: _Word | None
    """Why `spo2` is null, or else why `heart_rate` is, such as `sensor_off` or `feed_lost`."""


class Occupancy(View):
    id: Id
    camera: str
    stay: Key
    """The id of the occupant's history. It follows a patient who is moved."""
    patient: Patient | None


class Bed(Alarmed, Occupancy):
    birth: Birth | None = None
    """Null from a node that is lost, or too old to keep it."""
    state: _Word
    """Such as `breathing`, `pause`, `apnea`, `no_picture`, `standby` or `no_contact`."""
    cover: _Word | None = None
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
    limits: Limits
    standby: Standby | None
    regions: Regions
    contact: Contact | None = None
    """Null if the bed has no contact monitor, and from a node that is lost."""
    chest_intruded: bool | None = None
    """Whether something else keeps moving on the chest, such as a hose, a cable or a patting hand.
    It can hide an apnea or cause a false one. Null from a node that is lost, or too old to say."""
    advice: list[Advice] = []
    """For lasting faults of the picture, the most important first. Always empty during a long
    pause in breathing or an alarm about the patient."""


class Second(View):
    time_s: float
    pulse: _Wave | None
    breath: _Wave | None


class Extras(View):
    """What only the page needs of a bed."""

    waves: list[Second]
    bounds: dict[str, tuple[float, float]]
    own_limits: dict[str, float]
    max_standby_min: int
    drawn: bool
    testing: bool
    can_undo: bool = False
    clips: _Word | None = None
