"""Cutting a job into parts of about a second. The cut depends on the request alone."""

from collections.abc import Sequence
from typing import NamedTuple

from lifemode.core.analyses.parts import Part, TableOutline
from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators import Indicator
from lifemode.core.options import Sampling
from lifemode.core.sampling.schemes import BLOCK, blocks_in

PART_SECONDS = 1.0
# Rough seconds for one block on one core. They size parts and limits, and never change a result.
_PER_AGE_GROUP = 5e-5
_PER_INDICATOR = 7e-4
_PER_LAW = {"pspline": 0.2, "asymmetric": 0.15}
_PER_OTHER_LAW = 0.015
_PER_TABLE = 1e-3
_PER_POSTERIOR = 0.005


class Work(NamedTuple):
    seconds: float
    values: int
    """The replicate values that must be in memory together."""


def block_count(options: Sampling) -> int:
    return 1 if options.scheme == "none" else blocks_in(options.replicates)


class Costs:
    def __init__(self, options: Sampling, indicators: Sequence[Indicator]) -> None:
        laws = {i.arguments[0] for i in indicators if i.arguments} & set(LAW_NAMES)
        fits = sum(_PER_LAW.get(str(law), _PER_OTHER_LAW) for law in laws)
        self._indicators = _PER_INDICATOR * len(indicators) + fits
        self._share = 0 if options.scheme == "none" else min(options.replicates / BLOCK, 1)
        self._blocks = block_count(options)
        self.setup = _PER_TABLE + self._indicators / 3
        if options.scheme == "posterior":
            self.setup += _PER_POSTERIOR

    def block(self, table: TableOutline) -> float:
        return self._share * (_PER_AGE_GROUP * table.age_groups + self._indicators)

    def table(self, table: TableOutline) -> float:
        return self.setup + self._blocks * self.block(table)


def work_of(
    options: Sampling, indicators: Sequence[Indicator], tables: Sequence[TableOutline]
) -> Work:
    costs = Costs(options, indicators)
    values = 0 if options.scheme == "none" else options.replicates * len(indicators)
    return Work(sum(map(costs.table, tables)), values * len(tables))


def by_blocks(
    options: Sampling, indicators: Sequence[Indicator], tables: Sequence[TableOutline]
) -> list[Part]:
    """Each part takes some of the blocks of every table."""
    costs, blocks = Costs(options, indicators), block_count(options)
    each = sum(map(costs.block, tables))
    size = max(int(PART_SECONDS / max(each, 1e-3)), 1)
    return [
        Part(
            units=[[position] for position in range(len(tables))],
            first_block=first,
            last_block=min(first + size, blocks),
            cost=costs.setup * len(tables) + each * min(size, blocks - first),
        )
        for first in range(0, blocks, size)
    ]
