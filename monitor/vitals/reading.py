"""What a bed's watch tells of one second. Plain values, with no heavy imports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from monitor.geometry import Region

WAVE_HZ = 25
"""A wave has this many values in each second."""


class State(StrEnum):
    """What the breathing is doing."""

    STARTING = "starting"
    BREATHING = "breathing"
    PAUSE = "pause"
    APNEA = "apnea"
    MOVING = "moving"
    CANNOT_SEE = "cannot_see"
    NO_PICTURE = "no_picture"
    NOT_WATCHED = "breathing_not_watched"


class Reason(StrEnum):
    """Why a rate is blank."""

    STARTING = "starting"
    MOVING = "moving"
    TOO_DARK = "too_dark"
    NIGHT_VISION = "night_vision"
    WEAK_SIGNAL = "weak_signal"
    LENS_COVERED = "lens_covered"
    FROZEN = "frozen"
    LOW_FRAME_RATE = "low_frame_rate"
    NO_BREATHS = "no_breaths"
    NO_PICTURE = "no_picture"
    NO_REGION = "no_region"
    NO_TEXTURE = "no_texture"
    TOO_NOISY = "too_noisy"
    DAMAGED = "damaged"
    SEARCHING = "searching"
    COT_EMPTY = "cot_empty"
    OVERLOADED = "overloaded"


class Activity(StrEnum):
    """What the infant's body is doing. It is no stage of sleep."""

    STILL = "still"
    ACTIVE = "active"
    HANDLED = "handled"


class Event(NamedTuple):
    """A `pause`, `periodic_breathing` or `regions_moved`, told once it is over. Never an alarm."""

    kind: str
    start_s: float
    end_s: float


class Measures(NamedTuple):
    """What one second's decision on breathing rested on. docs/analyze.md defines each."""

    withheld_by: str
    """The name of what withheld the rate, or nothing."""
    structure: float
    """From 0 to 1: how far the chest's best detail is the scene's, and not the codec's."""
    size_px: float
    """The median size of the recent half-cycles."""
    usual_px: float
    """This infant's usual breath, from trough to crest. It is 0 until one has been counted."""
    score: float
    """The median of the recent half-cycles' sizes over their budgets."""
    evidence: float
    """The most that any run of half-cycles reached, in bits."""
    # The rest are the terms of the budget: the size of half-cycle that each cause could make.
    floor_px: float
    heartbeat_px: float
    visitor_px: float
    too_fast_px: float
    noise_px: float
    off_pattern_px: float
    nuisance_px: float
    codec_px: float = 0.0


class HeartMeasures(NamedTuple):
    """What one second's decision on the pulse rested on. docs/analyze.md defines each."""

    heart_withheld_by: str
    """The name of what withheld the rate, or nothing."""
    line_per_min: float = 0.0
    """The rate of the likeliest spectral peak."""
    line_snr: float = 0.0
    """That peak's power in the colour, over the noise's."""
    line_probability: float = 0.0
    """The posterior near that peak."""
    heart_score: float = 0.0
    """The log odds of a pulse, and some more for a high SNR, in nats."""
    bcg_snr: float = 0.0
    """The heartbeat's SNR in one second of the chest's motion."""
    recent_nats: float = 0.0
    """The log likelihood ratio of that peak in the last seconds alone."""
    expected_snr: float = 0.0
    """The SNR that a faint pulse would have in this picture."""


@dataclass(frozen=True, slots=True)
class Reading:
    """One bed's second that ends at `time_s`, on the frames' own clock.

    Rates are per minute. A rate is None exactly when its reason is not.
    """

    time_s: float
    """The end of the second, on the frames' own clock."""
    state: State
    """What the breathing is doing."""
    heart_rate: float | None = None
    """Beats a minute. None if it is withheld."""
    heart_quality: float = 0.0
    """From 0 to 1. It ranks seconds, and is no probability."""
    heart_reason: Reason | None = None
    """Why the heart rate is withheld. None if it is shown."""
    resp_rate: float | None = None
    """Breaths a minute. None if it is withheld."""
    resp_quality: float = 0.0
    """From 0 to 1, like the heart's."""
    resp_reason: Reason | None = None
    """Why the breathing rate is withheld. None if it is shown."""
    since_breath_s: float | None = None
    """The apnea clock: seconds since a breath, less `held_s`. None with no chest region."""
    hidden_s: float = 0.0
    """For how long movement, or a fault of the picture, has kept breaths from being counted."""
    picture_fault: Reason | None = None
    """What is wrong with the whole picture: `no_picture`, `too_dark`, `lens_covered`, `frozen`,
    `damaged` or `low_frame_rate`. None if nothing is."""
    frame_rate: float = 0.0
    """Frames a second that have come lately."""
    pulse_wave: tuple[float, ...] = ()
    """25 values of about unit size, or none while the heart rate is withheld. They end 0.44 s
    before `time_s`, or 0.52 s with a published method."""
    breath_wave: tuple[float, ...] = ()
    """25 values of the chest's displacement in pixels, or none while it is hidden. They end 0.2 s
    before `time_s`."""
    events: tuple[Event, ...] = ()
    """Each `pause`, `periodic_breathing` or `regions_moved` that is now known to be over, with its
    `kind`, `start_s` and `end_s`. None of them is an alarm."""
    held_s: float = 0.0
    """How much of the time since the last breath the apnea clock was held for."""
    active: bool = False
    """Whether the infant's own movement took up most of the time since the last breath."""
    breaths_s: tuple[float, ...] = ()
    """The crests of the breaths that have become certain in this second, 3 s or more after them.
    Each is told once."""
    measures: Measures | None = None
    """What the decision on breathing rested on. None if no chest was measured."""
    heart_measures: HeartMeasures | None = None
    """What the decision on the pulse rested on. None if no face was measured, and with a published
    method."""
    moved_to: tuple[Region | None, Region | None] | None = None
    """The face and the chest, in the second in which they were found or moved. Otherwise None."""
    alarms: Mapping[str, str] = field(default_factory=dict, hash=False)
    """For each kind of alarm whose condition is true in this second, its priority: `low`, `medium`
    or `high`."""
    chest_intruded: bool = False
    """Whether something else moves on the chest, such as a hose, a cable or a patting hand."""
    expected_pulse_snr: float | None = None
    """The SNR that a faint pulse would have in this picture. None if the face's noise could not be
    measured."""
    activity: Activity | None = None
    """`still`, `active` or `handled`. None if the chest could not be seen, for any other cause than
    a movement."""
    pending_breaths_s: tuple[float, ...] = ()
    """The crests of the breaths that are too young to be certain. The next second may move or
    withdraw them."""
