"""From a draft to a checked table."""

import math
from typing import Any

import numpy as np
from pydantic import ValidationError

from lifemode.core.errors import InputError
from lifemode.core.lifetable import life_table
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.reading.log import Log, quoted, some
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables import open_group, rates
from lifemode.core.reading.tables.age_grid import Aligned, Skip, align, trim
from lifemode.core.reading.vocabulary.measures import RATES
from lifemode.core.table import MAX_AGE_GROUPS, Table
from lifemode.core.tuning import LifeTableOptions

_SPARSE = ("ax", "Lx", "Tx", "ex")
_LONGEST_LABEL = 200
_CENTENARIAN = 100
_TOLERANCE = 0.05
"""Years, beyond the file's own rounding. Publishers' rules for infants and old age differ."""


def build(draft: Draft, options: ReadOptions, horizon: float, log: Log) -> Table:
    """`horizon` is the last calendar year in which any of the cohorts was observed."""
    table = align(draft, log)
    _check_length(draft, table)
    rates.rescale(draft, table, options, log)
    if options.open_ended is not None and table.end != (math.inf if options.open_ended else None):
        table.end = math.inf if options.open_ended else None if table.end == math.inf else table.end
    sources = rates.choose_sources(draft, table, log)
    if options.open_age and "deaths" in sources:
        open_group.close_counts(
            draft, table, open_group.open_row(draft, table, options.open_age), log
        )
    trim(draft, table, sources, log)
    _drop_incomplete(draft, table, sources, log)
    if not table.columns[sources[0]].any():
        raise Skip(f"its {sources[0]} are all zero")
    if "exposure" in sources and not options.exposure_scale:
        rates.check_exposure_unit(draft, table)
    if sources[0] in RATES:
        rates.check_rates(draft, table, sources[0], options, log)
    if sources == ["deaths"]:
        message = (
            "There are deaths but no exposure, which gives only the distribution of the mode. For "
            "a life table, send the population too, or name its column with columns."
        )
        log.warn("no_exposure", message, str(draft.origin))
    if _died_out(draft, table, horizon):
        table.end = math.inf
    is_open = _is_open(draft, table, sources, options, log)
    result = _validate(draft, table, options, is_open=is_open)
    if options.open_age and "deaths" not in sources:
        row = open_group.open_row(draft, table, options.open_age)
        open_group.close_rates(table, row, _expectancy(draft, result, options.open_age))
        return _validate(draft, table, options, is_open=True)
    return result


def _check_length(draft: Draft, table: Aligned) -> None:
    place = next(iter(draft.series.values())).place(0)
    if len(table.starts) < 2 and draft.key.cohort:
        raise Skip("it has only one age")
    if not 2 <= len(table.starts) <= MAX_AGE_GROUPS:
        raise ReadError(
            f"{place}: {draft} has {len(table.starts)} age group(s), where a table needs 2 to "
            f"{MAX_AGE_GROUPS}; check the row's labels, or set columns"
        )


def _drop_incomplete(draft: Draft, table: Aligned, sources: list[str], log: Log) -> None:
    for name, values in list(table.columns.items()):
        gaps = np.isnan(values)
        if name not in sources and (gaps.all() or (gaps.any() and name not in _SPARSE)):
            del table.columns[name]
            if not gaps.all() and name in draft.series:
                what = f"{draft.origin}: {quoted(draft.series[name].term.text)}"
                log.skip("column", what, "it is left out of tables in which it lacks some ages")
    if "deaths" not in sources and "exposure" in table.columns:
        table.columns.pop("deaths", None)


def _died_out(draft: Draft, table: Aligned, horizon: float) -> bool:
    """A cohort whose rates stop at a great age, years before the data do, had nobody left."""
    period = draft.key.period
    if not (draft.key.cohort and period) or table.end in (None, math.inf):
        return False
    oldest = table.starts[-1]
    return bool(oldest >= _CENTENARIAN - 5 and (period.end or period.year) + oldest < horizon - 1)


