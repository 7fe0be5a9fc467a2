"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator
from typing import Any

from lifemode.core.analyses.backtests import Backtest
from lifemode.core.analyses.forecast.calibrated.model import WINDOW
from lifemode.core.analyses.forecast.models import Forecast, ForecastResult
from lifemode.core.analyses.kind import Answer, rules_of
from lifemode.core.lifetable import life_table
from lifemode.core.presentation.methods import how_read, indicator_definitions
from lifemode.core.presentation.sheets import (
    IDENTITY,
    INDICATOR,
    UNDATED,
    Row,
    Sheet,
    column,
    estimates,
    hidden,
    interval,
    skipped,
)
from lifemode.core.presentation.wording import counted, level_of, tell_apart
from lifemode.core.results import Method

REFERENCES = {
    "Lee and Carter (1992)": "Lee, R. D. and Carter, L. R. (1992). Modeling and forecasting U.S. "
    "mortality. Journal of the American Statistical Association 87(419), 659–671.",
    "Brouhns, Denuit and Vermunt (2002)": "Brouhns, N., Denuit, M. and Vermunt, J. K. (2002). A "
    "Poisson log-bilinear regression approach to the construction of projected lifetables. "
    "Insurance: Mathematics and Economics 31(3), 373–393.",
    "Human Mortality Database": "Human Mortality Database. Max Planck Institute for Demographic "
    "Research, University of California, Berkeley, and French Institute for Demographic Studies. "
    "www.mortality.org.",
}
_PERCENTILES = [hidden(f"p{percent}", f"{percent}th percentile") for percent in (10, 25, 75, 90)]
_YEAR = [*UNDATED, INDICATOR, column("when", "Year", "integer")]
_LIFE_TABLE = [
    *IDENTITY,
    column("age", "Age", "integer"),
    *interval("mx", "Death rate", "mx_", error=False, precision=6),
    column("ax", "Years lived by those who die", "number", precision=3),
    column("qx", "Probability of dying", "number", precision=6),
    column("lx", "Survivors", "number", precision=0),
    column("dx", "Deaths", "number", precision=0),
    column("Lx", "Years lived", "number", precision=0),
    column("Tx", "Years left", "number", precision=0),
    column("ex", "Life expectancy", "number", unit="years", precision=2),
]


def _named(forecast: Forecast) -> dict[str, Any]:
    names = ("population", "labels", "sex")
    return {name: getattr(forecast, name) for name in names} | {"perspective": "period"}


def _life_tables(result: ForecastResult) -> Iterator[Row]:
    rules = rules_of(result)
    for forecast in result.forecasts:
        for rates in forecast.rates:
            named = _named(forecast) | {"year": rates.year, "perspective": rates.perspective}
            rows = life_table(forecast.table(rates), **rules).rows
            for row, lower, upper in zip(rows, rates.lower, rates.upper, strict=True):
                yield named | vars(row) | {"mx_lower": lower, "mx_upper": upper}


def _parameters(result: ForecastResult) -> Iterator[Row]:
    for forecast in result.forecasts:
        if found := forecast.lee_carter:
            for name, index in (("a", found.ages), ("b", found.ages), ("k", forecast.past.years)):
                for at, value in zip(index, getattr(found, name), strict=True):
                    yield _named(forecast) | {"parameter": name, "index": at, "value": value}
            for name in ("drift", "step", "deviance"):
                yield _named(forecast) | {"parameter": name, "value": getattr(found, name)}


def _tests(result: ForecastResult) -> Iterator[tuple[dict[str, Any], Backtest]]:
    for forecast in result.forecasts:
        for name, test in forecast.backtests.items():
            yield _named(forecast) | {"indicator": name}, test


def _backtests(result: ForecastResult) -> Iterator[Sheet]:
    columns = [*UNDATED, INDICATOR, column("fitted_to", "Forecast from", "integer")]
    columns += [column("held_out", "Years tested", "integer")]
    columns += [column("mean_absolute_error", "Mean error", "number")]
    columns += [column("coverage", "Inside the interval", "share")]
    rows = (named | vars(test) | {"held_out": len(test.points)} for named, test in _tests(result))
    note = (
        "The same method, given only the earlier years. Neighbouring years tend to miss together."
    )
    yield Sheet("backtest", "How it would have done", columns, rows, note)
    columns = [*_YEAR, column("observed", "Observed", "number")]
    columns += interval("estimate", "Forecast", error=False)
    rows = (
        named | vars(point) | {"when": point.year, "year": None}
        for named, test in _tests(result)
        for point in test.points
    )
    yield Sheet("backtest_years", "The backtest, by year", columns, rows, place="download")


