"""`scenario`, as the library offers it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from lifemode.core.analyses.scenario import KIND, models
from lifemode.core.library.inputs import Data, gather
from lifemode.core.library.keywords import answer, documented
from lifemode.core.library.results import Presented
from lifemode.core.options import IntervalType, SchemeName
from lifemode.core.presets import PresetName


class ScenarioResult(Presented, models.ScenarioResult):
    pass


@documented(KIND.options)
def scenario(
    table: Data,
    *,
    decline: float | None = None,
    decline_slope: float = 0,
    alpha: float | Literal["table"] = 0.8,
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
) -> ScenarioResult:
    """The mode and compression after mortality falls by `decline`, which must be given."""
    return answer(ScenarioResult, KIND, gather(table), locals())
