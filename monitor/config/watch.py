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


class Section(BaseModel):
    """A block of the YAML: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _units_are_read(cls, value: Any, info: ValidationInfo) -> Any:
        """A time in seconds may be written as `20s` or `2 min`."""
        return _seconds(value) if str(info.field_name).endswith("_s") else value


class AlarmSettings(Section):
    apnea_s: Annotated[float | None, Field(ge=10, le=40)] = None
    """Seconds without a breath before `apnea`."""
    apnea_with_bradycardia_s: Annotated[float | None, Field(ge=5, le=40)] = None
    """Seconds without a breath before `apnea` while the heart rate is under `heart_low`."""
    heart_very_low: HeartLimit = None
    """Under this rate, `bradycardia` has high priority."""
    heart_low: HeartLimit = None
    """Under this rate, `bradycardia`."""
    heart_high: HeartLimit = None
    """Over this rate, `tachycardia`."""
    heart_very_high: HeartLimit = None
    """Over this rate, `tachycardia` has high priority."""
    resp_low: RespLimit = None
    """Under this rate, `resp_low`."""
    resp_high: RespLimit = None
    """Over this rate, `resp_high`."""
    breath_count_low: Annotated[float | None, Field(ge=2, le=30)] = None
    """Under this many breaths a minute, by a count that needs no rate, `resp_low`."""
    breath_count_very_low: Annotated[float | None, Field(ge=0, le=30)] = None
    """Under this many, `resp_low` has high priority."""
    heart_delay_s: Annotated[float | None, Field(ge=0, le=15)] = None
    """Seconds for which the heart rate must be past a limit."""
    resp_delay_s: Annotated[float | None, Field(ge=0, le=120)] = None
    """Seconds for which the breathing rate must be past a limit."""
    hysteresis_per_min: Annotated[float | None, Field(ge=0, le=10)] = None
    """How far a rate must come back inside its limit to end the condition."""
    cannot_see_s: Annotated[float | None, Field(ge=10, le=120)] = None
    """Seconds for which breathing may be hidden before `cannot_see`."""
    heart_blank_s: Annotated[float | None, Field(ge=0, le=86_400)] = None
    """Seconds without a heart rate before `no_heart_rate`. 0 or `off` for never."""

    @field_validator("heart_blank_s", mode="before")
    @classmethod
    def _off_is_never(cls, value: Any) -> Any:
        return 0 if str(value).strip().lower() in ("off", "no", "false", "never") else value


class PulseSettings(Section):
    method: PulseMethodName = "auto"
    """How the heart rate is taken from the face's colour."""
    window_s: Annotated[float | None, Field(ge=4, le=30)] = None
    """Seconds of colour behind each heart rate. Published methods have their own defaults."""
    min_quality: Annotated[float, Field(ge=0, le=1)] = 0.55
    """A heart rate of lower quality is withheld. Under 0.5 this makes no difference to `auto`."""
    signal: SignalName = "weighted"
    """Which of its eleven signals `meinich-bache` uses."""
    red_weight: Annotated[float, Field(ge=-1, le=1)] = 0.1
    """The weight of red, against 1 for green, in the `weighted` signal."""
    blue_weight: Annotated[float, Field(ge=-1, le=1)] = -0.1
    """The weight of blue, against 1 for green, in the `weighted` signal."""
    lamp_hz: Annotated[float, Field(ge=0, le=5)] = 2.0
    """`meinich-bache` passes over a peak here, and is blind to that heart rate. 0 for none."""
    rate_by: Literal["spectrum", "peaks"] = "spectrum"
    """Whether `gangal` takes its rate from the spectrum or by counting peaks."""
    mask: MaskName = "full"
    """`gangal`'s mask: whole, less one stage, with another skin rule, or with no stage."""
    band_pass: bool = True
    """Whether `gangal` filters its signal."""
    loess: bool = True
    """Whether `gangal` smooths its signal."""
    mixer: MixerName = "pos"
    """How `gangal` and `kopeliovich` make one signal of three colours."""
    region_rule: Literal["entropy", "snr", "average"] = "entropy"
    """How `kopeliovich` chooses among its ten regions."""
    rbf: Literal["fitted", "trained", "none"] = "fitted"
    """`kopeliovich`'s network: by least squares, by RMSprop as in the source, or left out."""
    rbf_nodes: Annotated[int | None, Field(ge=4, le=300)] = None
    """Its nodes in 10 s. The source has 18. Unset, 2.2 to a beat at the top of the band."""
    channel: Literal["red", "green", "blue"] = "red"
    """The colour in which `gonultas` counts peaks."""


class BreathingSettings(Section):
    method: BreathMethodName = "auto"
    """`auto` counts breaths in Riesz phase and `flow` in optical flow; `meinich-bache` takes a
    spectral peak of unsigned phase, and `pulsecam` counts peaks in the face's colour."""
    window_s: Annotated[float | None, Field(ge=5, le=60)] = None
    """Seconds of breaths behind each breathing rate."""
    floor_px: Annotated[float, Field(ge=0.02, le=5)] = 0.1
    """Chest motion of this much, from trough to crest, can be breath, and under half of it cannot.
    Motion as steady as a machine's needs all of it. In pixels of a 640x480 picture."""
    alpha: Annotated[float | None, Field(ge=0, le=5)] = None
    """The sensitivity of `meinich-bache`. Unset, 0 for adults and 3 for all others."""


Threshold = Annotated[float | None, Field(gt=0, le=10_000)]


class DetectorSettings(Section):
    disturbance: Literal["auto", "meinich-bache"] = "auto"
    """`meinich-bache` also withholds a region's rate when its mean brightness changes."""
    apnea: Literal["auto", "meinich-bache"] = "auto"
    """`meinich-bache` takes a steady mean brightness of the chest for a respiratory stop."""
    face_threshold: Threshold = None
    """Grey levels of change in a second that disturb the face. From `cotwatch calibrate`."""
    chest_threshold: Threshold = None
    """Grey levels of change in a second that disturb the chest. From `cotwatch calibrate`."""
    stop_threshold: Threshold = None
    """Grey levels of change in 10 s under which breath has stopped. From `cotwatch calibrate`."""

    @property
    def published(self) -> bool:
        return "meinich-bache" in (self.disturbance, self.apnea)


class WatchSettings(Section):
    profile: ProfileName = "neonate"
    """The age profile, which sets bands, windows and default limits."""
    follow: bool = True
    """Whether the regions follow an infant who has been moved, and an empty cot is named."""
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

        A high-priority limit that was left unset gives way to a medium one that was set past it.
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
