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
    resp_delay_s: float = 30.0
    """Longer than a cycle of periodic breathing, which is normal and must not alarm."""
    hysteresis_per_min: float = 3.0
    cannot_see_s: float = 60.0
    heart_blank_s: float = 300.0
    breath_count_low: float = 12.0
    """Counted breaths a minute, which need no rate. Periodic breathing stays above this."""
    breath_count_very_low: float = 8.0


@dataclass(frozen=True)
class Profile:
    heart_band: tuple[float, float]
    """The lowest and the highest heart rate that the default method searches."""
    usual_heart_band: tuple[float, float]
    """A narrower band, for the published methods, the search for a face and a contact reference.
    They take the highest spectral peak, which in the whole band could be slow drift."""
    resp_band: tuple[float, float]
    pulse_window_s: float
    breath_window_s: float
    pause_s: float
    """A gap between breaths that is longer than this is a pause."""
    limits: Limits
    full_breath_s: float
    """In the count of breaths, one that comes sooner than this after the last is only a fraction
    of a breath: its interval divided by this."""
    fastest_breathing: float | None = None
    """Breathing above `resp_band` is followed up to this rate, if it is clearly not a machine."""


def _limits(
    heart: tuple[float, float, float, float],
    resp: tuple[float, float],
    breath_count: tuple[float, float],
) -> Limits:
    """Each from the lowest to the highest."""
    return Limits(
        *heart, *resp, breath_count_very_low=breath_count[0], breath_count_low=breath_count[1]
    )


# The neonatal limits of the rates follow contact monitors' manuals. The others are starting points
# that a unit is expected to replace with its own.
PROFILES: dict[ProfileName, Profile] = {
    "neonate": Profile(
        heart_band=(30, 300),
        usual_heart_band=(45, 260),
        resp_band=(15, 120),
        pulse_window_s=14,
        breath_window_s=10,
        pause_s=3,
        limits=_limits(heart=(80, 100, 200, 230), resp=(30, 100), breath_count=(8, 12)),
        full_breath_s=1.8,
        fastest_breathing=190,
    ),
    "infant": Profile(
        heart_band=(30, 300),
        usual_heart_band=(45, 260),
        resp_band=(12, 100),
        pulse_window_s=14,
        breath_window_s=10,
        pause_s=4,
        limits=_limits(heart=(60, 80, 190, 220), resp=(20, 70), breath_count=(7, 10)),
        full_breath_s=2.0,
        fastest_breathing=190,
    ),
    "child": Profile(
        heart_band=(30, 300),
        usual_heart_band=(40, 220),
        resp_band=(8, 70),
        pulse_window_s=14,
        breath_window_s=15,
        pause_s=7,
        limits=_limits(heart=(50, 65, 160, 190), resp=(12, 45), breath_count=(5, 8)),
        full_breath_s=3.0,
    ),
    "adult": Profile(
        heart_band=(30, 240),
        usual_heart_band=(35, 200),
        resp_band=(5, 50),
        pulse_window_s=14,
        breath_window_s=25,
        pause_s=11,
        limits=_limits(heart=(40, 50, 120, 150), resp=(8, 30), breath_count=(4, 7)),
        full_breath_s=4.0,
    ),
}
