"""What nurses write down: verdicts, missed apneas, spot checks, and consent to clips."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.errors import InputError
from monitor.store.records import Record
from monitor.ward import consent
from monitor.ward.actions.base import Action, Context, require_patient
from monitor.ward.views import Key

Resolution = Literal["self_resolved", "stimulated"]
Note = Annotated[str, Field(max_length=500)]


def _judge(at: Context, event: str, verdict: str, resolution: str | None, note: str) -> None:
    row = {"id": event, "time_ms": at.now_ms, "user_name": at.user, "verdict": verdict}
    at.ward.ledger.add(Record("verdicts", row | {"resolution": resolution, "note": note.strip()}))


class Judge(Action):
    """Give the verdict on one of this bed's alarms, whole. A later one replaces it."""

    outlasts_bed = True
    event: Key
    verdict: Literal["true", "false", "unsure"]
    resolution: Resolution | None = None
    note: Note = ""
    # Whose the alarm is. The server looks this up, and it need not be the present occupant.
    of_stay: Key | None = None

    def apply(self, at: Context) -> None:
        _judge(at, self.event, self.verdict, self.resolution, self.note)
        detail = ", ".join(filter(None, (self.event, self.verdict, self.resolution)))
        at.ward.ledger.audit(at.now_s, at.user, "verdict", detail, at.bed_id, self.of_stay)


class ReportMissed(Action):
    """Enter an apnea of this occupant's for which no alarm sounded."""

    minutes_ago: Annotated[float, Field(ge=0, le=24 * 60)] = 0
    """How long ago it ended."""
    length_s: Annotated[float, Field(ge=5, le=600)]
    resolution: Resolution | None = None
    note: Note = ""

    def apply(self, at: Context) -> None:
        end_ms = at.now_ms - round(60_000 * self.minutes_ago)
        if end_ms < at.bed.saved.stay["start_ms"]:
            raise InputError("That is before this patient came. Check the time.")
        start_ms = max(end_ms - round(1000 * self.length_s), at.bed.saved.stay["start_ms"])
        event = at.bed.note("missed_apnea", start_ms, end_ms, f"Entered by {at.user}")
        _judge(at, event["id"], "true", self.resolution, self.note)
        detail = f"{self.length_s:g} s long, ended {self.minutes_ago:g} min before"
        at.audit("missed_apnea", detail, at.bed)


class SpotCheck(Action):
    """Enter a pulse that was taken by phone. It is no reading, and raises no alarm."""

    heart_rate: Annotated[int, Field(ge=30, le=270)]
    site: Literal["fingertip", "face"]
    seconds_ago: Annotated[float, Field(ge=0, le=24 * 3600)] = 0
    """How long ago it was measured."""

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        time_ms = at.now_ms - round(1000 * self.seconds_ago)
        if self.seconds_ago and time_ms < at.bed.saved.stay["start_ms"]:
            raise InputError("That was measured before this patient came. Measure again.")
        pulse = f"{self.heart_rate}/min at the {self.site}"
        at.bed.note("spot_check", time_ms, time_ms, f"{pulse}, by {at.user}")
        at.audit("spot_check", pulse, at.bed)


class Consent(Action):
    """Record that the parents allow clips of this patient's alarms, or no longer do."""

    clips: bool

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        if self.clips and not at.ward.config.clips.enabled:
            raise InputError("Clips are switched off. An engineer turns them on in the YAML.")
        if self.clips:
            consent.give(at.ward.saved, at.bed.saved.stay)
        else:
            consent.withdraw(at.ward.saved, at.bed.stay_id)
        at.audit("consent", "clips allowed" if self.clips else "clips withdrawn", at.bed)


class WithdrawConsent(Action):
    """Withdraw a stay's consent and delete its clips, though the patient may have moved or left."""

    outlasts_bed = True
    of_stay: Key

    def apply(self, at: Context) -> None:
        consent.withdraw(at.ward.saved, self.of_stay)
        whose = (at.bed_id, self.of_stay)
        at.ward.ledger.audit(at.now_s, at.user, "consent", "clips withdrawn", *whose)
