"""What a kind of analysis is made of, and a result together with the kind that describes it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, Generic, Literal, TypeVar, cast

from pydantic import Field

from lifemode.core.analyses import planning
from lifemode.core.analyses.demands import Work
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick
from lifemode.core.analyses.shape import Shape
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.identity import Identity
from lifemode.core.indicators import Indicator
from lifemode.core.options import Common
from lifemode.core.presentation import sentences
from lifemode.core.presentation.figures import Plot
from lifemode.core.presentation.sheets import Sheet
from lifemode.core.presentation.wording import counted, settings_line, table_label, tell_apart
from lifemode.core.results import EstimateRow, Result, StoredDistribution
from lifemode.core.table import Sex, Table, Text, Year
from lifemode.core.tuning import Options

R = TypeVar("R", bound=Result)

EXAMPLE_TABLE: Any = cast(Any, Table.model_config["json_schema_extra"])["examples"][0]


class Choice(Options):
    """Names one of the tables that a result holds."""

    year: Year = Field(description="For a cohort, its year of birth.")
    perspective: Literal["period", "cohort"] = "period"
    sex: Sex | None = Field(None, description="Needed, like the rest, only to tell tables apart.")
    population: Text | None = None
    labels: dict[Text, Text] = Field(default_factory=dict, max_length=32)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """The functions that compute take the kind's own options first."""

    options: type[Common]
    result: type[Result]
    row: type[EstimateRow] = EstimateRow
    title: str
    summary: str
    question: str = ""
    """As a user would ask it; by default the title."""
    suits: Callable[[Shape], float] = lambda shape: 0
    """How well it suits such tables. The kinds that score most, above 0, are suggested together."""
    example: dict[str, Any]
    """A request, less its `kind`."""
    takes: Literal["table", "tables", "selection"] = "table"
    """A selection is a list of any length, or an import, with filters."""
    most_tables: int = 1
    """Where it takes `tables`."""
    needs_size: bool = False
    """Whether it has nothing to say under the scheme `none`."""

    check: Callable[[Any, Table], object] = lambda options, table: Simulation(table, options, [])
    """Refuses a table before the job is queued. The tables of a selection are not checked."""
    work: Callable[[Any, Sequence[TableOutline]], Work]
    plan: Callable[[Any, Sequence[TableOutline]], list[Part]]
    run_part: Callable[[Any, Part, Loader, Tick], Piece]
    finish: Callable[[Any, Iterable[Piece]], Outcome]

    findings: Callable[["Answer[Any]"], Iterable[str]] = lambda answer: sentences.of_estimates(
        answer.estimates, answer.result.method
    )
    """Plain sentences, the answer first."""
    sheets: Callable[["Answer[Any]"], Iterable[Sheet]]
    plots: Callable[["Answer[Any]"], dict[str, Plot]]
    """Only those in which the result has something to show."""
    methods: Callable[[Any], Iterable[str]]
    """Sentences that say how this result was made."""
    references: dict[str, str] = field(default_factory=dict)
    """Works of its own, each listed if its key stands in those sentences."""
    settings: Callable[[Any], str] = settings_line
    subject: Callable[[Any], str] | None = None
    """What a result is of, if that is not the tables of its estimates."""
    table: Callable[[Any, Choice], Table] | None = None
    """Where a result holds tables of its own making."""

    @property
    def name(self) -> str:
        return str(self.options.model_fields["kind"].default)


def rules_of(result: Result) -> dict[str, str]:
    """The options that turn a result's own tables, which are closed already, into life tables."""
    given = result.method.model_dump()["life_table"]
    return {"infant_rule": given["infant_rule"], "ax_rule": given["ax_rule"], "closure": "none"}


def in_blocks(indicators: Callable[[Any], list[Indicator]]) -> Callable[..., list[Part]]:
    """The `plan` of a kind that draws these indicators in blocks of replicates."""
    return lambda options, tables: planning.by_blocks(options, indicators(options), tables)


@dataclass(frozen=True)
class Answer(Generic[R]):
    """All that outputs draw from. The rows may be many, and are read anew at each pass."""

    kind: Kind
    result: R
    estimates: Iterable[EstimateRow]
    distributions: Iterable[StoredDistribution]

    def findings(self) -> list[str]:
        """What the result says, in a few plain sentences. The first is the answer."""
        found = list(islice(self.kind.findings(self), sentences.MOST_FINDINGS))
        return found or ["Nothing could be estimated; the warnings say why."]

    def sheets(self) -> dict[str, Sheet]:
        return {sheet.name: sheet for sheet in self.kind.sheets(self)}

    def plots(self) -> dict[str, Plot]:
        """The overviews come first, then the plots of one indicator or law."""
        return dict(sorted(self.kind.plots(self).items(), key=lambda item: not item[1].overview))

    @cached_property
    def subject(self) -> str:
        if self.kind.subject:
            return self.kind.subject(self.result)
        if table := getattr(self.result, "table", None):
            return table_label(table)
        tables, first = [], None
        for row in self.estimates:
            if row.indicator == (first := first or row.indicator):
                tables.append(Identity.of(row))
        shared = tell_apart(tables)[0]
        return counted(len(tables), "table") + f" ({shared})" * bool(shared)
