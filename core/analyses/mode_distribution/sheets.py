"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.mode_distribution.models import ModeDistributionResult
from lifemode.core.analyses.mode_weights import in_words
from lifemode.core.presentation.methods import life_table
from lifemode.core.presentation.sheets import IDENTITY, Sheet, column, estimates, interval
from lifemode.core.presentation.wording import level_of


def sheets(answer: Answer[ModeDistributionResult]) -> Iterator[Sheet]:
    result, level = answer.result, level_of(answer.result.method)
    columns = [
        *IDENTITY,
        *interval("most_probable", "Most probable age", error=False, unit="years"),
        column("credible_set", f"Fewest ages that hold {level}"),
        column("mean", "Mean", "number", unit="years", precision=2),
        column("standard_deviation", "SD", "number", unit="years", precision=2),
    ]
    row = vars(result) | vars(result.table) | {"credible_set": str(result.credible_set)[1:-1]}
    yield Sheet("mode", "The mode", columns, [row])
    yield estimates(answer.estimates, place="download")
    columns = [*IDENTITY, column("age", "Age", "integer")]
    columns += [column(n, n.title(), "share", precision=2) for n in ("probability", "cumulative")]
    rows = (vars(result.table) | vars(age) for age in result.ages)
    note = "Ages below 0.005% are not shown."
    yield Sheet(
        "probabilities",
        "Probability by age",
        columns,
        rows,
        note,
        shows=lambda row: row["probability"] >= 5e-5,
    )


def methods(result: ModeDistributionResult) -> Iterator[str]:
    facts = result.method.model_dump()
    if facts["basis"] != "observed":
        yield from life_table(result)
    yield in_words(facts)
    if facts.get("curves", 1) > 1:
        yield "It was averaged over posterior curves, which go on through the open age group."
    yield f"It rests on {result.deaths:,.0f} deaths."
    if facts["method"] == "simulation":
        yield f"{facts['replicates']:,} tables were drawn, with seed {facts['seed']}."
    yield f"The limits are the quantiles that enclose {level_of(result.method)} of it."
