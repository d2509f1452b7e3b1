"""Every kind of alarm, in the words that nurses see."""

from typing import NamedTuple


class Kind(NamedTuple):
    label: str
    physiological: bool = False
    """Whether it is about the patient, and not the equipment. These latch at high priority."""
    grows_urgent: bool = True
    """Whether it turns to high priority when nobody answers, as all do that endanger a patient."""
    reminds: bool = True
    """Whether it sounds again some time after it was acknowledged."""
    of_contact: bool = False
    """Whether it comes from the contact monitor, and so must not change how a camera's sounds."""


KINDS = {
    "apnea": Kind("Apnea", physiological=True),
    "bradycardia": Kind("Heart rate low", physiological=True),
    "tachycardia": Kind("Heart rate high", physiological=True),
    "resp_low": Kind("Breathing slow", physiological=True),
    "resp_high": Kind("Breathing fast", physiological=True),
    "desaturation": Kind("Desaturation", physiological=True, of_contact=True),
    "contact_bradycardia": Kind("Contact pulse low", physiological=True, of_contact=True),
    "contact_tachycardia": Kind("Contact pulse high", physiological=True, of_contact=True),
    "contact_lost": Kind("Contact monitor lost", grows_urgent=False, of_contact=True),
    "contact_wrong_patient": Kind("Record numbers differ", grows_urgent=False, of_contact=True),
    "camera_lost": Kind("Camera lost"),
    "bad_region": Kind("Redraw regions"),
    "no_region": Kind("No chest region"),
    "cot_empty": Kind("Cot looks empty"),
    "no_heart_rate": Kind("No heart rate", reminds=False),
    "confirm_patient": Kind("Confirm patient", grows_urgent=False),
    "cannot_see": Kind("Cannot see breathing"),
    "too_dark": Kind("Too dark"),
    "lens_covered": Kind("Lens covered"),
    "picture_frozen": Kind("Picture frozen"),
    "picture_damaged": Kind("Picture damaged"),
    "low_frame_rate": Kind("Frame rate too low"),
    "output_failed": Kind("Alarm output failed", grows_urgent=False),
    "not_recording": Kind("Not recording", grows_urgent=False),
    "disk_low": Kind("Disk nearly full", grows_urgent=False, reminds=False),
    "page_down": Kind("Ward page down", grows_urgent=False),
    "settings_lost": Kind("Nurses' settings lost", grows_urgent=False),
    "settings_refused": Kind("New settings refused", grows_urgent=False),
    "node_lost": Kind("No contact"),
    "station_lost": Kind("Central station lost", grows_urgent=False),
    "clock_wrong": Kind("Clock is wrong", grows_urgent=False),
    "hl7_failed": Kind("Patient record not updated", grows_urgent=False),
}


def kind_of(name: str) -> Kind:
    """A kind that this release does not know gets a label made from its name."""
    return KINDS.get(name) or Kind(name.replace("_", " ").capitalize())
