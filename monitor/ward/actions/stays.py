"""Who lies in which bed."""

from collections.abc import Iterable

from monitor.alarms.apnea import PAUSE_SEEN_S
from monitor.config.birth import BirthDate, GestationDays, require_possible
from monitor.config.values import Name
from monitor.errors import InputError
from monitor.store.rows import Birth
from monitor.text import same_record_number
from monitor.ward.actions.answering import stand_by
from monitor.ward.actions.base import Action, Context, require_patient
from monitor.ward.bed import Bed, new_stay
from monitor.ward.saved import Discharged, SavedStay
from monitor.ward.standby import ARRIVING_S, LEAVING_S, Standby

# A discharge can be undone for this long.
UNDO_S = 300.0


def _require_free(bed: Bed) -> None:
    if bed.saved.admitted:
        raise InputError(f"{bed.id} has a patient. Discharge or move them first.")
    if not bed.has_camera:
        raise InputError(f"{bed.id} has no camera. Choose another bed.")


def _receive(at: Context, bed: Bed, stay: SavedStay, limits: dict[str, float]) -> None:
    """Put a patient into a free bed. If it stood empty, it waits a while for them to arrive."""
    _require_free(bed)
    memory = bed.saved.memory
    vacant = memory.standby is not None and memory.standby.reason != "care"
    bed.end_stay(at.now_s)
    bed.begin_stay(stay, limits, at.now_s)
    if vacant and bed.watch.duty.has_chest and bed.watch.clock.at(at.now_s) > PAUSE_SEEN_S:
        bed.set_standby(Standby("arriving", at.user, at.now_s + ARRIVING_S), at.now_s)


def _vacate(at: Context, *, empty: bool) -> None:
    """The patient has left the bed, which goes on with a nameless stay."""
    bed = at.bed
    latched = [alarm.id for alarm in bed.recorder.board.alarms.values() if not alarm.active]
    bed.recorder.acknowledge(latched, at.user, at.now_s)
    bed.begin_stay(new_stay(bed.id, at.now_ms), {}, at.now_s)
    bed.watch.change_patient({})
    if empty or not bed.has_camera:
        stand_by(at, bed, Standby("empty", at.user, None, LEAVING_S))


def require_unique(number: str | None, others: Iterable[tuple[str, str | None]]) -> None:
    """`others` has each other bed's id, with the record number of its patient."""
    for bed, theirs in others:
        if same_record_number(number, theirs):
            raise InputError(
                f"That record number is admitted to {bed}. Check it, or move that patient."
            )


def _others(at: Context) -> Iterable[tuple[str, str | None]]:
    beds = (bed for bed in at.ward.beds.values() if bed is not at.bed)
    return ((bed.id, bed.saved.stay["record_number"]) for bed in beds)


class Naming(Action):
    name: Name
    record_number: Name | None = None


class _WithBirth(Action):
    birth_date: BirthDate | None = None
    gestation_days: GestationDays | None = None

    def checked_birth(self, at: Context) -> Birth:
        if self.birth_date:
            is_infant = self.gestation_days is not None
            zone = at.ward.config.timezone
            require_possible(self.birth_date, at.now_ms, zone, is_infant=is_infant)
        return {"birth_date": self.birth_date, "gestation_days": self.gestation_days}


def _set_birth(stay: SavedStay, birth: Birth) -> None:
    stay["birth_date"], stay["gestation_days"] = birth["birth_date"], birth["gestation_days"]


def _birth_changes(before: Birth, given: Birth) -> str:
    """Like a name, the date itself stays out of the audit log."""
    changes = ["birth_date"] if before.get("birth_date") != given["birth_date"] else []
    old, new = before.get("gestation_days"), given["gestation_days"]
    if old != new:
        changes.append(f"gestation_days {old or 'unset'} to {new or 'unset'}")
    return ", ".join(changes)


