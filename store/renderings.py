"""What was made from a job's result and is kept, so that it is made once in each release."""

from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, bindparam, func, select

from lifemode.core.analyses.kind import Answer
from lifemode.core.version import VERSION
from lifemode.store.schema import jobs, renderings
from lifemode.store.sql import upsert

LARGEST = 4 * 2**20
MOST_OF_A_JOB = 16 * 2**20

_CURRENT = (renderings.c.job_id == bindparam("job"), renderings.c.release == VERSION)
_GET = select(renderings.c.content).where(
    *_CURRENT, renderings.c.owner == bindparam("who"), renderings.c.name == bindparam("what")
)
_USED = select(func.coalesce(func.sum(func.length(renderings.c.content)), 0)).where(*_CURRENT)
# The lock keeps the job from being deleted before the transaction ends.
_OWNER = select(jobs.c.owner).where(jobs.c.id == bindparam("job")).with_for_update(key_share=True)


def get(connection: Connection, owner: str, job_id: str, name: str) -> bytes | None:
    content: bytes | None = connection.scalar(_GET, {"who": owner, "job": job_id, "what": name})
    return content


def keep(connection: Connection, job_id: str, name: str, content: bytes) -> None:
    """In a transaction. Does nothing if the job is gone, or has no room left."""
    owner = connection.scalar(_OWNER, {"job": job_id})
    room = MOST_OF_A_JOB - connection.execute(_USED, {"job": job_id}).scalar_one()
    if owner is not None and len(content) <= min(room, LARGEST):
        new = {"release": VERSION, "content": content}
        query = upsert(connection, renderings).values(job_id=job_id, name=name, owner=owner, **new)
        connection.execute(query.on_conflict_do_update(index_elements=["job_id", "name"], set_=new))


def listing(answer: Answer[Any], name: str) -> bytes:
    """Of its `plots` or its `sheets`, as the API gives it."""
    items: list[Any]
    if name == "plots":
        items = list(answer.plots())
    else:
        sheets = answer.sheets().values()
        items = [{"name": s.name, "title": s.title, "columns": s.columns} for s in sheets]
    return to_json({"items": items, "next": None})
