"""What there is to ask for, and data to try it on."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic import BaseModel

from lifemode.core.analyses.forms import KindEntry, kind_catalogue
from lifemode.core.example import example_csv
from lifemode.core.fitting.laws import LawEntry, law_catalogue
from lifemode.core.indicators import IndicatorEntry, indicator_catalogue, indicator_entry
from lifemode.service.http import tabular
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Calling
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.views import Page

router = APIRouter(tags=["catalogues"])

_Query = Annotated[tabular.FormatQuery, Query()]


def _sheet(
    name: str, entries: Callable[[], Sequence[BaseModel]], account: Account
) -> tabular.Download:
    rows = [entry.model_dump() for entry in entries()]
    return tabular.Download(name, list(rows[0]), tabular.Batch(rows))


@router.get("/v1/indicators", response_model=Page[IndicatorEntry], responses=tabular.RESPONSES)
async def list_indicators(caller: Calling, query: _Query) -> Response:
    return await tabular.respond(caller, query, partial(_sheet, "indicators", indicator_catalogue))


@router.get("/v1/indicators/{name}", responses=documented(404))
def get_indicator(name: Annotated[str, Path(max_length=60)]) -> IndicatorEntry:
    """The plain name and the definition of one indicator, such as `e80`."""
    try:
        return indicator_entry(name)
    except ValueError as error:
        raise Problem(404, "not_found", str(error)) from None


@router.get("/v1/laws", response_model=Page[LawEntry], responses=tabular.RESPONSES)
async def list_laws(caller: Calling, query: _Query) -> Response:
    return await tabular.respond(caller, query, partial(_sheet, "laws", law_catalogue))


@router.get("/v1/kinds")
def list_kinds() -> Page[KindEntry]:
    """The kinds of job and their options, for building a form."""
    return Page[KindEntry](items=kind_catalogue(), next=None)


@router.get(
    "/v1/example.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}}
)
def get_example() -> Response:
    """Deaths and person-years in Denmark, 1974–2012, as a file to import.

    From Statistics Denmark, as tabulated in the `M.dk` data set of the R package Epi.
    """
    headers = {"Content-Disposition": 'attachment; filename="denmark.csv"'}
    return Response(example_csv(), headers=headers, media_type="text/csv")
