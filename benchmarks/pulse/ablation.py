"""Each part of the pulse method that can be taken out, as the parameters that do so."""

from dataclasses import replace
from math import inf

from monitor.vitals.pulse.parameters import PARAMETERS

_NEVER = 1e9

_WITHOUT = {
    "Weighing down bursts": {"burst": _NEVER},
    "The held light": {"held_increment": _NEVER},
    "The fading flicker": {"fading_increment": _NEVER},
    "Waves of the key frames": {"key_wave": _NEVER},
    "Doubt of the light": {"light_left": 0, "stale_left": 0, "light_spread": 0},
    "Doubt of the key frames": {"key_left": 0},
    "Doubt of motion": {"motion_left": 0, "head_px": _NEVER},
    "Doubt of a new fit": {"young_left": 0},
    "Movement below": {"below": 0},
    "The picture's ripple": {"picture_ripple": 0},
    "Closing the breathing's rate": {"near_breathing": 0, "breath_px": _NEVER},
    "Passing over harmonics": {"fundamental_snr": inf},
    "The colour of blood": {"not_blood": _NEVER},
    "The chest": {"bcg": False},
    "The score's SNR": {"snr_per_nat": inf},
    "The score's breathing": {"breathing_nats": 0},
    "The score's last rate": {"to_resume": PARAMETERS.to_start},
    "`one_spot`": {"spot_share": inf},
    "`ambiguous`": {"followed": 0, "new": 0},
    "`gone`": {"gone_nats": inf},
    "`faded`": {"recent_to_go_on": -inf, "recent_to_start": -inf},
    "`doubted`": {"skirt": inf},
    "`unproven`": {"lifeless_snr": 0},
}

ABLATIONS = {name: replace(PARAMETERS, **changes) for name, changes in _WITHOUT.items()}
