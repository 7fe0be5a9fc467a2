"""The numbers of each kind of result, as tables of text."""

import json
from collections.abc import Iterator, Mapping, Sequence

from lifemode.core import results
from lifemode.core.fitting.laws import law_catalogue
from lifemode.core.indicators import resolve
from lifemode.core.results import AnyResult, EstimateRow, Interval
from lifemode.service.plots.wording import (
    Labelled,
    counted,
    indicator_title,
    level_of,
    p_value,
    table_label,
    tell_apart,
    with_limits,
)
from lifemode.service.report.grids import Grid, Number, Row, estimated, figure, grid

TITLES = {
    "bootstrap": "Life-table estimates",
    "mode_distribution": "The distribution of the modal age at death",
    "comparison": "A comparison of life tables",
    "model_fit": "Laws of mortality",
    "scenario": "A mortality scenario",
    "series": "A series of life tables",
}


def subject(result: AnyResult, series_tables: Sequence[Labelled]) -> str:
    if isinstance(result, results.SeriesResult):
        count, shared = result.table_count, tell_apart(series_tables)[0]
    elif isinstance(result, results.ComparisonResult):
        count, shared = len(result.tables), tell_apart(result.tables)[0]
    else:
        return table_label(result.table)
    return counted(count, "table") + f" ({shared})" * bool(shared)


def _interval(value: Interval | EstimateRow, level: str) -> Row:
    note = value.reason
    if note and note.endswith("the scheme is 'none'"):  # Said once, not on every row.
        note = None
    if (observed := getattr(value, "observed", None)) is not None:
        note = f"smoothed; {figure(observed)} as observed"
    return {**estimated("Estimate", value.estimate, value, level), "Note": note}


def _indicators(title: str, values: Mapping[str, Interval], level: str) -> Grid:
    return grid(title, ({"Indicator": n, **_interval(v, level)} for n, v in values.items()))


def _life_table_row(result: results.BootstrapResult, i: int, level: str) -> Row:
    age = result.bands["lx"].age[i]
    row = {"Age": f"{age:g}{'+' * (age == result.method.open_age)}"}
    for name, form in {"mx": ".6f", "qx": ".6f", "lx": ",.0f", "dx": ",.0f", "ex": ".2f"}.items():
        band = result.bands[name]
        estimate, lower, upper = (
            "" if column[i] is None else format(column[i], form)
            for column in (band.estimate, band.lower, band.upper)
        )
        row[name] = Number(estimate)
        if name in ("dx", "ex"):
            row[f"{name}, {level} interval"] = Number(lower and f"{lower} to {upper}")
    return row


def _bootstrap(result: results.BootstrapResult, level: str) -> Iterator[Grid]:
    yield _indicators("Estimates", result.indicators, level)
    rows = (_life_table_row(result, i, level) for i in range(len(result.bands["lx"].age)))
    yield grid("The life table", rows, detail=True)


def _mode_distribution(result: results.ModeDistributionResult, level: str) -> Iterator[Grid]:
    summary = {
        "Most probable age": str(result.most_probable),
        f"{level} interval": f"{result.lower} to {result.upper}",
        f"Fewest ages that hold {level}": ", ".join(map(str, result.credible_set)),
        "Mean": f"{result.mean:.2f}",
        "SD": f"{result.standard_deviation:.2f}",
    }
    yield grid("The mode", [summary])
    rows = (
        {
            "Age": str(age.age),
            "Probability": Number(f"{age.probability:.2%}"),
            "Cumulative": Number(f"{age.cumulative:.2%}"),
        }
        for age in result.ages
        if age.probability >= 5e-5
    )
    yield grid("Probability by age", rows, "Ages below 0.005% are left out.")


def _comparison(result: results.ComparisonResult, level: str) -> Iterator[Grid]:
    labels = tell_apart(result.tables, 200)[1]
    differences = (
        {
            "First minus second": f"{labels[c.first]} − {labels[c.second]}",
            "Indicator": c.indicator,
            **estimated("Difference", c.difference, c, level),
            "p": Number(p_value(c.p_value)),
            "Adjusted p": Number(p_value(c.p_adjusted)),
            "Note": c.reason,
        }
        for c in result.comparisons
    )
    note = "p is two-sided, and cannot fall below 2/(replicates + 1). The adjustment is Holm's."
    yield grid("Differences", differences, note * (result.method.scheme != "none"))
    rows = (
        {"No.": str(i), "Table": table_label(table), "Indicator": name, **_interval(value, level)}
        for i, table in enumerate(result.tables)
        for name, value in table.indicators.items()
    )
    yield grid("Estimates", rows)


