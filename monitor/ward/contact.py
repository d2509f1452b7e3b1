"""A bed's contact monitor, if it has one: its values, its alarm conditions and its events.

The feed belongs to the cot. It stays there when the patient moves.
"""

from collections.abc import Mapping

from monitor.alarms import contact as rules
from monitor.alarms.conditions import Finding
from monitor.alarms.memory import Standing
from monitor.config.bed import BedSettings
from monitor.config.profiles import Limits
from monitor.contact.latest import Latest
from monitor.contact.values import Blank, Report, Values
from monitor.ward.dips import Dips, NoteEvent, break_off_all
from monitor.ward.ledger import Ledger
from monitor.ward.saved import SavedBed


class BedContact:
    def __init__(
        self, settings: BedSettings, saved: SavedBed, ledger: Ledger, note: NoteEvent, now_s: float
    ) -> None:
        self._settings, self._saved, self._ledger = settings, saved, ledger
        self._latest = self._open(now_s)
        self._note = note
        self._begin(now_s)

    def _begin(self, now_s: float) -> None:
        """With no event under way, and with the alarm conditions that were saved."""
        saved, settings = self._saved.contact, self._settings
        break_off_all(saved.events, self._ledger)
        self._desaturations = Dips("desaturation", saved.events, self._ledger, self._note)
        self._bradycardias = Dips("contact_bradycardia", saved.events, self._ledger, self._note)
        self._rules = rules.ContactRules(saved.standing)
        # The saved conditions must not end just because no second has been seen yet.
        self._rules.see(now_s, Values(), settings.contact_alarms, settings.limits)

    def _open(self, now_s: float) -> Latest | None:
        source = self._settings.contact
        return Latest(source.interval_s, now_s) if source else None

    def configure(self, settings: BedSettings, now_s: float) -> None:
        before, self._settings = self._settings, settings
        if settings.contact != before.contact:
            self._latest = self._open(now_s)

    # What the feed's process tells

    def take(self, report: Report, time_s: float) -> None:
        if self._latest:
            self._latest.take(report, time_s)

    def tell_trouble(self, trouble: str | None) -> None:
        """What keeps the feed from coming, as a sentence. None once nothing does."""
        if self._latest:
            self._latest.trouble = trouble

    # What the bed asks

    def values(self, time_s: float) -> Values | None:
        """None if the bed has no feed."""
        if self._latest is None:
            return None
        saved, standby = self._saved, self._saved.memory.standby
        if standby and standby.reason in ("empty", "arriving"):
            # The sensor may have gone along with the last patient.
            return Values(reason=Blank.BED_EMPTY)
        # If a discharge is undone, what is recorded meanwhile becomes that patient's.
        stay = saved.discharged.stay if saved.discharged else saved.stay
        return self._latest.at(time_s, stay["record_number"])

    def is_low(self, now_s: float, limits: Limits) -> bool:
        values = self.values(now_s) or Values()
        return rules.is_low(values, now_s, self._settings.contact_alarms, limits)

    def second(self, time_s: float, limits: Limits) -> Values | None:
        """Account for one second, and return its values. None if the bed has no feed."""
        values, settings = self.values(time_s), self._settings.contact_alarms
        known, slow = values or Values(), rules.slow_pulse_bounds(settings, limits)
        self._rules.see(time_s, known, settings, limits)
        self._bradycardias.see(time_s, known.heart_rate, known.heart_came_s, slow)
        low = rules.desaturation_bounds(settings)
        self._desaturations.see(time_s, known.spo2, known.spo2_came_s, low)
        if self._saved.memory.standby:
            # A sensor that comes off under hands at work, or goes with the infant, is no news.
            for kind in list(self._rules.found):
                self._rules.answer(kind, time_s)
        return values

    def findings(self, now_s: float) -> dict[str, Finding]:
        if self._saved.memory.standby:
            return {}
        trouble = self._latest.trouble if self._latest else None
        return self._rules.found | rules.feed_findings(self.values(now_s) or Values(), trouble)

    def answer(self, kind: str, at_s: float) -> None:
        self._rules.answer(kind, at_s)

    def change_patient(self, standing: Mapping[str, Standing], now_s: float) -> None:
        """Nothing that came so far is the next occupant's, who brings these conditions along."""
        self._saved.contact.standing = dict(standing)
        self._begin(now_s)
        if self._latest:
            self._latest.forget()