def _is_open(
    draft: Draft, table: Aligned, sources: list[str], options: ReadOptions, log: Log
) -> bool:
    if table.end is not None or options.open_ended is not None:
        return table.end == math.inf
    last = {name: values[-1] for name, values in table.columns.items()}
    if "qx" in last:
        return bool(last["qx"] > 1 - 1e-6)
    if "lx" in last and "dx" in last:
        return bool(last["dx"] >= 0.9 * last["lx"])
    if sources == ["mx"] and last.get("ex", 0) > 0:
        return bool(abs(last["mx"] * last["ex"] - 1) < 0.05)
    age = table.starts[-1]
    if draft.key.cohort and age < _CENTENARIAN:
        return False
    if age < _CENTENARIAN - 1:
        message = (
            f"The last age, {age:g}, is read as {age:g} and over. If older people are left out, "
            "set open_ended=false."
        )
        log.warn("open_age_assumed", message, str(draft.origin))
    return True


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


def _validate(draft: Draft, table: Aligned, options: ReadOptions, *, is_open: bool) -> Table:
    key = draft.key
    labels = {name: text for name, text in (*draft.extras.items(), *key.labels) if text}
    population = key.population or options.population
    fields: dict[str, Any] = {
        name: [None if math.isnan(v) else v for v in values.tolist()]
        if name in _SPARSE
        else values.tolist()
        for name, values in table.columns.items()
    }
    try:
        return Table(
            population=population and population[:_LONGEST_LABEL],
            sex=key.sex,
            year=key.period.year if key.period else None,
            year_end=key.period.end if key.period else None,
            perspective="cohort" if key.cohort else "period",
            labels={name[:_LONGEST_LABEL]: text[:_LONGEST_LABEL] for name, text in labels.items()},
            ages=_ages(table),
            open_ended=is_open,
            cohort_size=options.cohort_size,
            total_population=options.total_population,
            **fields,
        )
    except ValidationError as error:
        raise _refusal(draft, table, error) from None


def _refusal(draft: Draft, table: Aligned, error: ValidationError) -> ReadError:
    fault = error.errors()[0]
    name, age = str(next(iter(fault["loc"]), "")), fault.get("ctx", {}).get("age")
    measure = name if name in draft.series else next(iter(draft.series))
    place = draft.series[measure].place(table.position(measure, age or 0) or 0)
    advice = f"correct it, or set columns if this is not {'the age' if name == 'ages' else name}"
    if name in RATES and "per " in fault["msg"]:
        advice = "set rate_scale to do that"
    subject = f" ({draft.key})" if str(draft.key) else ""
    return ReadError(f"{place}{subject}: {fault['msg']}; {advice}", age=age)


def _expectancy(draft: Draft, table: Table, age: int) -> float:
    try:
        found = [row.ex for row in life_table(table).rows if row.age == age]
    except InputError:
        found = []
    if not found or not found[0]:
        raise ReadError(
            f"{draft.origin}: {draft} gives no life expectancy at {age} to close it with; set "
            "open_age lower, or leave it out"
        )
    return found[0]


def check_expectancies(tables: list[tuple[str, Table]], log: Log) -> None:
    """Compares the life expectancy that a file states with the one that its rates give."""
    options, found = LifeTableOptions(), []
    for name, table in tables:
        stated = table.column("ex")
        if stated is None or np.isnan(stated[0]):
            continue
        try:
            computed = float(prepare(table, options).observed.ex[0, 0])
        except InputError as error:
            message = f"The file's life expectancy cannot be checked: {error.message}."
            log.warn("life_expectancy_unchecked", message, name)
            continue
        if (gap := abs(computed - stated[0])) > _TOLERANCE + rates.rounding(stated) / 2:
            found.append((gap, name, computed, stated[0], table.ages[0]))
    if found:
        _, name, computed, published, age = max(found)
        log.warn(
            "life_expectancy_differs",
            f"The computed life expectancy differs from the file's own; most for {name}, with "
            f"{computed:.2f} at age {age} against {published:g}. Check the columns' meanings, "
            "rate_scale and open_ended.",
            some(entry[1] for entry in found),
        )
