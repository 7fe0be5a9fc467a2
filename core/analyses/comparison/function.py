"""`compare`, as the library offers it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from lifemode.core.analyses.comparison import KIND, models
from lifemode.core.library.inputs import Data, gather
from lifemode.core.library.keywords import answer, documented
from lifemode.core.library.results import Presented
from lifemode.core.options import IntervalType, SchemeName
from lifemode.core.presets import PresetName


class ComparisonResult(Presented, models.ComparisonResult):
    pass


@documented(KIND.options)
def compare(
    tables: Data,
    *,
    indicators: Sequence[str] | None = None,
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
) -> ComparisonResult:
    """Differences between each pair of tables, with tests and a split by age."""
    return answer(ComparisonResult, KIND, gather(tables), locals())
