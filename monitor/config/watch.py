"""How one bed is analysed and when it alarms. Anything left unset comes from the age profile."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from monitor.config.clash import ClashError
from monitor.config.profiles import (
    PROFILES,
    BreathMethodName,
    Limits,
    MaskName,
    MixerName,
    Profile,
    ProfileName,
    PulseMethodName,
    SignalName,
)

HeartLimit = Annotated[float | None, Field(ge=30, le=260)]
RespLimit = Annotated[float | None, Field(ge=4, le=120)]


_DURATION = re.compile(
    r"(\d{1,9}(?:\.\d+)?) *(?:(s|secs?|seconds?)|min|mins|minutes?)", re.IGNORECASE
)


def _seconds(value: Any) -> Any:
    if isinstance(value, list):
        return [_seconds(each) for each in value]
    written = _DURATION.fullmatch(value.strip()) if isinstance(value, str) else None
    return float(written[1]) * (1 if written[2] else 60) if written else value


class SettingsBlock(BaseModel):
    """A block of the YAML: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _units_are_read(cls, value: Any, info: ValidationInfo) -> Any:
        """A time in seconds may be written as `20s` or `2 min`."""
        return _seconds(value) if str(info.field_name).endswith("_s") else value


class AlarmSettings(SettingsBlock):
    apnea_s: Annotated[float | None, Field(ge=10, le=40)] = None
    """The `apnea` alarm is raised after this many seconds without a breath."""
    apnea_with_bradycardia_s: Annotated[float | None, Field(ge=5, le=40)] = None
    """While the heart rate is under `heart_low`, `apnea` is raised after only this many seconds."""
    heart_very_low: HeartLimit = None
    """Under this heart rate, per minute, the `bradycardia` alarm has high priority."""
    heart_low: HeartLimit = None
    """A heart rate under this, per minute, raises the `bradycardia` alarm."""
    heart_high: HeartLimit = None
    """A heart rate over this, per minute, raises the `tachycardia` alarm."""
    heart_very_high: HeartLimit = None
    """Over this heart rate, per minute, the `tachycardia` alarm has high priority."""
    resp_low: RespLimit = None
    """A breathing rate under this, per minute, raises the `resp_low` alarm."""
    resp_high: RespLimit = None
    """A breathing rate over this, per minute, raises the `resp_high` alarm."""
    breath_count_low: Annotated[float | None, Field(ge=2, le=30)] = None
    """Fewer counted breaths a minute than this raise `resp_low`, even while no rate is shown."""
    breath_count_very_low: Annotated[float | None, Field(ge=0, le=30)] = None
    """With fewer counted breaths a minute than this, `resp_low` has high priority."""
    heart_delay_s: Annotated[float | None, Field(ge=0, le=15)] = None
    """Seconds for which the heart rate must be past a limit before it alarms."""
    resp_delay_s: Annotated[float | None, Field(ge=0, le=120)] = None
    """Seconds for which the breathing rate must be past a limit before it alarms."""
    hysteresis_per_min: Annotated[float | None, Field(ge=0, le=10)] = None
    """A rate must come back this far inside its limit, per minute, to count as recovered."""
    cannot_see_s: Annotated[float | None, Field(ge=10, le=120)] = None
    """The `cannot_see` alarm is raised when breathing has been hidden for this many seconds."""
    heart_blank_s: Annotated[float | None, Field(ge=0, le=86_400)] = None
    """The `no_heart_rate` alarm is raised after this many seconds without a heart rate. 0 or `off`
    switches it off."""

    @field_validator("heart_blank_s", mode="before")
    @classmethod
    def _off_is_never(cls, value: Any) -> Any:
        return 0 if str(value).strip().lower() in ("off", "no", "false", "never") else value


class PulseSettings(SettingsBlock):
    method: PulseMethodName = "auto"
    """How the heart rate is taken from the face's colour."""
    window_s: Annotated[float | None, Field(ge=4, le=30)] = None
    """Seconds of video from which each heart rate is worked out. Published methods have their own
    defaults."""
    min_quality: Annotated[float, Field(ge=0, le=1)] = 0.55
    """A heart rate of lower quality than this is not shown. For the method `auto`, all values
    under 0.5 have the same effect."""
    signal: SignalName = "weighted"
    """The colour signal from which the method `meinich-bache` takes the pulse."""
    red_weight: Annotated[float, Field(ge=-1, le=1)] = 0.1
    """The weight of red, against 1 for green, in the `weighted` signal."""
    blue_weight: Annotated[float, Field(ge=-1, le=1)] = -0.1
    """The weight of blue, against 1 for green, in the `weighted` signal."""
    lamp_hz: Annotated[float, Field(ge=0, le=5)] = 2.0
    """`meinich-bache` takes a spectral peak at this frequency for a flickering lamp, and so cannot
    show that heart rate. 2 Hz is 120 a minute. 0 switches this off."""
    rate_by: Literal["spectrum", "peaks"] = "spectrum"
    """Whether `gangal` takes its rate from the spectrum or by counting peaks."""
    mask: MaskName = "full"
    """How `gangal` chooses the pixels of skin. `full` uses every stage of the method, and `plain`
    none. `skin-a` to `skin-c` use another rule for skin. The others each leave out one stage."""
    band_pass: bool = True
    """Whether `gangal` filters its signal."""
    loess: bool = True
    """Whether `gangal` smooths its signal."""
    mixer: MixerName = "pos"
    """How `gangal` and `kopeliovich` make one signal of three colours."""
    region_rule: Literal["entropy", "snr", "average"] = "entropy"
    """How `kopeliovich` chooses among its ten regions."""
    rbf: Literal["fitted", "trained", "none"] = "fitted"
    """How `kopeliovich` fits the radial basis function network that smooths its signal. `fitted`
    uses least squares, `trained` uses RMSprop as published, and `none` leaves the network out."""
    rbf_nodes: Annotated[int | None, Field(ge=4, le=300)] = None
    """The number of that network's nodes for 10 s of signal. The published method has 18. If it is
    not set, there are 2.2 for each beat at the highest heart rate that is searched."""
    channel: Literal["red", "green", "blue"] = "red"
    """The colour in which `gonultas` counts peaks."""


