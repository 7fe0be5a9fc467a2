"""Cutting a job into parts of about a second. The cut depends on the request alone."""

from collections.abc import Sequence

from lifemode.core.analyses.demands import Demand, Work, remarks
from lifemode.core.analyses.parts import Part, TableOutline
from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators import Indicator
from lifemode.core.options import Sampling
from lifemode.core.presentation.wording import counted
from lifemode.core.sampling.schemes import BLOCK, blocks_in

PART_SECONDS = 1.0
# Rough seconds for one block on one core. They size parts and limits, and never change a result.
_PER_AGE_GROUP = 5e-5
_PER_INDICATOR = 7e-4
_PER_LAW = {"pspline": 0.2, "asymmetric": 0.15}
_PER_OTHER_LAW = 0.015
_PER_TABLE = 1e-3
_PER_POSTERIOR = 0.005
_PER_VALUE = 6e-8
"""To read a replicate's value back, sort it and store it."""
_FEW_INDICATORS = 5
_ADDED_AGES = 30


def block_count(options: Sampling) -> int:
    return 1 if options.scheme == "none" else blocks_in(options.replicates)


class Costs:
    def __init__(self, options: Sampling, indicators: Sequence[Indicator]) -> None:
        laws = {i.arguments[0] for i in indicators if i.arguments} & set(LAW_NAMES)
        fits = sum(_PER_LAW.get(str(law), _PER_OTHER_LAW) for law in laws)
        self._indicators = _PER_INDICATOR * len(indicators) + fits
        self._share = 0 if options.scheme == "none" else min(options.replicates / BLOCK, 1)
        self._blocks = block_count(options)
        self.values = 0 if options.scheme == "none" else options.replicates * len(indicators)
        """Of one table."""
        self.summary = self.values * _PER_VALUE
        self.setup = _PER_TABLE + self._indicators / 3
        if options.scheme == "posterior":
            self.setup += _PER_POSTERIOR

    def block(self, table: TableOutline) -> float:
        return self._share * (_PER_AGE_GROUP * table.age_groups + self._indicators)

    def table(self, table: TableOutline) -> float:
        return self.setup + self._blocks * self.block(table)


def drawing(replicates: int, indicators: int, tables: int, seconds: float, values: int) -> Demand:
    """The remedy is to lower whichever is beyond the usual."""
    what = f"{counted(indicators, 'indicator')} of {counted(tables, 'table')}"
    if replicates:
        what = f"{counted(replicates, 'replicate')} of {what}"
    if replicates > BLOCK or (replicates and tables == 1):
        return Demand(what, "lower replicates", "/replicates", seconds, values)
    fewer = "indicators" if indicators > _FEW_INDICATORS or tables == 1 else "tables"
    return Demand(what, f"take fewer {fewer}", f"/{fewer}", seconds, values)


def drawn(options: Sampling) -> int:
    return 0 if options.scheme == "none" else options.replicates


def most_ages(options: Sampling, table: TableOutline) -> int:
    """The rows of its life table, which a curve may extend."""
    extended = options.scheme == "posterior" or options.life_table.closure == "kannisto"
    return table.age_groups + _ADDED_AGES * extended


def work_of(
    options: Sampling, indicators: Sequence[Indicator], tables: Sequence[TableOutline], *own: Demand
) -> Work:
    """Of a kind that holds the replicates of all its tables, and has these demands besides."""
    costs, count = Costs(options, indicators), len(tables)
    seconds = sum(map(costs.table, tables)) + costs.summary * count
    replicates = drawing(drawn(options), len(indicators), count, seconds, costs.values * count)
    return Work([replicates, remarks(count, len(indicators)), *own])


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
