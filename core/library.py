"""The analyses as plain functions. Each takes its job's options as keywords."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from lifemode.core import analyses
from lifemode.core.analyses.bootstrap.models import BootstrapOptions, BootstrapResult
from lifemode.core.analyses.comparison.models import ComparisonOptions, ComparisonResult
from lifemode.core.analyses.mode_distribution.models import (
    ModeDistributionOptions,
    ModeDistributionResult,
)
from lifemode.core.analyses.model_fit.models import ModelFitOptions, ModelFitResult
from lifemode.core.analyses.scenario.models import ScenarioOptions, ScenarioResult
from lifemode.core.analyses.series.models import SeriesOptions, SeriesResult
from lifemode.core.options import Common
from lifemode.core.results import EstimateRow, StoredDistribution
from lifemode.core.table import Table

_R = TypeVar("_R")


def _result(kind: type[_R], options: Common, tables: Sequence[Table]) -> _R:
    result = analyses.run(options, tables).result
    assert isinstance(result, kind)
    return result


def bootstrap(table: Table, **options: Any) -> BootstrapResult:
    """Intervals for the table's indicators, and bands for its columns."""
    return _result(BootstrapResult, BootstrapOptions(**options), [table])


def compare(tables: Sequence[Table], **options: Any) -> ComparisonResult:
    """Differences between each pair of tables, with tests and a split by age."""
    return _result(ComparisonResult, ComparisonOptions(**options), tables)


def mode_distribution(table: Table, **options: Any) -> ModeDistributionResult:
    """The probability that each age has the most deaths."""
    return _result(ModeDistributionResult, ModeDistributionOptions(**options), [table])


def model_fit(table: Table, **options: Any) -> ModelFitResult:
    """Mortality laws side by side."""
    return _result(ModelFitResult, ModelFitOptions(**options), [table])


def scenario(table: Table, **options: Any) -> ScenarioResult:
    """The mode and compression after mortality falls by `decline`."""
    return _result(ScenarioResult, ScenarioOptions(**options), [table])


class Series(NamedTuple):
    result: SeriesResult
    estimates: list[EstimateRow]
    distributions: list[StoredDistribution]


def series(tables: Sequence[Table], **options: Any) -> Series:
    """Indicators over many tables, with their trends."""
    outcome = analyses.run(SeriesOptions(**options), tables)
    assert isinstance(outcome.result, SeriesResult)
    return Series(outcome.result, outcome.estimates, outcome.distributions)