class BreathingSettings(SettingsBlock):
    method: BreathMethodName = "auto"
    """How the breathing rate is measured. `auto` counts breaths in the chest's motion, which it
    measures by Riesz phase. `flow` does the same by optical flow. `meinich-bache` takes the
    spectral peak of unsigned phase. `pulsecam` counts peaks in the face's colour."""
    window_s: Annotated[float | None, Field(ge=5, le=60)] = None
    """Seconds of video from which each breathing rate is worked out."""
    floor_px: Annotated[float, Field(ge=0.02, le=5)] = 0.1
    """The smallest movement of the chest that is taken for breathing: from trough to crest, in
    pixels of a 640x480 picture. Motion that is as regular as a machine's must be about this large.
    Less regular motion can count from about half of it."""
    alpha: Annotated[float | None, Field(ge=0, le=5)] = None
    """The sensitivity of the method `meinich-bache`. If it is not set, it is 0 for adults and 3
    for all others."""


Threshold = Annotated[float | None, Field(gt=0, le=10_000)]


class DetectorSettings(SettingsBlock):
    disturbance: Literal["auto", "meinich-bache"] = "auto"
    """`meinich-bache` also withholds a region's rate when its mean brightness changes."""
    apnea: Literal["auto", "meinich-bache"] = "auto"
    """`meinich-bache` takes a steady mean brightness of the chest for a respiratory stop."""
    face_threshold: Threshold = None
    """The face counts as disturbed when its brightness changes by this many grey levels in a
    second. `cotwatch calibrate` measures it."""
    chest_threshold: Threshold = None
    """The chest counts as disturbed when its brightness changes by this many grey levels in a
    second. `cotwatch calibrate` measures it."""
    stop_threshold: Threshold = None
    """Breathing counts as stopped when the chest's brightness changes by fewer grey levels than
    this in 10 s. `cotwatch calibrate` measures it."""

    @property
    def published(self) -> bool:
        return "meinich-bache" in (self.disturbance, self.apnea)


class WatchSettings(SettingsBlock):
    profile: ProfileName = "neonate"
    """The age profile. It sets the range of rates, the windows and the default limits."""
    follow: bool = True
    """Whether the regions follow an infant who has been moved, and an empty cot is reported."""
    alarms: AlarmSettings = AlarmSettings()
    pulse: PulseSettings = PulseSettings()
    breathing: BreathingSettings = BreathingSettings()
    detectors: DetectorSettings = DetectorSettings()

    @property
    def age(self) -> Profile:
        return PROFILES[self.profile]

    @property
    def has_grown_face(self) -> bool:
        """Face detectors are trained on these, and fail on an infant who lies on its side."""
        return self.profile in ("child", "adult")

    @property
    def wants_landmarks(self) -> bool:
        return self.has_grown_face and self.pulse.method in ("gangal", "kopeliovich", "pulsecam")

    @property
    def limits(self) -> Limits:
        """The profile's limits with this bed's own laid over them.

        If a medium-priority limit is set past an unset high-priority one, that one moves too.
        """
        own = self.alarms.model_dump(include=set(AlarmSettings.model_fields), exclude_none=True)
        limits = replace(self.age.limits, **own)
        return replace(
            limits,
            heart_very_low=own.get("heart_very_low", min(limits.heart_very_low, limits.heart_low)),
            heart_very_high=own.get(
                "heart_very_high", max(limits.heart_very_high, limits.heart_high)
            ),
        )

    @model_validator(mode="after")
    def _detectors_are_calibrated(self) -> Self:
        own = self.detectors
        for name, threshold, value in (
            ("disturbance", "chest_threshold", own.chest_threshold or own.face_threshold),
            ("apnea", "stop_threshold", own.stop_threshold),
        ):
            if getattr(own, name) != "auto" and value is None:
                raise ClashError(
                    f"detectors.{name} is meinich-bache, which needs detectors.{threshold}; "
                    "measure it with `cotwatch calibrate`",
                    ("detectors", name),
                )
        return self

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        limits = self.limits
        heart = ("heart_very_low", "heart_low", "heart_high", "heart_very_high")
        for lower, upper in (*pairwise(heart), ("resp_low", "resp_high")):
            low, high = getattr(limits, lower), getattr(limits, upper)
            if low > high or (low == high and "very" not in lower + upper):
                likeliest_first = sorted((lower, upper), key=self._departure, reverse=True)
                raise ClashError(
                    f"alarms.{lower} ({low:g}) must be below alarms.{upper} ({high:g}); "
                    "change one of them",
                    *(("alarms", name) for name in likeliest_first),
                    "profile",
                )
        return self

    def _departure(self, limit: str) -> float:
        """How far a limit is from the profile's, per minute."""
        return float(abs(getattr(self.limits, limit) - getattr(self.age.limits, limit)))