class Admit(_WithBirth, Naming):
    """Admit a patient, who begins a new stay."""

    @property
    def is_new(self) -> bool:
        return not self.model_fields_set.isdisjoint(Birth.__annotations__)

    def apply(self, at: Context) -> None:
        bed = at.bed
        require_unique(self.record_number, _others(at))
        stay = new_stay(bed.id, at.now_ms, self.name, self.record_number)
        _set_birth(stay, self.checked_birth(at))
        # Limits that were set while nobody was admitted were meant for this infant.
        _receive(at, bed, stay, bed.saved.limits)
        at.audit("admit", ", ".join(f"{k} {v:g}" for k, v in bed.saved.limits.items()), bed)
        if changes := _birth_changes({}, stay):
            at.audit("birth", changes, bed)


class SetBirth(_WithBirth):
    """Set the birth date and the gestational age at birth, whole. One left out is cleared."""

    @property
    def is_new(self) -> bool:
        return True

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        given = self.checked_birth(at)
        at.audit("birth", _birth_changes(at.bed.saved.stay, given) or "no change", at.bed)
        _set_birth(at.bed.saved.stay, given)
        at.bed.record_stay()


class Correct(Naming):
    """Put right a mistyped name or record number. The stay and its history remain."""

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        require_unique(self.record_number, _others(at))
        stay, given = at.bed.saved.stay, self.own_values()
        changed = [name for name in given if given[name] != stay.get(name)]
        stay["name"], stay["record_number"] = self.name, self.record_number
        at.bed.confirm()
        at.audit("correct", ", ".join(changed) or "no change", at.bed)


class Confirm(Action):
    """Confirm that the patient shown, or nobody, is who lies in the bed."""

    def apply(self, at: Context) -> None:
        at.bed.confirm()
        at.audit("confirm", "", at.bed)


class Discharge(Action):
    """End the patient's stay."""

    # Whether to stop watching, since the cot will be empty.
    empty: bool = False

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        at.audit("discharge", "bed left empty" if self.empty else "", at.bed)
        saved = at.bed.saved
        left = Discharged(
            stay=saved.stay,
            limits=saved.limits,
            until_s=at.now_s + UNDO_S,
            standing=dict(saved.memory.standing),
            contact_standing=saved.contact.standing,
        )
        at.bed.end_stay(at.now_s)
        _vacate(at, empty=self.empty)
        saved.discharged = left


class UndoDischarge(Action):
    """Bring back the patient who was discharged from this bed in the last 5 minutes."""

    def apply(self, at: Context) -> None:
        if (left := at.bed.saved.discharged) is None:
            raise InputError("There is no discharge here that can still be undone.")
        require_unique(left.stay["record_number"], _others(at))
        bed, nameless = at.bed, at.bed.saved.stay
        _require_free(bed)
        watched_from_s = at.now_s if bed.saved.memory.standby else bed.saved.watched_from_s
        of_contact = left.contact_standing | bed.saved.contact.standing
        # The infant never left, so the cot does not wait for one: a pause in it alarms at once.
        bed.begin_stay(left.stay, left.limits, at.now_s)
        # What has been seen since the discharge is of this infant too, and is newer.
        bed.saved.watched_from_s = watched_from_s
        bed.watch.change_patient(left.standing | bed.saved.memory.standing)
        bed.contact.change_patient(of_contact, at.now_s)
        bed.claim_history(nameless, at.now_s)
        at.audit("undo_discharge", "", bed)


class Move(Action):
    """Move the patient, with their history and limits, to a free bed.

    Their own limits are held within that bed's range, and the others become that bed's.
    """

    to: str
    empty: bool = False

    def apply(self, at: Context) -> None:
        require_patient(at.bed)
        if (target := at.ward.beds.get(self.to)) is None:
            raise InputError("There is no such bed to move to.")
        held = target.settings.limits_with(at.bed.saved.limits)
        own = {name: getattr(held, name) for name in at.bed.saved.limits}
        _receive(at, target, at.bed.saved.stay, own)
        target.watch.change_patient(at.bed.saved.memory.standing)
        target.contact.change_patient(at.bed.saved.contact.standing, at.now_s)
        at.audit("move", f"to {target.id}", at.bed)
        target.audit_limits(at.bed.saved.in_force, at.user, f"moved from {at.bed.id}", at.now_s)
        _vacate(at, empty=self.empty)
