"""The declared schema. A test holds it equal to the one that the migrations build.

Times are seconds since 1970 on the database's clock. Documents are JSON text, written once and
passed through unparsed. Large columns come last, so that SQLite can skip them.
"""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# Ids sort by age, byte for byte, whatever the database's locale.
_Id = String(40).with_variant(String(40, collation="C"), "postgresql")


def _owner() -> Column[str]:
    return Column("owner", Text, nullable=False)


def _job_id() -> Column[str]:
    return Column("job_id", _Id, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


imports = Table(
    "imports",
    metadata,
    Column("id", _Id, primary_key=True),
    _owner(),
    Column("created_at", Double, nullable=False),
    Column("table_count", Integer, nullable=False),
    Column("files", Text, nullable=False),
    Column("report", Text, nullable=False),
    Index(None, "owner", "id"),
)

tables = Table(
    "tables",
    metadata,
    Column("id", _Id, primary_key=True),
    _owner(),
    Column("import_id", _Id, ForeignKey("imports.id", ondelete="CASCADE")),
    Column("created_at", Double, nullable=False),
    Column("population", Text),
    Column("sex", Text),
    Column("year", Integer),
    Column("year_end", Integer),
    Column("perspective", Text, nullable=False),
    Column("age_groups", Integer, nullable=False),
    Column("labels", Text, nullable=False),
    Column("content", Text, nullable=False),
    Index(None, "owner", "id"),
    Index(None, "import_id", "id"),
    Index(None, "owner", "population", "id"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", _Id, primary_key=True),
    _owner(),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("request_id", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("progress", Double, nullable=False),
    # The share of the work, and the computing time, in the parts that are saved.
    Column("share_done", Double, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("retries", Integer, nullable=False),
    Column("error", Text),
    Column("options", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("result", Text),
    CheckConstraint(
        "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"
    ),
    CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="finished"),
    CheckConstraint("(status = 'succeeded') = (result IS NOT NULL)", name="result"),
    CheckConstraint("(status = 'failed') = (error IS NOT NULL)", name="error"),
    Index(None, "owner", "id"),
    Index(None, "owner", "kind", "id"),
    Index(None, "status", "owner", "id"),
    Index(None, "finished_at"),
)

# What is left to do of the unfinished jobs. A task computes a part, or puts the pieces together
# (`final`), or, in a small job, does both. It has its own copy of its tables.
tasks = Table(
    "tasks",
    metadata,
    _job_id(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    _owner(),
    Column("state", Text, nullable=False),
    Column("final", Boolean, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("share", Double, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("offered_at", Double),
    Column("leased_until", Double),
    Column("part", Text),
    Column("tables", Text),
    Column("piece", LargeBinary),
    CheckConstraint("state IN ('held', 'ready', 'running', 'done')", name="state"),
    CheckConstraint("(state = 'running') = (leased_until IS NOT NULL)", name="lease"),
    Index(None, "state", "job_id", "number"),
)

# Estimates and replicates, in chunks of bounded size.
chunks = Table(
    "chunks",
    metadata,
    _job_id(),
    Column("kind", Text, primary_key=True),
    Column("task", Integer, primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    _owner(),
    Column("row_count", Integer, nullable=False),
    Column("content", Text, nullable=False),
    Column("floats", LargeBinary),
    CheckConstraint("kind IN ('estimates', 'replicates')", name="kind"),
)

distributions = Table(
    "distributions",
    metadata,
    _job_id(),
    Column("task", Integer, primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    _owner(),
    Column("table_id", _Id),
    Column("population", Text),
    Column("sex", Text),
    Column("year", Integer),
    Column("content", Text, nullable=False),
    Index(None, "owner", "job_id", "task", "number"),
    Index(None, "table_id"),
)

# `receiver` is the URL without what follows its question mark.
callbacks = Table(
    "callbacks",
    metadata,
    _job_id(),
    _owner(),
    Column("receiver", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("last_attempt_at", Double),
    Column("next_attempt_at", Double),
    Column("last_error", Text),
    Column("url", Text, nullable=False),
    CheckConstraint("status IN ('waiting', 'pending', 'delivered', 'failed')", name="status"),
    CheckConstraint("(status = 'pending') = (next_attempt_at IS NOT NULL)", name="due"),
    Index(None, "next_attempt_at"),
)

# Plots, reports and listings, as the named release made them from the job's result.
renderings = Table(
    "renderings",
    metadata,
    _job_id(),
    Column("name", Text, primary_key=True),
    _owner(),
    Column("release", Text, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("resource_id", _Id, nullable=False),
    Column("created_at", Double, nullable=False),
    Index(None, "created_at"),
)

# The Celery worker processes that were lately in touch with both database and broker.
workers = Table(
    "workers",
    metadata,
    Column("host", Text, primary_key=True),
    Column("process", Integer, primary_key=True, autoincrement=False),
    Column("seen_at", Double, nullable=False),
)
