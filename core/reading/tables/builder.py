"""From a draft to a checked table."""

import math
from typing import Any

import numpy as np
from pydantic import ValidationError

from lifemode.core.arrays import Bools, finite_list
from lifemode.core.errors import InputError
from lifemode.core.lifetable import life_table
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables import open_group, rates
from lifemode.core.reading.tables.age_grid import Aligned, Skip, align, gap, observed
from lifemode.core.reading.tables.notices import CENTENARIAN, as_options, carried, report
from lifemode.core.reading.vocabulary.measures import RATES
from lifemode.core.table import COLUMNS, MAX_AGE_GROUPS, Table
from lifemode.core.table.fields import EXPOSURES, PUBLISHED

_LONGEST_LABEL = 200

_SPARSE = (*PUBLISHED, "prevalence", "survey_size")
_COUNTS = ("deaths", "exposure")


def build(draft: Draft, options: ReadOptions, horizon: float, log: Log) -> Table:
    """`horizon` is the last calendar year in which any of the cohorts was observed."""
    table = align(draft, options, log)
    _check_length(draft, table)
    rates.rescale(draft, table, options, log)
    if options.open_ended is not None and table.end != (math.inf if options.open_ended else None):
        table.end = math.inf if options.open_ended else None if table.end == math.inf else table.end
    sources = rates.choose_sources(draft, table, log)
    if options.open_age and "deaths" in sources:
        table.end = table.end or (None if options.open_ended is False else math.inf)
        if any(np.isnan(table.columns[name]).any() for name in sources):
            row = open_group.open_row(draft, table, options.open_age)
            open_group.close_counts(draft, table, row, log, _exposure_factor(draft, options))
    _drop_incomplete(draft, table, sources, observed(draft, table, sources, log), log)
    if sources[0] in RATES:
        rates.check_rates(draft, table, sources[0], options, log)
    if _died_out(draft, table, horizon):
        table.end = math.inf
    is_zero = not np.nansum(table.columns[sources[0]])
    if is_zero and not ("exposure" in sources and np.nansum(table.columns["exposure"])):
        raise Skip(f"its {sources[0]} are all zero")
    fields = _fields(draft, table, options)
    result = _validate(draft, table, sources, fields, log)
    if is_zero and _is_implausible(result):
        raise Skip("its deaths are all zero")
    if options.open_age and result.ages[-1] != f"{options.open_age}+":
        result = _closed(draft, result, sources, options.open_age, log)
    report(draft, table, result, sources, fields, options, log)
    return result


def _is_implausible(table: Table) -> bool:
    return any(notice.code == "implausible" for notice in table.warnings or ())


def _exposure_factor(draft: Draft, options: ReadOptions) -> float:
    if "exposure" not in draft.series:
        return 1
    period, is_dated = draft.key.period, draft.series["exposure"].term.slot in EXPOSURES[2:]
    span = period.end - period.year + 1 if is_dated and period and period.end else 1
    years = options.exposure_years or draft.exposure_years or span
    return rates.exposure_unit(draft, options) * years


def _check_length(draft: Draft, table: Aligned) -> None:
    place = next(iter(draft.series.values())).place(0)
    if len(table.starts) < 2 and draft.key.cohort:
        raise Skip("it has only one age")
    if not 2 <= len(table.starts) <= MAX_AGE_GROUPS:
        raise ReadError(
            f"{place}: {draft} has {len(table.starts)} age group(s), where a table needs 2 to "
            f"{MAX_AGE_GROUPS}; check the row's labels, or set columns"
        )


def _drop_incomplete(
    draft: Draft, table: Aligned, sources: list[str], known: Bools, log: Log
) -> None:
    for name, values in list(table.columns.items()):
        gaps = np.isnan(values[known])
        if name not in sources and (gaps.all() or (gaps.any() and name not in _SPARSE)):
            del table.columns[name]
            if not gaps.all() and name in draft.series:
                what = f"{draft.origin}: {quoted(draft.series[name].term.text)}"
                log.skip("column", what, "it is left out of tables in which it lacks some ages")
    if "exposure" not in table.columns:
        table.columns.pop("population_end", None)
    elif "deaths" not in sources:
        table.columns.pop("deaths", None)


def _died_out(draft: Draft, table: Aligned, horizon: float) -> bool:
    """A cohort whose rates stop at a great age, years before the data do, had nobody left."""
    period = draft.key.period
    if not (draft.key.cohort and period) or table.end in (None, math.inf):
        return False
    oldest = table.starts[-1]
    return bool(oldest >= CENTENARIAN - 5 and (period.end or period.year) + oldest < horizon - 1)


