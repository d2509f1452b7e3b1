"""The queue of HL7 messages."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "hl7_queue",
        sa.Column("id", sa.String(20), primary_key=True),
        sa.Column("stay", sa.String(32), nullable=False),
        sa.Column("alarm", sa.String(32)),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("time_ms", sa.BigInteger, nullable=False),
        sa.Column("facts", sa.Text, nullable=False),
        sa.Column("refusals", sa.Integer, nullable=False),
        sa.Column("due_ms", sa.BigInteger, nullable=False),
        sa.Column("done_ms", sa.BigInteger, nullable=False),
        sa.Index("hl7_queue_by_state", "done_ms", "kind", "time_ms"),
    )
