"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses.comparison.models import Comparison, ComparisonResult, Decomposition
from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.methods import indicator_definitions, simulated
from lifemode.core.presentation.sheets import (
    INDICATOR,
    NOTE,
    P_VALUE,
    Sheet,
    column,
    estimates,
    hidden,
    interval,
)
from lifemode.core.presentation.wording import counted, full_names, tell_apart

_PAIR = [
    column("pair", "First minus second"),
    hidden("first_table", "First table", "text"),
    hidden("second_table", "Second table", "text"),
    INDICATOR,
]
_POSITIONS = [hidden(name, f"Position of the {name}", "integer") for name in ("first", "second")]
_TESTS = [
    P_VALUE,
    column("p_adjusted", "Adjusted p", "p"),
    hidden("significant", "Significant", "boolean"),
    hidden("probability_positive", "Probability above 0", "share", precision=1),
    hidden("p_one_sided", "p, one-sided", "p"),
    hidden("z", "z"),
    hidden("z_lower", "z, lower critical value"),
    hidden("z_upper", "z, upper critical value"),
    hidden("p_value_z", "p of z", "p"),
]


def sheets(answer: Answer[ComparisonResult]) -> Iterator[Sheet]:
    result = answer.result
    names, short = full_names(result.tables), tell_apart(result.tables, 200)[1]

    def pair(found: Comparison | Decomposition) -> dict[str, object]:
        i, j = found.first, found.second
        return vars(found) | {
            "pair": f"{short[i]} − {short[j]}",
            "first_table": names[i],
            "second_table": names[j],
        }

    columns = [*_PAIR, *interval("difference", "Difference"), *_TESTS, NOTE, *_POSITIONS]
    note = "p is two-sided. The adjustment is Holm's." * (result.method.scheme != "none")
    yield Sheet("differences", "Differences", columns, map(pair, result.comparisons), note)
    each = len(result.tables[0].indicators)
    yield estimates(vars(r) | {"table": names[i // each]} for i, r in enumerate(answer.estimates))
    columns = [*_PAIR, column("age", "Age", "number"), column("width", "Width", "number")]
    columns += [*interval("contribution", "Contribution", unit="years"), *_POSITIONS]
    rows = (pair(split) | vars(age) for split in result.decompositions for age in split.ages)
    yield Sheet("contributions", "The differences by age", columns, rows, place="download")
    yield indicator_definitions(result)


def methods(result: ComparisonResult) -> Iterator[str]:
    yield from simulated(result)
    if tests := sum(c.p_value is not None for c in result.comparisons):
        yield (
            "The tables were simulated independently. Two-sided p-values come from the simulated "
            f"differences, and were adjusted for {counted(tests, 'test')} as in Holm (1979)."
        )
    if result.decompositions:
        yield "Differences in life expectancy were split by age as in Arriaga (1984)."
