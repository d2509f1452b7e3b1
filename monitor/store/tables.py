"""The database's tables. Times are milliseconds since 1970 in UTC; rates are per minute.

Every row's key is made before it leaves the supervisor, so storing a row twice changes nothing.
A change here needs a migration in `migrations/versions`.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Float,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

metadata = MetaData()

# One occupant's time in the ward, across moves. A bed with nobody admitted has a nameless stay.
# All history is looked up by stay, which keeps one patient's from showing under another's name.
stays = Table(
    "stays",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("bed", Text, nullable=False),
    Column("name", Text),
    Column("record_number", Text),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger),
    Column("simulated", Boolean),
    # Both are optional. The date is written as 2030-01-31, and the age is that at birth.
    Column("birth_date", Text),
    Column("gestation_days", Integer),
)

readings = Table(
    "readings",
    metadata,
    Column("stay", String(32), primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    # Changes at each start and each step of the clock, so that a repeated hour collides with none.
    Column("epoch", Integer, primary_key=True, autoincrement=False),
    Column("bed", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("watched", Boolean, nullable=False),
    Column("heart_rate", Float),
    Column("heart_quality", Float, nullable=False),
    Column("resp_rate", Float),
    Column("resp_quality", Float, nullable=False),
    Column("alarms", Text, nullable=False),
    Column("pulse_wave", LargeBinary),
    Column("breath_wave", LargeBinary),
    Column("heart_reason", Text),
    Column("resp_reason", Text),
    # The contact monitor's. All four are NULL for a bed that has none.
    Column("spo2", Float),
    Column("contact_heart_rate", Float),
    Column("contact_resp_rate", Float),
    Column("contact_reason", Text),
    # still, active or handled. NULL if the infant could not be seen.
    Column("activity", Text),
    sqlite_with_rowid=False,
)

# Readings summed up by the minute, for long trends and reports.
minutes = Table(
    "minutes",
    metadata,
    Column("stay", String(32), primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    Column("seconds", Integer, nullable=False),
    Column("watched_s", Integer, nullable=False),
    Column("standby_s", Integer, nullable=False),
    Column("heart_count", Integer, nullable=False),
    Column("heart_sum", Float),
    Column("heart_min", Float),
    Column("heart_max", Float),
    Column("resp_count", Integer, nullable=False),
    Column("resp_sum", Float),
    Column("resp_min", Float),
    Column("resp_max", Float),
    Column("spo2_count", Integer),
    Column("spo2_sum", Float),
    Column("spo2_min", Float),
    Column("spo2_max", Float),
    Column("still_s", Integer),
    Column("active_s", Integer),
    Column("handled_s", Integer),
    sqlite_with_rowid=False,
)

# The ward's own alarms have no stay and no bed.
alarms = Table(
    "alarms",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("stay", String(32)),
    Column("bed", Text),
    Column("kind", Text, nullable=False),
    Column("priority", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger),
    Column("escalated_ms", BigInteger),
    Column("acknowledged_ms", BigInteger),
    Column("acknowledged_by", Text),
    # Of an apnea or a bradycardia: the last breath or its start, and the lowest heart rate since.
    Column("onset_ms", BigInteger),
    Column("heart_min", Float),
    # Of an apnea: the breath that ended it. Its alarm waits for a second one.
    Column("first_breath_ms", BigInteger),
    Index("alarms_by_stay", "stay", "start_ms"),
    Index("alarms_by_end", "stay", "end_ms", "start_ms"),
)

# What is noted without an alarm: pause, periodic_breathing, missed_apnea, standby, gap,
# regions_moved, spot_check, clock_step, records_lost, desaturation, contact_bradycardia.
events = Table(
    "events",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("stay", String(32)),
    Column("bed", Text),
    Column("kind", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger),
    # Of a desaturation or a contact_bradycardia: the contact monitor's lowest value.
    Column("lowest", Float),
    Index("events_by_stay", "stay", "start_ms"),
    Index("events_by_end", "stay", "end_ms", "start_ms"),
    Index("events_by_kind", "stay", "kind", "start_ms"),
)

# A nurse's latest word on an alarm or a missed apnea, under that one's id.
verdicts = Table(
    "verdicts",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("time_ms", BigInteger, nullable=False),
    Column("user_name", Text, nullable=False),
    # true, false or unsure; and self_resolved or stimulated.
    Column("verdict", Text, nullable=False),
    Column("resolution", Text),
    Column("note", Text, nullable=False),
)

audit = Table(
    "audit",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("time_ms", BigInteger, nullable=False),
    Column("user_name", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("bed", Text),
    Column("stay", String(32)),
    Column("detail", Text, nullable=False),
    Index("audit_by_time", "time_ms"),
    Index("audit_by_stay", "stay", "action", "time_ms"),
)

# This table and the next are worked out from the others, by `history.keeper`. A day is deleted when
# a record changes it, and may be deleted at any time.
days = Table(
    "days",
    metadata,
    Column("stay", String(32), primary_key=True),
    # From midnight to midnight in the ward's time zone.
    Column("start_ms", BigInteger, primary_key=True),
    Column("end_ms", BigInteger, nullable=False),
    # Its figures and its episodes are stored up to here.
    Column("until_ms", BigInteger, nullable=False),
    # A `history.figures.Figures`, as JSON.
    Column("figures", Text, nullable=False),
)

# `history.entry.Entry` tells what each column holds. A row that no day covers is out of date.
episodes = Table(
    "episodes",
    metadata,
    Column("stay", String(32), primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    Column("id", String(32), primary_key=True),
    Column("kind", Text, nullable=False),
    Column("verdict", Text),
    Column("onset_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger),
    Column("seen_ms", BigInteger, nullable=False),
    Column("is_exact", Boolean, nullable=False),
    Column("is_bounded", Boolean, nullable=False),
    Column("raised_unseen", Boolean, nullable=False),
    Column("stimulated", Boolean, nullable=False),
    Column("heart_min", Float),
    Column("spo2_min", Float),
    Column("apnea", Text),
    Column("bradycardia", Text),
    Column("desaturation", Text),
    Column("kinds", Text, nullable=False),
    # Its alarms and events with their verdicts, as JSON.
    Column("charted", Text, nullable=False),
)

# Messages for an HL7 interface engine. A `kind` is `reading`, or an alarm's `start`, `escalate`
# (its priority rose), and then `end`, or `update` (it is latched) and `reset`.
hl7_queue = Table(
    "hl7_queue",
    metadata,
    # The message's control id, which is the same however often it is queued or sent.
    Column("id", String(20), primary_key=True),
    Column("stay", String(32), nullable=False),
    Column("alarm", String(32)),
    Column("kind", Text, nullable=False),
    Column("time_ms", BigInteger, nullable=False),
    # What it is to say, as JSON.
    Column("facts", Text, nullable=False),
    Column("refusals", Integer, nullable=False),
    Column("due_ms", BigInteger, nullable=False),
    # 0 while it waits. A NULL would keep PostgreSQL from reading the index in order.
    Column("done_ms", BigInteger, nullable=False),
    Index("hl7_queue_by_state", "done_ms", "kind", "time_ms"),
)
