"""A bed's settings beyond its analysis: its outputs, and what nurses may change."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from monitor.config.clash import ClashError
from monitor.config.contact import ContactAlarmSettings, ContactSettings
from monitor.config.profiles import Limits
from monitor.config.values import Box, BoxOrAuto, Command, Id, Name, WebAddress
from monitor.config.watch import SettingsBlock, WatchSettings

_Heart = Annotated[float, Field(ge=30, le=260)]
_Resp = Annotated[float, Field(ge=4, le=120)]
_Apnea = Annotated[float, Field(ge=10, le=40)]


class Hooks(SettingsBlock):
    command: Command | None = None
    """A program to run, with its arguments. `{bed}` stands for the bed's id."""
    webhook: WebAddress | None = None
    """An address to which JSON is posted. `{bed}` stands for the bed's id."""


class OutputSettings(Hooks):
    speaker: bool = True
    """Whether this machine's speaker plays the alarm tones."""
    speaker_device: Name | None = None
    """The ALSA device to play on, as `aplay -L` lists them. `cotwatch doctor` finds one."""
    min_priority: Literal["low", "medium", "high"] = "medium"
    """The lowest priority that switches the command and the webhook on."""


class EscalationSettings(Hooks):
    after_s: Annotated[float, Field(ge=10, le=600)] = 60
    """Seconds for which an alarm may sound unanswered before it escalates."""


class LimitBounds(SettingsBlock):
    """The `[lowest, highest]` to which a nurse may set this limit for one patient. If it is not
    set, the range lies around the bed's own limit."""

    heart_low: tuple[_Heart, _Heart] | None = None
    heart_high: tuple[_Heart, _Heart] | None = None
    resp_low: tuple[_Resp, _Resp] | None = None
    resp_high: tuple[_Resp, _Resp] | None = None
    apnea_s: tuple[_Apnea, _Apnea] | None = None

    @model_validator(mode="after")
    def _lowest_comes_first(self) -> Self:
        for name, pair in self:
            if pair and pair[0] > pair[1]:
                raise ClashError(f"{name} is the wrong way round; write [lowest, highest]", name)
        return self


class _UsualBounds(NamedTuple):
    """The range for a limit whose bounds are not set: shares of the bed's limit, kept in range."""

    low_share: float
    high_share: float
    least: float
    most: float

    def around(self, limit: float) -> tuple[float, float]:
        lowest, highest = round(limit * self.low_share), round(limit * self.high_share)
        return max(self.least, lowest), min(self.most, highest)


_USUAL_BOUNDS = {
    "heart_low": _UsualBounds(0.7, 1.3, least=30, most=260),
    "heart_high": _UsualBounds(0.8, 1.15, least=30, most=260),
    "resp_low": _UsualBounds(0.5, 1.5, least=4, most=120),
    "resp_high": _UsualBounds(0.6, 1.2, least=4, most=120),
    "apnea_s": _UsualBounds(0.5, 1.5, least=10, most=40),
}


class BedDefaults(WatchSettings):
    outputs: OutputSettings = OutputSettings()
    escalation: EscalationSettings = EscalationSettings()
    limit_bounds: LimitBounds = LimitBounds()
    contact_alarms: ContactAlarmSettings = ContactAlarmSettings()
    max_standby_min: Annotated[int, Field(ge=1, le=720)] = 120
    """The longest timed standby that a nurse may set, in minutes."""

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The range open to nurses, for each limit that they may set."""
        limits = self.limits
        return {
            name: getattr(self.limit_bounds, name) or usual.around(getattr(limits, name))
            for name, usual in _USUAL_BOUNDS.items()
        }

    def limits_with(self, own: dict[str, float]) -> Limits:
        """The bed's limits, changed by a patient's own. Those are kept within the bounds."""
        bounds = self.bounds
        held = {name: min(max(own[name], bounds[name][0]), bounds[name][1]) for name in own}
        limits = replace(self.limits, **held)
        return replace(
            limits,
            heart_very_low=min(limits.heart_very_low, limits.heart_low),
            heart_very_high=max(limits.heart_very_high, limits.heart_high),
        )


class BedSettings(BedDefaults):
    id: Id
    """The bed's name on the page and in the records."""
    face: BoxOrAuto | None = None
    """Left, top, width and height of the face region, in pixels; or `auto` to find it."""
    chest: BoxOrAuto | None = None
    """The same for the chest and abdomen. Without it, breathing is not watched."""
    cot: Box | None = None
    """The part of the picture in which the infant is sought and followed, in the same form. Beds
    that share a camera need it."""
    contact: ContactSettings | None = None

    @property
    def has_simulated_contact(self) -> bool:
        return self.contact is not None and self.contact.simulated
