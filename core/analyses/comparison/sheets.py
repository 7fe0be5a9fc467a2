"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses import stationary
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
_Z = [
    column("z", "z", "number", precision=2),
    column("z_lower", "Lower critical value", "number", precision=2),
    column("z_upper", "Upper critical value", "number", precision=2),
]
_TESTS = [
    P_VALUE,
    column("p_adjusted", "Adjusted p", "p"),
    hidden("significant", "Significant", "boolean"),
    hidden("probability_positive", "Probability above 0", "share", precision=1),
    hidden("p_one_sided", "p, one-sided", "p"),
    *(found.model_copy(update={"role": "hidden"}) for found in _Z),
    hidden("p_value_z", "p of z", "p"),
]
_DECLINES = {
    "decline": "b",
    "decline_slope": "b′",
    "yearly_decline": "b, a year",
    "yearly_decline_slope": "b′, a year",
    "mode_change": "Change in the mode",
    "mode_change_first_order": "The same, to first order",
    "sd_above_mode_change": "Change in SD above the mode",
    "sd_above_mode_change_first_order": "The same, to first order",
}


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
    columns = [*_PAIR, *_Z, column("significant", "Significant", "boolean"), *_POSITIONS]
    rows = (pair(found) for found in result.comparisons if found.z_lower is not None)
    note = "A difference is significant if z lies beyond its critical values."
    yield Sheet("z_tests", "z and its critical values", columns, rows, note, "back")
    columns = [column("pair", "From, to"), hidden("quantity", "Quantity's name", "text")]
    columns += [column("title", "Quantity"), *interval("estimate", "Estimate"), NOTE]
    rows = (
        {"pair": f"{short[d.before]} → {short[d.after]}", "quantity": name, "title": title}
        | vars(getattr(d, name))
        for d in result.declines
        for name, title in _DECLINES.items()
        if d.years or not name.startswith("yearly")
    )
    note = "The hazard μ became μ·exp(−b − b′(x − M)), where M is the earlier mode."
    yield Sheet("declines", "The decline at the mode", columns, rows, note)
    yield stationary.sheet([(table, table.age_structure) for table in result.tables])
    yield indicator_definitions(result)


def methods(result: ComparisonResult) -> Iterator[str]:
    yield from simulated(result)
    if tests := sum(c.p_value is not None for c in result.comparisons):
        yield (
            "The tables were simulated independently. Two-sided p-values invert the intervals of "
            "the differences, with a normal tail beyond the last replicates, and were adjusted for "
            f"{counted(tests, 'test')} as in Holm (1979)."
        )
    if result.declines:
        yield (
            "The decline b and its slope b′ come from a quadratic in the log ratio of two tables' "
            "rates, within ten years of the earlier mode."
        )
    if result.decompositions:
        yield "Differences in life expectancy were split by age as in Arriaga (1984)."
