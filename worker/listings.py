"""Lists a long job's plots and sheets as it ends, so that no gateway parses the result for that."""

from typing import Any

from sqlalchemy import Connection

from lifemode.runtime import logs
from lifemode.store import answers, renderings
from lifemode.store.database import Database
from lifemode.store.tasks import Claim


def made(database: Database, claim: Claim, result: Any) -> dict[str, bytes]:
    """Once the job's estimates are stored. The job does not depend on it: a gateway can do it."""
    answer = answers.answer(database, claim.owner, claim.job_id, result)
    try:
        return {name: renderings.listing(answer, name) for name in ("plots", "sheets")}
    except Exception:
        logs.exception("result not listed")
        return {}


def keep(connection: Connection, claim: Claim, listed: dict[str, bytes]) -> None:
    for name, content in listed.items():
        renderings.keep(connection, claim.job_id, name, content)
