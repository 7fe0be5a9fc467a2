"""`mode_distribution`, as the library offers it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from lifemode.core.analyses.mode_distribution import KIND, models
from lifemode.core.library.inputs import Data, gather
from lifemode.core.library.keywords import answer, documented
from lifemode.core.library.results import Presented
from lifemode.core.presets import PresetName


class ModeDistributionResult(Presented, models.ModeDistributionResult):
    pass


@documented(KIND.options)
def mode_distribution(
    table: Data,
    *,
    basis: Literal["life_table", "observed"] | None = None,
    method: Literal["auto", "gaussian", "exact", "simulation"] | None = None,
    from_age: int | None = None,
    preset: PresetName | None = None,
    seed: int | None = None,
    level: float = 0.95,
    replicates: int | None = None,
    cohort_size: float | None = None,
    total_population: float | None = None,
    life_table: Mapping[str, Any] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ModeDistributionResult:
    """The probability that each age has the most deaths."""
    return answer(ModeDistributionResult, KIND, gather(table), locals())
