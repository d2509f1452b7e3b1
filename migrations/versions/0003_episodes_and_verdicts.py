"""What a pilot needs: an episode's true span, nurses' verdicts, and why a rate was blank."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("stays", sa.Column("simulated", sa.Boolean))
    op.add_column("readings", sa.Column("heart_reason", sa.Text))
    op.add_column("readings", sa.Column("resp_reason", sa.Text))
    op.add_column("alarms", sa.Column("onset_ms", sa.BigInteger))
    op.add_column("alarms", sa.Column("heart_min", sa.Float))
    op.create_table(
        "verdicts",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("time_ms", sa.BigInteger, nullable=False),
        sa.Column("user_name", sa.Text, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("resolution", sa.Text),
        sa.Column("note", sa.Text, nullable=False),
    )
