"""What the view of a whole stay needs: stored days and episodes, activity, and the birth."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("stays", sa.Column("birth_date", sa.Text))
    op.add_column("stays", sa.Column("gestation_days", sa.Integer))
    op.add_column("readings", sa.Column("activity", sa.Text))
    for name in ("still_s", "active_s", "handled_s"):
        op.add_column("minutes", sa.Column(name, sa.Integer))
    for table in ("alarms", "events"):
        op.create_index(f"{table}_by_end", table, ["stay", "end_ms", "start_ms"])
    op.create_index("events_by_kind", "events", ["stay", "kind", "start_ms"])
    op.create_index("audit_by_stay", "audit", ["stay", "action", "time_ms"])
    op.create_table(
        "days",
        sa.Column("stay", sa.String(32), primary_key=True),
        sa.Column("start_ms", sa.BigInteger, primary_key=True),
        sa.Column("end_ms", sa.BigInteger, nullable=False),
        sa.Column("until_ms", sa.BigInteger, nullable=False),
        sa.Column("figures", sa.Text, nullable=False),
    )
    op.create_table(
        "episodes",
        sa.Column("stay", sa.String(32), primary_key=True),
        sa.Column("start_ms", sa.BigInteger, primary_key=True),
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("verdict", sa.Text),
        sa.Column("onset_ms", sa.BigInteger, nullable=False),
        sa.Column("end_ms", sa.BigInteger),
        sa.Column("seen_ms", sa.BigInteger, nullable=False),
        sa.Column("is_exact", sa.Boolean, nullable=False),
        sa.Column("is_bounded", sa.Boolean, nullable=False),
        sa.Column("raised_unseen", sa.Boolean, nullable=False),
        sa.Column("stimulated", sa.Boolean, nullable=False),
        sa.Column("heart_min", sa.Float),
        sa.Column("spo2_min", sa.Float),
        sa.Column("apnea", sa.Text),
        sa.Column("bradycardia", sa.Text),
        sa.Column("desaturation", sa.Text),
        sa.Column("kinds", sa.Text, nullable=False),
        sa.Column("charted", sa.Text, nullable=False),
    )
