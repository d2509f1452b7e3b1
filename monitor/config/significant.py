"""Which episodes a unit counts as significant. There is no consensus, so each sets its own."""

from typing import Annotated

from pydantic import Field

from monitor.config.watch import SettingsBlock

_Seconds = Annotated[float, Field(ge=5, le=120)]
_Heart = Annotated[float, Field(ge=0, le=150)]
_Spo2 = Annotated[float, Field(ge=0, le=95)]


class SignificantSettings(SettingsBlock):
    apnea_s: _Seconds = 20
    """An apnea of this many seconds is significant."""
    short_apnea_s: _Seconds = 10
    """An apnea of this many seconds is significant if the heart rate is under `heart_under`, or
    the saturation is under `spo2_under`."""
    heart_under: _Heart = 100
    """A heart rate under this, per minute, makes a short apnea significant."""
    spo2_under: _Spo2 = 80
    """A saturation under this, in percent, makes a short apnea significant."""
    bradycardia_under: _Heart = 80
    """A bradycardia that falls under this rate is significant by itself. 0 switches this off."""
    desaturation_under: _Spo2 = 80
    """A desaturation that falls under this, in percent, is significant by itself. 0 switches this
    off."""
    stimulated: bool = True
    """Whether any episode that needed stimulation is significant."""
