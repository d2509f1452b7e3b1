"""A contact monitor's values beside the camera's, and how low it fell in an event."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in ("spo2", "contact_heart_rate", "contact_resp_rate"):
        op.add_column("readings", sa.Column(name, sa.Float))
    op.add_column("readings", sa.Column("contact_reason", sa.Text))
    op.add_column("minutes", sa.Column("spo2_count", sa.Integer))
    for name in ("spo2_sum", "spo2_min", "spo2_max"):
        op.add_column("minutes", sa.Column(name, sa.Float))
    op.add_column("events", sa.Column("lowest", sa.Float))
