"""Each part of the pulse method that can be taken out, as the parameters that do so."""

from dataclasses import replace
from math import inf

from monitor.vitals.pulse.parameters import PARAMETERS

_NEVER = 1e9

_WITHOUT = {
    "Weighing down bursts": {"burst_share": _NEVER},
    "The held light": {"held_increment": _NEVER},
    "The fading flicker": {"fading_increment": _NEVER},
    "Waves of the key frames": {"key_wave_increment": _NEVER},
    "Doubt of the light": {
        "light_missed_share": 0,
        "stale_missed_share": 0,
        "light_spread_share": 0,
    },
    "Doubt of the key frames": {"key_missed_share": 0},
    "Doubt of motion": {"motion_missed_share": 0, "head_px": _NEVER},
    "Doubt of a new fit": {"young_missed_share": 0},
    "Movement below": {"below_share": 0},
    "The picture's ripple": {"ripple_share": 0},
    "Closing the breathing's rate": {"near_breathing_share": 0, "breath_px": _NEVER},
    "Passing over harmonics": {"fundamental_snr": inf},
    "The colour of blood": {"not_blood_sd": _NEVER},
    "The chest": {"use_bcg": False},
    "The score's SNR": {"snr_per_nat": inf},
    "The score's breathing": {"breathing_nats": 0},
    "The score's last rate": {"to_resume_nats": PARAMETERS.to_start_nats},
    "`one_spot`": {"spot_share": inf},
    "`ambiguous`": {"posterior_to_go_on": 0, "posterior_to_start": 0},
    "`gone`": {"gone_nats": inf},
    "`faded`": {"recent_to_go_on_nats": -inf, "recent_to_start_nats": -inf},
    "`doubted`": {"skirt_ratio": inf},
    "`unproven`": {"breathless_snr": 0},
}

ABLATIONS = {name: replace(PARAMETERS, **changes) for name, changes in _WITHOUT.items()}
