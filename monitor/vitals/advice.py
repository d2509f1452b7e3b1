"""What would help a picture that cannot serve. The page, `doctor` and `analyze` all say this."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from monitor.vitals.reading import Reason


class PictureAdvice(NamedTuple):
    brief: str
    """A few words, for a tile."""
    text: str
    """What is wrong and what to do, in whole sentences."""


TOO_BUSY = "This machine is too busy. Have the camera set to a smaller picture."

_FOR_EITHER_RATE = {
    Reason.TOO_DARK: PictureAdvice("Add light", "The picture is too dark. Add soft, steady light."),
    Reason.LENS_COVERED: PictureAdvice(
        "Clear the lens", "The picture shows no detail. Clear the lens, and check the focus."
    ),
    Reason.SEARCHING: PictureAdvice(
        "Move camera closer",
        "Nothing that breathes or pulses like the patient was found. Move the camera closer, add "
        "light, or draw the regions.",
    ),
    Reason.LOW_FRAME_RATE: PictureAdvice(
        "Try more light",
        "The camera sends too few new pictures. Add light, since many cameras slow down or repeat "
        "pictures in dim light. If that does not help, have its frame rate raised, and any "
        "relay's.",
    ),
    Reason.DAMAGED: PictureAdvice(
        "Check camera's cable",
        "Parts of the picture are lost on the way. Check the camera's cable, and use one in place "
        "of Wi-Fi. If that does not help, have its bit rate lowered.",
    ),
    Reason.FROZEN: PictureAdvice(
        "Restart the camera",
        "The picture is frozen or repeats. Restart the camera and any relay, and have noise "
        "reduction switched off.",
    ),
    Reason.OVERLOADED: PictureAdvice("Tell the engineer", TOO_BUSY),
}

FOR_THE_HEART: Mapping[Reason, PictureAdvice] = _FOR_EITHER_RATE | {
    Reason.NIGHT_VISION: PictureAdvice(
        "Pulse needs light",
        "Night vision shows no pulse. For a heart rate, add enough light for the camera to see in "
        "colour.",
    ),
    Reason.WEAK_SIGNAL: PictureAdvice(
        "Check baby, then light",
        "The camera sees too little of the pulse. Put the face region on bare, evenly lit skin, "
        "add light, or move the camera closer. If that does not help, have its bit rate raised.",
    ),
}

GOOD_PULSE_SNR = 16.0
"""A picture is good enough for the pulse from this expected SNR. docs/accuracy.md measures it."""


def for_a_faint_pulse(expected_snr: float) -> PictureAdvice | None:
    """What would be enough, if the picture is too noisy. With a fixed noise in grey levels, the SNR
    goes with the square of the light. Shot noise makes that the least that is needed."""
    if expected_snr >= GOOD_PULSE_SNR:
        return None
    times = math.ceil(2 * math.sqrt(GOOD_PULSE_SNR / expected_snr)) / 2
    return PictureAdvice(
        "Check baby, then light",
        "The picture is too grainy for a faint pulse, as in dark skin. It needs at least "
        f"{times:g} times the light on the face, or the camera {times:g} times as close. More bare "
        "skin or a higher bit rate also helps.",
    )


FOR_BREATHING: Mapping[Reason, PictureAdvice] = _FOR_EITHER_RATE | {
    Reason.NO_TEXTURE: PictureAdvice(
        "Use a patterned suit",
        "The chest region has nothing to follow. Use a patterned suit or blanket, or draw the "
        "region over the body's outline.",
    ),
    Reason.TOO_NOISY: PictureAdvice(
        "Add light or move closer",
        "The picture is too grainy to show a breath. Add light, or move the camera closer. If "
        "that does not help, have its bit rate raised.",
    ),
    Reason.WEAK_SIGNAL: PictureAdvice(
        "Check baby, then region",
        "The camera sees too little of the breathing. Put the chest region on the chest and "
        "belly, seen from a slant. Use a patterned suit, or move the camera closer.",
    ),
}

FOR_AN_INTRUDER = PictureAdvice(
    "Something on chest",
    "Something else moves on the chest, such as a hose, a cable or a patting hand. It can hide an "
    "apnea, or cause a false alarm. If it is safe to do so, move it off the chest, or fix it in "
    "place beside the baby.",
)
