"""`estimate`: the recommended answer, for one table or many."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from lifemode.core.library.inputs import Data, Meanings
from lifemode.core.library.keywords import answer, documented, tables_of
from lifemode.core.library.results import Presented, shape_of
from lifemode.core.library.running import usual_kind, without_size
from lifemode.core.options import IntervalType, SchemeName
from lifemode.core.presets import PRESETS, PresetName


@documented(usual_kind(1).options, PRESETS["recommended"])
def estimate(
    data: Data,
    *,
    by: str | Sequence[str] | None = None,
    columns: Meanings | None = None,
    sheet: str | int | None = None,
    population: str | Sequence[str] | None = None,
    sex: str | Sequence[str] | None = None,
    year: int | str | Iterable[int] | None = None,
    indicators: Sequence[str] | None = None,
    preset: PresetName | None = "recommended",
    seed: int | None = None,
    level: float = 0.95,
    replicates: int | None = None,
    scheme: SchemeName | None = None,
    interval: IntervalType = "percentile",
    cohort_size: float | None = None,
    total_population: float | None = None,
    life_table: Mapping[str, Any] | None = None,
    age_scale: Literal["exact", "completed"] | None = None,
    normal_window: int = 5,
    kernel_window: int = 20,
    kernel_adjust: float = 1.7,
    fit_ages: Sequence[int] | None = None,
    standard: str | Sequence[float] | Mapping[str, Any] = "esp2013",
    interest: float | None = None,
    asymmetry: Mapping[str, Any] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Presented:
    """Life expectancy and the modal age at death, with intervals, by the recommended methods.

    One table also gets bands for its whole life table, and several years get trends. Data with no
    sample size get estimates without intervals, and a warning that says so.

    >>> result = lifemode.estimate(frame, by=["district", "sex"], seed=1)
    >>> result.to_frame()
    >>> result.plot()
    """
    keywords = dict(locals())
    tables = tables_of(data, keywords)
    kind = usual_kind(len(tables))
    keywords, notices = without_size(kind, keywords, tables)
    return answer(shape_of(kind), kind, tables, keywords, notices, or_refuse=True)
