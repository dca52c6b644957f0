"""Accounts, tags, explanations and resumed jobs. The jobs so far go to `admin`, whom the server's own token stands for.

Columns are only added: rebuilding `jobs` would delete its events.
"""

import time

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    users = op.create_table(
        "users",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("token_hash", sa.Text, unique=True),
        sa.Column("admin", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Float, nullable=False) for name in ("created", "core_seconds")),
        *(sa.Column(name, sa.Integer) for name in ("max_workers", "max_queue", "max_disk")),
    )
    op.bulk_insert(users, [{"name": "admin", "admin": True, "created": time.time(), "core_seconds": 0.0}])
    for name, kind, default in (
        ("owner", sa.Text, "admin"),
        ("folded_name", sa.Text, ""),
        ("tags", sa.JSON, "[]"),
        ("core_seconds", sa.Float, "0"),
        ("nodes_before", sa.Integer, "0"),
    ):
        op.add_column("jobs", sa.Column(name, kind, nullable=False, server_default=default))
    op.add_column("jobs", sa.Column("disk_bytes", sa.Integer))
    op.add_column("jobs", sa.Column("resumes", sa.Text))
    op.add_column("jobs", sa.Column("explains", sa.Text))

    connection = op.get_bind()
    if names := connection.exec_driver_sql("SELECT name, number FROM jobs").all():
        folded = [(name.casefold(), number) for name, number in names]
        connection.exec_driver_sql("UPDATE jobs SET folded_name = ? WHERE number = ?", folded)
    op.execute("UPDATE jobs SET idempotency_key = 'admin' || char(10) || idempotency_key")

    op.drop_index("jobs_by_rank")
    op.drop_index("quick_jobs")
    op.create_index("jobs_by_rank", "jobs", ["state", "owner", sa.text("priority DESC"), "level", "number"])
    op.create_index("quick_jobs", "jobs", ["state", "owner", "quick", sa.text("priority DESC"), "number"])
    op.create_index("jobs_by_end", "jobs", ["ended"])
    op.create_index("jobs_to_search", "jobs", ["explains", "number", "owner", "state", "status", "folded_name", "tags"])
