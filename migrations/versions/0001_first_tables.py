"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "stays",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("bed", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("record_number", sa.Text),
        sa.Column("start_ms", sa.BigInteger, nullable=False),
        sa.Column("end_ms", sa.BigInteger),
    )
    op.create_table(
        "readings",
        sa.Column("stay", sa.String(32), primary_key=True),
        sa.Column("time_ms", sa.BigInteger, primary_key=True),
        sa.Column("epoch", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("bed", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("watched", sa.Boolean, nullable=False),
        sa.Column("heart_rate", sa.Float),
        sa.Column("heart_quality", sa.Float, nullable=False),
        sa.Column("resp_rate", sa.Float),
        sa.Column("resp_quality", sa.Float, nullable=False),
        sa.Column("alarms", sa.Text, nullable=False),
        sa.Column("pulse_wave", sa.LargeBinary),
        sa.Column("breath_wave", sa.LargeBinary),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "minutes",
        sa.Column("stay", sa.String(32), primary_key=True),
        sa.Column("time_ms", sa.BigInteger, primary_key=True),
        sa.Column("seconds", sa.Integer, nullable=False),
        sa.Column("watched_s", sa.Integer, nullable=False),
        sa.Column("standby_s", sa.Integer, nullable=False),
        sa.Column("heart_count", sa.Integer, nullable=False),
        sa.Column("heart_sum", sa.Float),
        sa.Column("heart_min", sa.Float),
        sa.Column("heart_max", sa.Float),
        sa.Column("resp_count", sa.Integer, nullable=False),
        sa.Column("resp_sum", sa.Float),
        sa.Column("resp_min", sa.Float),
        sa.Column("resp_max", sa.Float),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "alarms",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("stay", sa.String(32)),
        sa.Column("bed", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("priority", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("start_ms", sa.BigInteger, nullable=False),
        sa.Column("end_ms", sa.BigInteger),
        sa.Column("escalated_ms", sa.BigInteger),
        sa.Column("acknowledged_ms", sa.BigInteger),
        sa.Column("acknowledged_by", sa.Text),
        sa.Index("alarms_by_stay", "stay", "start_ms"),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("stay", sa.String(32)),
        sa.Column("bed", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("start_ms", sa.BigInteger, nullable=False),
        sa.Column("end_ms", sa.BigInteger),
        sa.Index("events_by_stay", "stay", "start_ms"),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("time_ms", sa.BigInteger, nullable=False),
        sa.Column("user_name", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("bed", sa.Text),
        sa.Column("stay", sa.String(32)),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Index("audit_by_time", "time_ms"),
    )
