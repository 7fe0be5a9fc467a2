"""`forecast`, as the library offers it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from lifemode.core.analyses.forecast import KIND, models
from lifemode.core.analyses.forecast.tables import chosen
from lifemode.core.analyses.kind import Choice
from lifemode.core.library.inputs import Data, Meanings
from lifemode.core.library.keywords import answer, documented, tables_of
from lifemode.core.library.results import Presented
from lifemode.core.presets import PresetName
from lifemode.core.table import Sex, Table


class ForecastResult(Presented, models.ForecastResult):
    def to_table(
        self,
        year: int,
        *,
        perspective: Literal["period", "cohort"] = "period",
        sex: Sex | None = None,
        population: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Table:
        """The central death rates of a future year, or of the cohort born in that year."""
        whose: dict[str, Any] = {"sex": sex, "population": population, "labels": labels or {}}
        return chosen(self, Choice(year=year, perspective=perspective, **whose))


@documented(KIND.options)
def forecast(
    data: Data,
    *,
    by: str | Sequence[str] | None = None,
    columns: Meanings | None = None,
    sheet: str | int | None = None,
    population: str | Sequence[str] | None = None,
    sex: str | Sequence[str] | None = None,
    year: int | str | Iterable[int] | None = None,
    to_year: int | None = None,
    cohorts: Iterable[int] | None = None,
    model: Literal["calibrated", "lee_carter"] = "calibrated",
    chance: bool = True,
    indicators: Sequence[str] | None = None,
    preset: PresetName | None = "recommended",
    seed: int | None = None,
    level: float = 0.95,
    replicates: int | None = None,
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
) -> ForecastResult:
    """Life expectancy and the modal age at death in years to come, with intervals.

    The data hold several years of one population or more.

    >>> lifemode.forecast(frame, to_year=2040).plot()
    """
    keywords = dict(locals())
    tables = tables_of(data, keywords)
    tables.warnings = [notice for notice in tables.warnings if notice.code != "further_keys"]
    return answer(ForecastResult, KIND, tables, keywords, or_refuse=True)
