"""The export's files whose rows are worked out: the stays and the episodes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from operator import attrgetter
from typing import Any

from monitor.export.cohort import Member
from monitor.export.sheet import Column, ExportSheet, Form, elapsed, flag, identifying, word
from monitor.export.stored_sheets import PER_MIN
from monitor.history import chart, contact
from monitor.history.entry import SIGNS, VERDICTS, Entry
from monitor.history.episode import ChestSeen, Episode

Getter = Callable[[Any], object]


@dataclass(frozen=True)
class StayFacts:
    member: Member
    zone: tzinfo
    first_reading_ms: int | None
    is_whole: bool

    @property
    def age_days(self) -> int | None:
        stay = self.member.stay
        if not stay["birth_date"]:
            return None
        admitted = datetime.fromtimestamp(stay["start_ms"] / 1000, self.zone).date()
        return (admitted - date.fromisoformat(stay["birth_date"])).days


@dataclass(frozen=True)
class EpisodeFacts:
    number: int
    entry: Entry
    episode: Episode
    bed: str | None
    is_significant: bool

    @property
    def length_s(self) -> float | None:
        entry = self.entry
        return (entry.end_ms - entry.onset_ms) / 1000 if entry.end_ms and entry.is_bounded else None


def _of(path: str) -> Getter:
    return attrgetter(path)


def _of_stay(name: str) -> Getter:
    return lambda facts: facts.member.stay[name]


def _of_contact(name: str) -> Getter:
    return lambda facts: facts.episode.contact and getattr(facts.episode.contact, name)


STAYS: ExportSheet[Getter] = ExportSheet(
    "stays.csv",
    "one stay. An infant who was admitted twice has two",
    [
        flag(
            "admitted",
            _of("member.is_admitted"),
            "If no, nobody was admitted but breathing was seen. It may be several infants.",
        ),
        flag(
            "simulated",
            lambda facts: bool(facts.member.stay["simulated"]),
            "Whether its camera was simulated. If so, it tells of no patient.",
        ),
        elapsed(
            "start_s",
            _of_stay("start_ms"),
            "The admission. All times count from the start of its minute, so this is under 60.",
        ),
        elapsed("end_s", _of_stay("end_ms"), "The discharge. Empty if the stay goes on."),
        flag("whole", _of("is_whole"), "Whether it began and ended within the exported days."),
        Column("gestation_days", _of_stay("gestation_days"), "Gestational age at birth.", "days"),
        Column("age_days", _of("age_days"), "Age at admission. The day of birth is 0.", "days"),
        Column("recorded_s", _of("member.totals.seconds"), "The time recorded in those days.", "s"),
        Column("standby_s", _of("member.totals.standby_s"), "Of that, the time on standby.", "s"),
        Column("watched_s", _of("member.totals.watched_s"), "And with breathing watched.", "s"),
        elapsed(
            "readings_from_s",
            _of("first_reading_ms"),
            "The first single second that is still kept in those days. Empty if none is.",
        ),
        identifying("id", _of_stay("id"), "Its id in the database and the API."),
        identifying("patient", _of_stay("name"), "The patient's name."),
        identifying("record_number", _of_stay("record_number"), "The patient's record number."),
        identifying("birth_date", _of_stay("birth_date"), "The date of birth."),
        identifying("bed", _of_stay("bed"), "The last bed."),
        identifying("start", _of_stay("start_ms"), "The admission.", Form.CLOCK),
        identifying("end", _of_stay("end_ms"), "The discharge.", Form.CLOCK),
    ],
)

_KINDS = (*chart.KINDS, *contact.KINDS)
EPISODES: ExportSheet[Getter] = ExportSheet(
    "episodes.csv",
    "one episode. An apnea with its bradycardia and desaturation is one",
    [
        Column("episode", _of("number"), "Its number within the stay."),
        word("kind", _of("entry.kind"), "That of the alarm or event which leads it.", _KINDS),
        flag("counted", _of("entry.is_counted"), "No if judged false. The pages count the rest."),
        flag("significant", _of("is_significant"), "By the unit's rule, which is in README.txt."),
        word("verdict", _of("entry.verdict"), "Empty if unjudged.", ("true", "false", "unsure")),
        flag("stimulated", _of("entry.stimulated"), "Whether a nurse recorded stimulation."),
        elapsed("start_s", _of("entry.onset_ms"), "Its start. Of an apnea, the last breath."),
        elapsed("raised_s", _of("entry.start_ms"), "The start of the leading alarm or event."),
        elapsed("end_s", _of("entry.end_ms"), "Its end, or its alarm's. Empty if it goes on."),
        Column("length_s", _of("length_s"), "Empty unless its start and end were seen.", "s"),
        Column(
            "seen_s",
            lambda facts: facts.entry.seen_ms / 1000,
            "The longest time for which it was seen without a break. It lasted at least this long.",
            "s",
        ),
        flag("seen_whole", _of("entry.is_exact"), "Whether that is its whole length."),
        flag("start_seen", _of("episode.start_seen"), "If no, it may have begun earlier."),
        flag("end_seen", _of("episode.end_seen"), "If no, it ended with no sign of recovery."),
        word("not_seen", _of("episode.not_seen"), "Why a part was not seen, such as standby.", ()),
        flag(
            "raised_unseen",
            _of("entry.raised_unseen"),
            "Whether it was raised while nothing could be seen, and was not judged true.",
        ),
        flag(
            "approximate",
            _of("episode.approximate"),
            "Whether its readings were deleted or came seldom, so that its times are rough.",
        ),
        flag("with_movement", _of("episode.with_movement"), "Whether an apnea had movement in it."),
        *(
            word(sign, _of(f"entry.{sign}"), f"The verdict on its {sign}. Empty if none.", VERDICTS)
            for sign in SIGNS
        ),
        word(
            "parts", _of("entry.kinds"), "What counts in it, joined by spaces.", (*_KINDS, "pause")
        ),
        Column("heart_min", _of("entry.heart_min"), "The lower of the next two.", PER_MIN),
        Column("camera_heart_min", _of("episode.heart_min"), "The camera's lowest.", PER_MIN),
        Column("contact_heart_min", _of_contact("heart_min"), "The contact monitor's.", PER_MIN),
        flag("heart_seen", _of("episode.heart_seen"), "If no, the camera may have missed a lower."),
        Column("spo2_min", _of("entry.spo2_min"), "The lowest SpO2, in it and just after.", "%"),
        flag(
            "spo2_seen",
            _of_contact("spo2_seen"),
            "If no, SpO2 may have fallen lower. Empty with no contact monitor.",
        ),
        word("chest", _of_contact("chest"), "What the chest did, if it was no apnea.", ChestSeen),
        identifying("id", _of("entry.id"), "The id of the leading alarm or event."),
        identifying("start", _of("entry.onset_ms"), "Its start.", Form.CLOCK),
        identifying("bed", _of("bed"), "The bed in which it was raised."),
    ],
)