def _ages(table: Aligned) -> list[float | str]:
    ages: list[float | str] = [int(a) if a.is_integer() else a for a in table.starts.tolist()]
    if table.end == math.inf:
        ages[-1] = f"{ages[-1]}+"
    elif (
        table.end is not None
        and table.end - table.starts[-1] != table.starts[-1] - table.starts[-2]
    ):
        ages[-1] = f"{ages[-1]}-{table.end - 1:g}"
    return ages


def _fields(draft: Draft, table: Aligned, options: ReadOptions) -> dict[str, Any]:
    key, columns = draft.key, dict(table.columns)
    labels = {name: text for name, text in (*draft.extras.items(), *key.labels) if text}
    population = key.population or options.population or draft.heading
    if population and not (key.population or options.population):
        draft.detected.inferred["population"] = "a title"
    fields: dict[str, Any] = {
        "population": population and population[:_LONGEST_LABEL],
        "sex": key.sex,
        "year": key.period.year if key.period else None,
        "year_end": key.period.end if key.period else None,
        "perspective": "cohort" if key.cohort else "period",
        "labels": {name[:_LONGEST_LABEL]: text[:_LONGEST_LABEL] for name, text in labels.items()},
        "ages": _ages(table),
        "open_ended": options.open_ended if table.end is None else table.end == math.inf,
        "cohort_size": options.cohort_size,
        "total_population": options.total_population,
        "rate_scale": options.rate_scale and 1,
        "warnings": list(carried(draft, options)) or None,
    }
    deaths, exposure = (draft.series.get(name) if name in columns else None for name in _COUNTS)
    if deaths and deaths.unknown:
        fields["deaths_unknown_age"] = deaths.unknown * (deaths.term.scale or 1)
        fields["unknown_age"] = options.unknown_age
    if exposure:
        share = (deaths.share or 1) / (exposure.share or 1) if deaths else 1
        for name in columns.keys() & EXPOSURES:
            columns[name] = columns[name] * share
        columns[exposure.term.slot] = columns.pop("exposure")
        fields["exposure_scale"] = options.exposure_scale or exposure.term.scale
        fields["exposure_years"] = options.exposure_years or draft.exposure_years
    fields |= {name: finite_list(values) for name, values in columns.items()}
    return {name: value for name, value in fields.items() if value is not None}


def _validate(
    draft: Draft, table: Aligned, sources: list[str], fields: dict[str, Any], log: Log
) -> Table:
    try:
        return Table(**fields)
    except ValidationError as error:
        fault = error.errors()[0]
    name, context = str(next(iter(fault["loc"]), "")), fault.get("ctx", {})
    name, age = "exposure" if name in EXPOSURES else name, context.get("age")
    row = int(np.searchsorted(table.starts, age or 0))
    if name in sources and age is not None and np.isnan(table.columns[name][row]):
        raise gap(draft, table, sources, row)
    measure = name if name in draft.series else next(iter(draft.series))
    place = draft.series[measure].place(table.position(measure, age or 0) or 0)
    remedies = as_options(context.get("remedies", []), table, fields)
    advice = f"; correct it, or set columns if this is not {'the age' if name == 'ages' else name}"
    if name == "exposure" and (source := draft.detected.inferred.get("measure")):
        fault["msg"] += (
            f". Only {source} says that there are deaths; if they are rates, set measure"
        )
        remedies.insert(0, {"measure": "mx"})
    if name in draft.series and name not in sources and not draft.detected.indicators:
        remedies.append(log.adding(columns=[f"ignore={draft.series[name].column}"]))
    subject = f" ({draft.key})" if str(draft.key) else ""
    message = f"{place}{subject}: {fault['msg']}{advice * (';' not in fault['msg'])}"
    raise ReadError(message, *remedies, age=age)


def _closed(draft: Draft, whole: Table, sources: list[str], age: int, log: Log) -> Table:
    columns = {name: values for name in COLUMNS if (values := whole.column(name)) is not None}
    table = Aligned(whole.edges[:-1], float(whole.edges[-1]), columns)
    row = open_group.open_row(draft, table, age)
    if "deaths" in sources:
        open_group.close_counts(draft, table, row, log)
    else:
        open_group.close_rates(table, row, _expectancy(draft, whole, age))
    fields = whole.model_dump(exclude_none=True) | {"ages": _ages(table), "open_ended": True}
    fields |= {name: finite_list(values) for name, values in table.columns.items()}
    return _validate(draft, table, sources, fields, log)


def _expectancy(draft: Draft, table: Table, age: int) -> float:
    try:
        found = [row.ex for row in life_table(table).rows if row.age == age]
    except InputError:
        found = []
    if not found or not found[0]:
        raise ReadError(
            f"{draft.origin}: {draft} gives no life expectancy at {age} to close it with; set "
            "open_age lower, or leave it out",
            {"open_age": None},
        )
    return found[0]
