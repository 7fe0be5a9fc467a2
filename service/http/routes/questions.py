"""Which analysis suits these tables?"""

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from lifemode.core.analyses.registry import suited_to
from lifemode.core.analyses.shape import Shape, can_be_sampled
from lifemode.core.presets import examined
from lifemode.service.http import bodies
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Calling
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.jobs import job_tables
from lifemode.service.http.jobs.job_requests import Id
from lifemode.service.http.problems import documented
from lifemode.service.http.views import TableLabels
from lifemode.store import tables

router = APIRouter(tags=["jobs"])


class QuestionRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tables: list[Id] = Field(min_length=1, description="The ids of stored tables.")


class Question(BaseModel):
    kinds: list[str] = Field(description="One kind, or several that go together.")
    any_sized: bool = Field(description="Whether any has a sample size. Up to 30 are looked at.")
    all_sized: bool


@router.post(
    "/v1/questions", responses=documented(413), openapi_extra=bodies.schema_of(QuestionRequest)
)
async def suggest_question(caller: Calling) -> Question:
    """The kinds of job that suit these tables. Nothing is stored."""
    async with caller.body() as body:
        return await caller.attempt(_suggest, body)


def _suggest(account: Account, sent: Spool) -> Question:
    body = bodies.parse(sent, account.settings)
    bodies.check_table_count(body.get("tables"), account.settings)
    ids = bodies.validate(QuestionRequest, body).tables
    wanted = {f"/tables/{i}": table_id for i, table_id in enumerate(ids)}
    few = {f"/tables/{i}": ids[i] for i in examined(len(ids))}
    with account.database.read() as connection:
        rows = job_tables.stored(connection, account.owner, wanted, content=False)
        whole = job_tables.stored(connection, account.owner, few, content=True)
    sample = [tables.decode(row.content) for row in whole.values()]
    shape = Shape.of([TableLabels.model_validate(row) for row in rows.values()], sample)
    kinds = [kind.name for kind in suited_to(shape)]
    return Question(kinds=kinds, any_sized=shape.sized, all_sized=all(map(can_be_sampled, sample)))