def _model_fit(result: results.ModelFitResult, level: str) -> Iterator[Grid]:
    laws = {law: result.laws[law] for law in [*result.ranking, *result.laws]}
    rows = (
        {
            "Law": law,
            f"Mode ({level})": Number(with_limits(f.mode.estimate, f.mode.lower, f.mode.upper)),
            "Deviance": figure(f.deviance),
            "df": figure(f.degrees_of_freedom and round(f.degrees_of_freedom, 2)),
            "p": Number(p_value(f.p_value)),
            "AIC": figure(f.aic),
            "BIC": figure(f.bic),
            "Note": f.reason or f.mode.reason or "not ranked" * (law not in result.ranking),
        }
        for law, f in laws.items()
    )
    yield grid("Laws, best first", rows, "A small p says that the law does not fit.")
    yield _indicators("The table itself", result.indicators, level)
    details = (
        {"Law": law, "Quantity": name, **_interval(value, level)}
        for law, fit in laws.items()
        if fit.converged
        for name, value in (
            fit.parameters | fit.moments | {"median_age": fit.median_age, "max_age": fit.max_age}
        ).items()
    )
    yield grid("Parameters and lifespans under each law", details, detail=True)


def _scenario(result: results.ScenarioResult, level: str) -> Iterator[Grid]:
    stages = {"before": result.before, "after": result.after, "first order": result.first_order}
    rows = (
        {"Measure": indicator_title(name), "Stage": stage, **_interval(getattr(found, name), level)}
        for name in results.Compression.model_fields
        for stage, found in stages.items()
    )
    yield grid("Before and after", rows, "First order approximates the values after by formulas.")


def _line(line: results.Line, level: str) -> Row:
    return {
        "Years": f"{line.start:g}–{line.end:g}",
        **estimated("Change a year", line.slope, line, level),
        "p": Number(p_value(line.p_value)),
    }


def _projection(found: results.Projection, level: str) -> Row:
    last = found.points[-1] if found.points else None
    test = found.backtest
    return {
        "Series": table_label(found),
        "Indicator": found.indicator,
        "Year": f"{last.year:g}" if last else None,
        **estimated("Projection", last.estimate if last else None, last or Interval(), level),
        "Backtest error": figure(test.mean_absolute_error if test else None),
        "Backtest cover": Number(f"{test.coverage:.0%}" if test else ""),
        "Note": found.reason,
    }


def _series(result: results.SeriesResult, level: str) -> Iterator[Grid]:
    trends = (
        {"Series": table_label(t), "Indicator": t.indicator, **_line(t, level), "Note": t.reason}
        for t in result.trends
    )
    yield grid("Trends", trends)
    gaps = (
        {
            "Population": gap.population,
            "Indicator": gap.indicator,
            **_line(line, level),
            "The gap is": line.reason or line.verdict,
        }
        for gap in result.sex_gaps
        for line in gap.trends
        if line.slope is not None
    )
    yield grid("The gap between the sexes: women minus men", gaps)
    note = "The backtest projects the last years from the earlier ones."
    yield grid("Projections", (_projection(p, level) for p in result.projections), note)
    tempo = (
        {
            "Series": table_label(t),
            "Years": f"{t.start:g}–{t.end:g}",
            **estimated("r", t.r, t, level),
            "Cohort hazard ratio": figure(t.cohort_hazard_ratio),
        }
        for t in result.tempo
    )
    yield grid("Tempo", tempo, "r is the yearly change in M + 1/μ(M), where M is the mode.")
    skipped = ({"Table": table_label(t), "Reason": t.reason} for t in result.skipped)
    yield grid("Tables left out", skipped)


def of(result: AnyResult, rows: Sequence[EstimateRow], most_up_front: int) -> list[Grid]:
    """`rows` are read for a series only, and are a detail if there are many of them."""
    level = level_of(result.method)
    match result:
        case results.BootstrapResult():
            found = list(_bootstrap(result, level))
        case results.ModeDistributionResult():
            found = list(_mode_distribution(result, level))
        case results.ComparisonResult():
            found = list(_comparison(result, level))
        case results.ModelFitResult():
            found = list(_model_fit(result, level))
        case results.ScenarioResult():
            found = list(_scenario(result, level))
        case results.SeriesResult():
            cells = (
                {"Table": table_label(r), "Indicator": r.indicator, **_interval(r, level)}
                for r in rows
            )
            found = [
                grid("Estimates", cells, detail=len(rows) > most_up_front),
                *_series(result, level),
            ]
    return [section for section in found if section.rows]


def definitions(result: AnyResult) -> Grid:
    if isinstance(result, results.ModelFitResult):
        found = {law.name: law.definition for law in law_catalogue() if law.name in result.laws}
    else:
        names = result.method.model_dump().get("indicators", [])
        found = {name: resolve(name).family.definition for name in names}
    return grid("Definitions", ({"Name": name, "Definition": text} for name, text in found.items()))


def options(result: AnyResult) -> Grid:
    rows = (
        {"Option": name, "Value": value if isinstance(value, str) else json.dumps(value)}
        for name, value in result.method.model_dump(exclude_none=True).items()
    )
    return grid("Options", rows, "With the same tables and version, they give the same numbers.")
