"""`areas`, as the library offers it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from lifemode.core.analyses.areas import KIND, models
from lifemode.core.library.inputs import Data, Meanings, gather
from lifemode.core.library.keywords import answer, documented, only, tables_of
from lifemode.core.library.results import Presented
from lifemode.core.options import IntervalType, SchemeName
from lifemode.core.presets import PresetName


class AreasResult(Presented, models.AreasResult):
    pass


@documented(KIND.options)
def areas(
    data: Data,
    *,
    by: str | Sequence[str] | None = None,
    columns: Meanings | None = None,
    sheet: str | int | None = None,
    population: str | Sequence[str] | None = None,
    sex: str | Sequence[str] | None = None,
    year: int | str | Iterable[int] | None = None,
    indicators: Sequence[str] | None = None,
    reference: str | Data = "whole",
    within_reference: bool | None = None,
    borrow: bool = True,
    order_by: str | None = None,
    order: str | Sequence[str] = "ascending",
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
) -> AreasResult:
    """Each area against the whole: its estimate, its verdict and its rank.

    The data hold deaths and exposures by area and age. Each sex and period is judged by itself.

    >>> lifemode.areas(frame, by=["district", "sex"]).to_frame()
    """
    keywords = dict(locals())
    if not isinstance(reference, str):
        keywords["reference"] = only(gather(reference), "reference")
    return answer(AreasResult, KIND, tables_of(data, keywords), keywords, or_refuse=True)
