"""Pooling the counts of several years, sexes or areas."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError
from lifemode.core.overlap import check_disjoint
from lifemode.core.presentation.wording import full_names, table_label
from lifemode.core.table import Table, TableNotice, source_of


def pool(tables: Sequence[Table], pooling: Literal["sum", "mean"] = "sum") -> Table:
    """One table from several, on the age groups that they share.

    `sum` adds deaths and exposures. `mean` keeps one average table's worth of them, so its
    intervals are wider than the data warrant.
    """
    if pooling not in ("sum", "mean"):
        raise InputError("pooling is 'sum' or 'mean'", pointer="/pooling")
    _check_alike(tables)
    check_disjoint(tables)
    starts = reduce(np.intersect1d, (table.edges[:-1] for table in tables))
    if len(starts) < 2:
        raise InputError("the tables share no age groups; give them the same", pointer="/tables")
    ages: list[Any] = [int(age) if age.is_integer() else age for age in starts.tolist()]
    first = tables[0]
    if first.open_ended:
        ages[-1] = f"{ages[-1]}+"
    elif first.edges[-1] - starts[-1] != starts[-1] - starts[-2]:
        ages[-1] = f"{ages[-1]}-{first.edges[-1] - 1:g}"

    def total(columns: Iterable[Floats]) -> Floats:
        rows = (np.searchsorted(table.edges, starts) for table in tables)
        grouped = [np.add.reduceat(c, r) for c, r in zip(columns, rows, strict=True)]
        return np.asarray(np.sum(grouped, axis=0))

    deaths = [_deaths(table, i) for i, table in enumerate(tables)]
    divisor = len(tables) if pooling == "mean" else 1
    fields: dict[str, Any] = {"deaths": total(deaths) / divisor}
    if first.exposure is not None:
        exposures = [np.array(table.exposure) for table in tables]
        fields["exposure"] = total(exposures) / divisor
        if all(table.prevalence for table in tables):
            ill = total(
                e * np.array(t.prevalence, float) for e, t in zip(exposures, tables, strict=True)
            )
            fields["prevalence"] = np.minimum(ill / np.maximum(total(exposures), 1e-30), 1)
            if all(table.survey_size for table in tables):
                surveys = map(survey_by_age, tables, exposures)
                fields["survey_size"] = total(surveys) / divisor
    if all(table.ax and len(table.ages) == len(starts) for table in tables):
        lived = total(d * np.array(t.ax, dtype=float) for d, t in zip(deaths, tables, strict=True))
        with np.errstate(invalid="ignore"):
            ax = np.minimum(lived / total(deaths), np.diff(first.edges))
        fields["ax"] = [a if a >= 0 else None for a in ax.tolist()]
    if all(table.cohort_size for table in tables):
        fields["cohort_size"] = sum(table.cohort_size or 0 for table in tables) / divisor
    if unknown := sum(table.deaths_unknown_age or 0 for table in tables):
        fields["deaths_unknown_age"] = unknown / divisor
    for name in ("exposure_scale", "exposure_years"):  # A 1 vouches for the numbers.
        fields[name] = 1 if any(getattr(table, name) == 1 for table in tables) else None
    fields |= _labels(tables, pooling) | {"warnings": _inherited(tables)}
    try:
        return Table(ages=ages, open_ended=first.open_ended, **fields)
    except ValidationError as error:
        message = f"the pooled counts are not a valid table: {error.errors()[0]['msg']}"
        raise InputError(message, pointer="/tables") from error


def _inherited(tables: Sequence[Table]) -> list[TableNotice]:
    """The first warning of each kind, which says of how many tables it is."""
    by_code = defaultdict(list)
    for table in tables:
        for notice in table.warnings or ():
            by_code[notice.code].append(notice)
    return [
        TableNotice(
            code=code,
            message=f"In {len(found)} of the pooled tables, as in this: {found[0].message}"[:2000],
            severity="caution" if any(n.severity == "caution" for n in found) else "note",
        )
        for code, found in list(by_code.items())[:20]
    ]


def survey_by_age(table: Table, population: Floats) -> Floats:
    """Respondents by age. One total is spread as the population is, over the ages surveyed."""
    if isinstance(table.survey_size, list):
        return np.array(table.survey_size)
    surveyed = np.where(np.isnan(np.array(table.prevalence, dtype=float)), 0, population)
    return np.asarray((table.survey_size or 0) * surveyed / (surveyed.sum() or 1))


def _check_alike(tables: Sequence[Table]) -> None:
    if not tables:
        raise InputError("give at least one table to pool", pointer="/tables")
    traits: dict[str, Callable[[Table], str]] = {
        "perspective": lambda t: t.perspective,
        "first age": lambda t: f"{t.edges[0]:g}",
        "end": lambda t: "an open interval" if t.open_ended else f"age {t.edges[-1]:g}",
        "exposure": lambda t: "given" if t.exposure else "missing",
    }
    for i, table in enumerate(tables):
        for name, trait in traits.items():
            if trait(table) != trait(tables[0]):
                raise InputError(
                    f"the tables cannot be pooled: the {name} of {full_names(tables)[i]} is "
                    f"{trait(table)}, and that of {full_names(tables)[0]} is {trait(tables[0])}; "
                    "make them alike, or leave that table out",
                    pointer=f"/tables/{i}",
                )


def _deaths(table: Table, position: int) -> Floats:
    if table.deaths is not None:
        return np.array(table.deaths)
    if source_of(table) == "mx" and table.exposure is not None:
        return np.asarray(np.array(table.mx) * np.array(table.exposure))
    raise InputError(
        f"{table_label(table)} has no counts to pool: give deaths, or mx with exposure",
        pointer=f"/tables/{position}",
    )


def _labels(tables: Sequence[Table], pooling: str) -> dict[str, Any]:
    """What the tables have in common."""
    first = tables[0]
    sexes = {table.sex for table in tables}
    populations = list(dict.fromkeys(t.population for t in tables if t.population))
    shared = {k: v for k, v in first.labels.items() if all(t.labels.get(k) == v for t in tables)}
    labels: dict[str, Any] = {
        "population": " + ".join(populations)[:200] or None,
        "sex": first.sex if len(sexes) == 1 else None if None in sexes else "total",
        "perspective": first.perspective,
        "labels": dict(list(shared.items())[:31]) | {"pooling": f"{pooling} of {len(tables)}"},
    }
    years = [y for table in tables for y in (table.year, table.year_end or table.year)]
    known = [year for year in years if year is not None]
    if len(known) == len(years):
        labels.update(year=min(known), year_end=max(known) if max(known) > min(known) else None)
    return labels
