"""The breath that ends an apnea, which comes before the end of its alarm."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("alarms", sa.Column("first_breath_ms", sa.BigInteger))
