"""Plots, reports and listings: made once from a result, and kept in the database."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lifemode.core.analyses.kind import Answer
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Caller
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.jobs import job_outputs
from lifemode.store import renderings
from lifemode.store.database import DatabaseDown

Render = Callable[[Answer[Any]], bytes]


async def rendered(
    caller: Caller, job_id: str, name: str, render: Render, *, heavy: bool = True
) -> Spool:
    """Of simultaneous requests the first makes it, and the others then find it."""
    name = ascii(name)[1:-1]
    async with caller.gateway.rendering.setdefault((caller.owner, job_id, name), asyncio.Lock()):
        if kept := await caller.run(lambda: _kept(caller, job_id, name)):
            return kept
        return await (caller.offload if heavy else caller.attempt)(_make, job_id, name, render)


def _kept(account: Account, job_id: str, name: str) -> Spool | None:
    job_outputs.succeeded(account, job_id)
    with account.database.read() as connection:
        content = renderings.get(connection, account.owner, job_id, name)
    return None if content is None else Spool([content])


def _make(account: Account, job_id: str, name: str, render: Render) -> Spool:
    content = render(job_outputs.answer(account, job_id))
    with suppress(DatabaseDown), account.database.write() as connection:
        renderings.keep(connection, job_id, name, content)
    return Spool([content])
