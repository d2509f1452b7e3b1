"""How one bed is analysed and when it alarms. Anything left unset comes from the age profile."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from monitor.config.profiles import (
    PROFILES,
    BreathMethodName,
    Limits,
    Profile,
    ProfileName,
    PulseMethodName,
)

HeartLimit = Annotated[float | None, Field(ge=30, le=260)]
RespLimit = Annotated[float | None, Field(ge=4, le=120)]


class Section(BaseModel):
    """A block of the YAML: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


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
    heart_delay_s: Annotated[float | None, Field(ge=0, le=15)] = None
    """Seconds for which the heart rate must be past a limit."""
    resp_delay_s: Annotated[float | None, Field(ge=0, le=120)] = None
    """Seconds for which the breathing rate must be past a limit."""
    hysteresis_per_min: Annotated[float | None, Field(ge=0, le=10)] = None
    """How far a rate must come back inside its limit to end the condition."""
    cannot_see_s: Annotated[float | None, Field(ge=10, le=120)] = None
    """Seconds for which breathing may be hidden before `cannot_see`."""


class PulseSettings(Section):
    method: PulseMethodName = "auto"
    """How the heart rate is taken from the face's colour."""
    window_s: Annotated[float | None, Field(ge=4, le=30)] = None
    """Seconds of colour behind each heart rate."""


class BreathingSettings(Section):
    method: BreathMethodName = "auto"
    """How the chest's motion is measured: `auto` is Riesz phase, `flow` is optical flow."""
    window_s: Annotated[float | None, Field(ge=5, le=60)] = None
    """Seconds of breaths behind each breathing rate."""
    floor_px: Annotated[float, Field(ge=0.02, le=5)] = 0.1
    """Chest motion smaller than this, from trough to crest, is never a breath."""


class WatchSettings(Section):
    profile: ProfileName = "neonate"
    """The age profile, which sets bands, windows and default limits."""
    alarms: AlarmSettings = AlarmSettings()
    pulse: PulseSettings = PulseSettings()
    breathing: BreathingSettings = BreathingSettings()

    @property
    def age(self) -> Profile:
        return PROFILES[self.profile]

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
    def _limits_are_in_order(self) -> Self:
        limits = self.limits
        heart = ("heart_very_low", "heart_low", "heart_high", "heart_very_high")
        for lower, upper in (*pairwise(heart), ("resp_low", "resp_high")):
            low, high = getattr(limits, lower), getattr(limits, upper)
            if low > high or (low == high and "very" not in lower + upper):
                raise ValueError(
                    f"alarms.{lower} ({low:g}) must be below alarms.{upper} ({high:g}); "
                    "change one of them"
                )
        return self
