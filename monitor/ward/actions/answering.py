"""Answering alarms, and stopping them for a time."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.errors import InputError
from monitor.ward.actions.base import Action, Context
from monitor.ward.bed import Bed
from monitor.ward.standby import LEAVING_S, Standby

# A test switches a bed's outputs on for this long.
TEST_S = 4.0
# These alarms are not about the patient, so a standby does not acknowledge them.
_STANDING = ("output_failed", "confirm_patient")


class Acknowledge(Action):
    """Silence the alarms with these ids, or all."""

    whole_ward = True
    alarms: list[str] | None = None

    def apply(self, at: Context) -> None:
        for bed, recorder in at.recorders:
            if kinds := recorder.acknowledge(self.alarms, at.user, at.now_s):
                at.audit_answer("acknowledge", ", ".join(kinds), bed, recorder)


class PauseAudio(Action):
    """Pause the audio for 2 minutes."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, recorder in at.heard:
            if (bed and at.target) or recorder.board.alarms:
                recorder.board.pause(at.now_s)
                at.audit_answer("pause_audio", ", ".join(recorder.board.alarms), bed, recorder)


class ResumeAudio(Action):
    """End the audio pause."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, recorder in at.heard:
            if recorder.board.pause_until_s is not None:
                recorder.board.end_pause()
                at.audit_answer("resume_audio", "", bed, recorder)


def stand_by(at: Context, bed: Bed, standby: Standby) -> None:
    """Whoever stops a bed's alarms has thereby answered those about its patient."""
    ids = [alarm.id for alarm in bed.recorder.board.alarms.values() if alarm.kind not in _STANDING]
    bed.recorder.acknowledge(ids, at.user, at.now_s)
    bed.set_standby(standby, at.now_s)


class StandBy(Action):
    """Stop the bed's alarms for a time."""

    reason: Literal["care", "out_of_cot", "empty"] = "care"
    minutes: Annotated[float, Field(gt=0)] | None = None

    def apply(self, at: Context) -> None:
        longest = at.bed.settings.max_standby_min
        if self.reason == "empty" and at.bed.saved.admitted:
            raise InputError("A patient is admitted here. Discharge them, or choose out of cot.")
        lacks_length = self.minutes is None and self.reason != "empty"
        if lacks_length or (self.minutes or 0) > longest:
            raise InputError(f"Give the standby a length of up to {longest} minutes.")
        until_s = at.now_s + 60 * self.minutes if self.minutes else None
        leaving_s = LEAVING_S if self.reason == "empty" else 0
        awaits = self.reason == "out_of_cot" and at.bed.watch.cot_empty
        stand_by(at, at.bed, Standby(self.reason, at.user, until_s, leaving_s, awaits=awaits))
        length = f", {self.minutes:g} min" if self.minutes else ""
        at.audit("standby", self.reason + length, at.bed)


class Resume(Action):
    """End the standby."""

    def apply(self, at: Context) -> None:
        at.bed.set_standby(None, at.now_s)
        at.audit("resume", "", at.bed)


class TestOutputs(Action):
    """Switch the bed's outputs on for a few seconds."""

    def apply(self, at: Context) -> None:
        outputs, escalation = at.bed.settings.outputs, at.bed.settings.escalation
        if not (outputs.speaker or any(h.command or h.webhook for h in (outputs, escalation))):
            raise InputError("This bed has no bedside output. An engineer sets them in the YAML.")
        at.bed.test_until_s = at.now_s + TEST_S
        at.audit("test_outputs", "", at.bed)
