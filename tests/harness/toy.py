"""The `lifemode` command, with one more kind of analysis: the crude death rate."""

from typing import Literal

from pydantic import Field

from lifemode.core.analyses import registry
from lifemode.core.analyses.demands import Work
from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind
from lifemode.core.analyses.parts import Outcome, Part, Piece, describe
from lifemode.core.analyses.summaries import estimate_rows, method
from lifemode.core.options import Common
from lifemode.core.presentation import sheets
from lifemode.core.presentation.figures import Plot
from lifemode.core.results import Interval, Result, TableFacts
from lifemode.service.cli import main


class CrudeOptions(Common):
    kind: Literal["crude"] = "crude"
    per_people: int = Field(1000, description="What the rate is per.")


class CrudeResult(Result):
    kind: Literal["crude"] = "crude"
    table: TableFacts
    rate: float


def _run_part(options, part, load, tick):
    [(table_id, table)] = load([0])
    return Piece({"table": describe(table, table_id).model_dump()})


def _finish(options, pieces):
    [table] = [TableFacts(**piece.data["table"]) for piece in pieces]
    rate = options.per_people * table.deaths / table.exposure
    result = CrudeResult(table=table, rate=rate, method=method(options, CrudeOptions), warnings=[])
    return Outcome(result, estimates=estimate_rows(table, {"crude": Interval(estimate=rate)}))


def _sheets(answer):
    columns = [sheets.column("rate", "Crude rate", "number", precision=3)]
    yield sheets.Sheet("rates", "The crude rate", columns, [vars(answer.result)])
    yield sheets.estimates(answer.estimates)


registry.KINDS["crude"] = Kind(
    options=CrudeOptions,
    result=CrudeResult,
    title="Crude death rate",
    summary="Deaths over exposure.",
    example={"table": EXAMPLE_TABLE},
    needs_size=True,
    check=lambda options, table: None,
    work=lambda options, tables: Work(),
    plan=lambda options, tables: [Part(units=[[0]], first_block=0, last_block=1, cost=0)],
    run_part=_run_part,
    finish=_finish,
    sheets=_sheets,
    plots=lambda a: {"bar": Plot(lambda canvas: canvas.grid()[0].bar(0, a.result.rate))},
    methods=lambda result: ["Deaths were divided by exposure."],
    settings=lambda method: f"per {method.per_people}",
)

if __name__ == "__main__":
    raise SystemExit(main())
