"""What nurses do. Each action is checked, carried out and audited here, whoever sent it."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from monitor.config.explain import dotted, explain
from monitor.errors import InputError
from monitor.ward.actions import answering, charting, guard, notes, settings, stays
from monitor.ward.actions.base import Action, Context
from monitor.ward.snapshot import bed_view
from monitor.ward.ward import Ward


@dataclass(frozen=True)
class Request:
    """An action by its name in `ACTIONS`, not yet checked. With no bed, it is for all."""

    action: str
    bed: str | None
    values: dict[str, Any]
    user: str
    # At a station: the one ward that it is kept to.
    ward: str | None = None


ACTIONS: dict[str, type[Action]] = {
    "acknowledge": answering.Acknowledge,
    "pause-audio": answering.PauseAudio,
    "resume-audio": answering.ResumeAudio,
    "standby": answering.StandBy,
    "resume": answering.Resume,
    "test-outputs": answering.TestOutputs,
    "admit": stays.Admit,
    "correct": stays.Correct,
    "birth": stays.SetBirth,
    "confirm": stays.Confirm,
    "move": stays.Move,
    "discharge": stays.Discharge,
    "undo-discharge": stays.UndoDischarge,
    "limits": settings.SetLimits,
    "regions": settings.DrawRegions,
    "verdict": charting.Judge,
    "missed-apnea": charting.ReportMissed,
    "spot-check": charting.SpotCheck,
    "note": notes.AddNote,
    "correct-note": notes.CorrectNote,
    "withdraw-note": notes.WithdrawNote,
    "consent": charting.Consent,
    "withdraw-consent": charting.WithdrawConsent,
}


def checked(request: Request) -> Action:
    kind = ACTIONS[request.action]
    if request.bed is None and not kind.whole_ward:
        raise LookupError(request.action)
    try:
        return kind.model_validate(request.values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(f"{dotted(error['loc'])} {explain(error, kind)}".strip()) from None


def perform(ward: Ward, request: Request, now_s: float) -> None:
    """Raises LookupError for an unknown bed or action, and InputError for one that is refused."""
    target = None if request.bed is None else ward.beds.get(request.bed)
    if request.bed is not None and not target and not ACTIONS[request.action].outlasts_bed:
        raise LookupError(request.bed)
    action = checked(request)
    if target and action.stay not in (None, target.stay_id):
        raise InputError("The patient in this bed has changed meanwhile. Look again.")
    if target and action.if_unchanged:
        guard.require_unchanged(action.if_unchanged, bed_view(target, now_s))
    action.apply(Context(ward, request.user, now_s, target, bed_id=request.bed))
