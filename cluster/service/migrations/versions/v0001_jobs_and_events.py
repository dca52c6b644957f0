"""Jobs and their events."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("options", sa.JSON, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("digest", "name", "state")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("priority", "level", "turns", "workers", "nodes")),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("quick", "cancelling", "bad_input")),
        *(sa.Column(name, sa.Float, nullable=False) for name in ("submitted", "seconds")),
        *(sa.Column(name, sa.Float) for name in ("started", "ended", "objective", "bound", "gap")),
        *(sa.Column(name, sa.Text) for name in ("status", "error")),
        sa.Column("peak_memory", sa.Integer),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_state", "jobs", ["state", "number"])
    op.create_index("jobs_by_rank", "jobs", ["state", sa.text("priority DESC"), "level", "number"])
    op.create_index("quick_jobs", "jobs", ["state", "quick", sa.text("priority DESC"), "number"])
    op.create_table(
        "events",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("data", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
