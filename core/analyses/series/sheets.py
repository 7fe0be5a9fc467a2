"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses.backtests import YearValue
from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.mode_weights import in_words
from lifemode.core.analyses.series import formula_errors
from lifemode.core.analyses.series.models import SeriesResult
from lifemode.core.analyses.series.trends import WINDOW
from lifemode.core.presentation.methods import indicator_definitions, simulated
from lifemode.core.presentation.sheets import (
    INDICATOR,
    NOTE,
    P_VALUE,
    UNDATED,
    Row,
    Sheet,
    column,
    estimates,
    interval,
    skipped,
)

_SPAN = [column("start", "From", "integer"), column("end", "To", "integer")]
_LINE = [*UNDATED, INDICATOR, *_SPAN, *interval("slope", "Change a year"), P_VALUE]
_YEAR = [*UNDATED, INDICATOR, column("when", "Year", "integer")]


def _projections(result: SeriesResult) -> Iterator[Row]:
    for found in result.projections:
        row = vars(found) | (vars(found.backtest) if found.backtest else {})
        yield from (_dated(row, point) for point in found.points[:-1])
        yield (_dated(row, found.points[-1]) if found.points else row) | {"last": True}


def _dated(row: dict[str, object], value: YearValue) -> dict[str, object]:
    return row | vars(value) | {"when": value.year, "year": None}


def sheets(answer: Answer[SeriesResult]) -> Iterator[Sheet]:
    result = answer.result
    yield estimates(answer.estimates)
    yield Sheet("trends", "Trends", [*_LINE, NOTE], map(vars, result.trends))
    gaps = (vars(g) | vars(t) for g in result.sex_gaps for t in g.trends if t.slope is not None)
    title = "The gap between the sexes: women minus men"
    yield Sheet("sex_gap_trends", title, [*_LINE, column("verdict", "The gap is"), NOTE], gaps)
    gaps = (_dated(vars(gap), value) for gap in result.sex_gaps for value in gap.gaps)
    columns = [*_YEAR, *interval("estimate", "Gap", error=False)]
    yield Sheet("sex_gaps", f"{title}, by year", columns, gaps, place="download")
    columns = [*_YEAR, *interval("estimate", "Projection", error=False)]
    columns += [column("mean_absolute_error", "Backtest error", "number")]
    columns += [column("coverage", "Backtest cover", "share"), NOTE]
    note = "The backtest projects the last years from the earlier ones."
    rows = _projections(result)
    yield Sheet("projections", "Projections", columns, rows, note, shows=lambda row: "last" in row)
    columns = [*UNDATED, *_SPAN, *interval("r", "r")]
    columns += [column("cohort_hazard_ratio", "Cohort hazard ratio", "number")]
    note = "r is the yearly change in M + 1/μ(M), where M is the mode."
    yield Sheet(
        "tempo",
        "Tempo",
        columns,
        (vars(t) | {"perspective": "period"} for t in result.tempo),
        note,
        place="back",
    )
    yield formula_errors.sheet(result)
    yield skipped(result.skipped)
    yield indicator_definitions(result)


def methods(result: SeriesResult) -> Iterator[str]:
    facts = result.method.model_dump()
    if not result.table_count:
        yield "No table could be analysed."
        return
    yield from simulated(result)
    if facts["pool_years"] > 1:
        how = "adding" if facts["pooling"] == "sum" else "averaging"
        yield f"Blocks of {facts['pool_years']} years were pooled by {how} deaths and exposures."
    if choices := facts["mode_distribution"]:
        yield in_words({} if choices is True else choices)
    if result.trends:
        breaks = ", ".join(map(str, sorted(facts["breaks"])))
        yield (
            f"Trends are least-squares lines{f', starting anew in {breaks}' * bool(breaks)}. Their "
            "intervals allow for sampling error, for the scatter of years, and for the series to "
            "wander as a random walk."
        )
    if any(projection.points for projection in result.projections):
        yield (
            f"Projections to {facts['project_to']} continue that walk from its present level, with "
            f"the drift of up to the last {WINDOW} years. Their intervals allow for the trend "
            "to turn."
        )