def sheets(answer: Answer[ForecastResult]) -> Iterator[Sheet]:
    result = answer.result
    years = {r.year for f in result.forecasts for r in f.rates if r.perspective == "period"}
    step = next(step for step in (1, 5, 10, 20) if len(years) <= 5 * step or step == 20)
    shown = {year for year in years if year % step == 0} | {min(years), max(years)}
    note = "The download has every year." * (shown != years)

    def shows(row: Row) -> bool:
        return row.get("perspective") == "cohort" or row["year"] in shown

    yield estimates(answer.estimates, _PERCENTILES, title="Forecast", note=note, shows=shows)
    yield from _backtests(result)
    columns = [c for c in IDENTITY if c.name not in ("sex", "year_end", "perspective")]
    columns += [INDICATOR, *interval("estimate", "Gap", error=False)]
    title, gaps = "The gap between the sexes: women minus men", map(vars, result.sex_gaps)
    yield Sheet("sex_gaps", title, columns, gaps, note, shows=lambda row: row["year"] == max(years))
    yield Sheet("life_tables", "Life tables", _LIFE_TABLE, _life_tables(result), place="download")
    past = (
        _named(forecast) | {"indicator": name, "when": year, "estimate": value}
        for forecast in result.forecasts
        for name, values in forecast.past.values.items()
        for year, value in zip(forecast.past.years, values, strict=True)
    )
    columns = [*_YEAR, column("estimate", "Estimate", "number")]
    yield Sheet("past", "The years of the data", columns, past, place="download")
    columns = [
        *UNDATED,
        column("parameter", "Parameter"),
        column("index", "Age or year", "integer"),
    ]
    columns += [column("value", "Value", "number")]
    title = "Lee–Carter's parameters"
    yield Sheet("parameters", title, columns, _parameters(result), place="download")
    yield skipped(result.skipped)
    yield indicator_definitions(result)


def subject(result: ForecastResult) -> str:
    shared, own = tell_apart(result.forecasts)
    whose = {1: "", 2: " and ".join(own)}.get(len(own), counted(len(own), "forecast"))
    first = min(forecast.first_year for forecast in result.forecasts)
    last = max(forecast.last_year for forecast in result.forecasts)
    return ", ".join(filter(None, (shared, whose, f"from the data of {first}–{last}")))


def settings(method: Method) -> str:
    facts = method.model_dump()
    return f"{facts['replicates']:,} paths, model {facts['model']}, seed {method.seed}"


def methods(result: ForecastResult) -> Iterator[str]:
    facts = result.method.model_dump()
    if facts["model"] == "lee_carter":
        yield (
            "For each sex, the model of Lee and Carter (1992) was fitted to all the years by "
            "Poisson likelihood, as in Brouhns, Denuit and Vermunt (2002). Its index was continued "
            "as a random walk with drift, allowing for the error of the drift."
        )
    else:
        yield (
            f"Death rates of up to the last {WINDOW} years were smoothed over age and time. The "
            "level of mortality was continued as a random walk whose speed, which the sexes share, "
            "returns from the population's own to that typical of 15 countries of the Human "
            "Mortality Database. Some paths keep the population's own pace instead. The age "
            "pattern wanders too, and passing shocks were set aside."
        )
    yield (
        f"Estimates are those of the central forecast. The {level_of(result.method)} intervals are "
        f"percentiles of {facts['replicates']:,} simulated paths (seed {facts['seed']})."
    )
    if facts["model"] == "calibrated":
        chance = "allow for" if facts["chance"] else "leave out"
        yield f"They {chance} chance in each future year's deaths, and assume no new shock."
    yield from how_read(facts)
    if facts["cohorts"]:
        years = "year c + x" if facts["model"] == "lee_carter" else "years c + x and c + x + 1"
        yield f"Those born in year c have at age x the death rate of {years}."
