"""`read`: the tables in frames and files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal

from lifemode.core.library.inputs import Data, Meanings, Tables, entries
from lifemode.core.library.keywords import OWN, documented, given, tables_of
from lifemode.core.reading import ReadOptions


@documented(ReadOptions)
def read(
    data: Data,
    *more: Data,
    by: str | Sequence[str] | None = None,
    columns: Meanings | None = None,
    sheet: str | int | None = None,
    population: str | Sequence[str] | None = None,
    sex: str | Sequence[str] | None = None,
    year: int | str | Iterable[int] | None = None,
    measure: Literal["deaths", "exposure", "mx", "qx", "lx", "dx"] | None = None,
    age_labels: Meanings | None = None,
    sex_codes: Meanings | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ",", "point", "comma"] | None = None,
    rate_scale: float | None = None,
    exposure_scale: float | None = None,
    exposure_years: float | None = None,
    unknown_age: Literal["omit", "spread"] | None = None,
    suppressed: Literal["middle", "lowest", "highest"] | float | None = None,
    open_age: int | None = None,
    open_ended: bool | None = None,
    perspective: Literal["period", "cohort"] | None = None,
    cohort_size: float | None = None,
    total_population: float | None = None,
    skip_invalid: bool = False,
) -> Tables:
    """The tables in frames and files, as a list that every analysis takes.

    Most data need no option. The list also has the reader's `warnings`, what it `skipped`, and
    what it `detected` in each column. `age_labels` and `sex_codes` may be dicts, like `columns`.

    >>> tables = lifemode.read(["deaths.xlsx", "population.csv"], year="2015-2019")
    """
    keywords = dict(locals())
    options = {n: v for n, v in given(keywords, ReadOptions).items() if n not in OWN}
    options |= {"age_labels": entries(age_labels), "sex_codes": entries(sex_codes)}
    return tables_of([data, *more] if more else data, keywords, **options)
