"""What differs with age: search bands, windows and default alarm limits. Rates are per minute."""

from dataclasses import dataclass
from typing import Literal, get_args

ProfileName = Literal["neonate", "infant", "child", "adult"]
# Here, and not with the settings, so that `--help` need not import pydantic.
PulseMethodName = Literal[
    "auto",
    "green",
    "green-red",
    "pos",
    "chrom",
    "meinich-bache",
    "gangal",
    "kopeliovich",
    "pulsecam",
    "gonultas",
]
SignalName = Literal[
    "red",
    "green",
    "blue",
    "best-of-rgb",
    "ica1",
    "ica2",
    "ica3",
    "best-of-six",
    "red-over-green",
    "difference",
    "weighted",
]
BreathMethodName = Literal["auto", "flow", "meinich-bache", "pulsecam"]
MaskName = Literal[
    "full", "no-forehead", "unsteadied", "no-skin", "skin-a", "skin-b", "skin-c", "plain"
]
MixerName = Literal["pos", "chrom", "green", "green-red", "fastica", "jade"]
PULSE_METHOD_NAMES: tuple[str, ...] = get_args(PulseMethodName)
SIGNAL_NAMES: tuple[str, ...] = get_args(SignalName)
BREATH_METHOD_NAMES: tuple[str, ...] = get_args(BreathMethodName)
MASK_NAMES: tuple[str, ...] = get_args(MaskName)


def _words(key: str, *values: str) -> dict[str, tuple[str, object]]:
    return {value: (key, value) for value in values}


_MIXERS = _words("mixer", *get_args(MixerName))
# The words that may follow a method's name on the command line, and the key that each sets.
SWITCHES = {
    "meinich-bache": _words("signal", *SIGNAL_NAMES),
    "gangal": _MIXERS
    | _words("mask", *MASK_NAMES)
    | _words("rate_by", "peaks")
    | {"no-band-pass": ("band_pass", False), "no-loess": ("loess", False)},
    "kopeliovich": _MIXERS
    | _words("region_rule", "average", "snr")
    | _words("rbf", "trained")
    | {"no-rbf": ("rbf", "none")},
    "gonultas": _words("channel", "red", "green", "blue"),
}


@dataclass(frozen=True)
class Limits:
    """The alarm limits in force for one bed."""

    heart_very_low: float
    heart_low: float
    heart_high: float
    heart_very_high: float
    resp_low: float
    resp_high: float
    apnea_s: float = 20.0
    apnea_with_bradycardia_s: float = 10.0
    heart_delay_s: float = 2.0
    # Longer than a cycle of periodic breathing, which is normal and must not alarm.
    resp_delay_s: float = 30.0
    hysteresis_per_min: float = 3.0
    cannot_see_s: float = 60.0
    heart_blank_s: float = 300.0


@dataclass(frozen=True)
class Profile:
    heart_band: tuple[float, float]
    resp_band: tuple[float, float]
    pulse_window_s: float
    breath_window_s: float
    # A gap between breaths longer than this is a pause.
    pause_s: float
    limits: Limits


# The neonatal limits follow contact monitors' manuals. The others are starting points that a unit
# is expected to replace with its own.
PROFILES: dict[ProfileName, Profile] = {
    "neonate": Profile((45, 260), (15, 120), 14, 10, 3, Limits(80, 100, 200, 230, 30, 100)),
    "infant": Profile((45, 260), (12, 100), 14, 10, 4, Limits(60, 80, 190, 220, 20, 70)),
    "child": Profile((40, 220), (8, 70), 14, 15, 7, Limits(50, 65, 160, 190, 12, 45)),
    "adult": Profile((35, 200), (5, 50), 14, 25, 11, Limits(40, 50, 120, 150, 8, 30)),
}
