"""Which episodes a unit counts as significant. There is no consensus, so each sets its own."""

from typing import Annotated

from pydantic import Field

from monitor.config.watch import Section

_Seconds = Annotated[float, Field(ge=5, le=120)]
_Heart = Annotated[float, Field(ge=0, le=150)]
_Spo2 = Annotated[float, Field(ge=0, le=95)]


class SignificantSettings(Section):
    apnea_s: _Seconds = 20
    """An apnea of this many seconds is significant."""
    short_apnea_s: _Seconds = 10
    """So is one of this many, with a heart rate under `heart_under` or SpO2 under `spo2_under`."""
    heart_under: _Heart = 100
    """The heart rate that makes a short apnea significant."""
    spo2_under: _Spo2 = 80
    """The saturation, in percent, that makes a short apnea significant."""
    bradycardia_under: _Heart = 80
    """A bradycardia that falls under this rate is significant with no apnea. 0 for never."""
    desaturation_under: _Spo2 = 80
    """A desaturation that falls under this, in percent, is significant by itself. 0 for never."""
    stimulated: bool = True
    """Whether any episode that needed stimulation is significant."""
