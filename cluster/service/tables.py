"""The job database as the newest migration leaves it. Times are seconds since 1970."""

from sqlalchemy import JSON, Boolean, Column, Float, ForeignKey, Index, Integer, MetaData, Table, Text

metadata = MetaData()

jobs = Table(
    "jobs",
    metadata,
    Column("number", Integer, primary_key=True),  # in order of submission
    Column("id", Text, nullable=False, unique=True),
    Column("idempotency_key", Text, unique=True),  # the sender's name, a line's end, and the key
    Column("digest", Text, nullable=False),  # of the model, options and priority, to tell a retry from a reused key
    Column("name", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("state", Text, nullable=False),
    Column("level", Integer, nullable=False, default=0),  # see policy.level
    Column("quick", Boolean, nullable=False),  # may still have a quick turn
    Column("cancelling", Boolean, nullable=False, default=False),
    Column("turns", Integer, nullable=False, default=0),
    Column("workers", Integer, nullable=False, default=0),
    Column("submitted", Float, nullable=False),
    Column("started", Float),
    Column("ended", Float),
    Column("seconds", Float, nullable=False, default=0.0),
    Column("nodes", Integer, nullable=False, default=0),
    Column("status", Text),
    Column("objective", Float),
    Column("bound", Float),
    Column("gap", Float),
    Column("peak_memory", Integer),
    Column("error", Text),
    Column("bad_input", Boolean, nullable=False, default=False),
    Column("owner", Text, nullable=False),
    Column("folded_name", Text, nullable=False),  # for searches: SQLite folds the case of ASCII only
    Column("tags", JSON, nullable=False, default=[]),
    Column("core_seconds", Float, nullable=False, default=0.0),
    Column("nodes_before", Integer, nullable=False, default=0),  # those of the job that it resumes
    Column("disk_bytes", Integer),
    Column("resumes", Text),
    Column("explains", Text),  # set if the row is no job, but the search for the explanation of this one
    sqlite_autoincrement=True,
)
Index("jobs_by_state", jobs.c.state, jobs.c.number)
Index("jobs_by_rank", jobs.c.state, jobs.c.owner, jobs.c.priority.desc(), jobs.c.level, jobs.c.number)
Index("quick_jobs", jobs.c.state, jobs.c.owner, jobs.c.quick, jobs.c.priority.desc(), jobs.c.number)
Index("jobs_by_end", jobs.c.ended)
Index("jobs_to_search", *jobs.c["explains", "number", "owner", "state", "status", "folded_name", "tags"])

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("token_hash", Text, unique=True),
    Column("admin", Boolean, nullable=False),
    Column("created", Float, nullable=False),
    Column("core_seconds", Float, nullable=False),  # with those of deleted jobs
    Column("max_workers", Integer),
    Column("max_queue", Integer),
    Column("max_disk", Integer),
)

events = Table(
    "events",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("data", Text, nullable=False),  # JSON, sent as it is
    sqlite_with_rowid=False,
)
