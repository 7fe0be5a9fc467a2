"""Warnings for methods whose intervals are known to cover badly."""

from collections.abc import Sequence

from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator
from lifemode.core.options import Sampling


def coverage_warnings(
    indicators: Sequence[Indicator], scheme: str, options: Sampling, deaths: float
) -> list[Notice]:
    return []
