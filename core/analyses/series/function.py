"""`series`, as the library offers it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.series import KIND, models
from lifemode.core.library.inputs import Data, Provenance, gather
from lifemode.core.library.keywords import answer, documented
from lifemode.core.library.results import Outputs, Presented
from lifemode.core.options import IntervalType, SchemeName
from lifemode.core.presets import PresetName
from lifemode.core.results import EstimateRow, StoredDistribution


class SeriesResult(Presented, models.SeriesResult):
    pass


class _Parts(NamedTuple):
    result: SeriesResult
    estimates: list[EstimateRow]
    distributions: list[StoredDistribution]


class Series(Outputs, _Parts):
    __slots__ = ()

    def _answered(self) -> tuple[Answer[Any], Provenance]:
        return self.result._answered()


@documented(KIND.options)
def series(
    tables: Data,
    *,
    indicators: Sequence[str] | None = None,
    mode_distribution: bool | Mapping[str, Any] | None = None,
    pool_years: int | None = None,
    pooling: Literal["sum", "mean"] | None = None,
    breaks: Sequence[int] | None = None,
    project_to: int | None = None,
    preset: PresetName | None = None,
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
) -> Series:
    """Indicators over many tables, with their trends: `result`, `estimates`, `distributions`."""
    result = answer(SeriesResult, KIND, gather(tables), locals())
    return Series(result, result.estimates, result._held.distributions)
