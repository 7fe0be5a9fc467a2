"""The indicators of tables that are each taken by themselves."""

from collections.abc import Sequence

from lifemode.core.analyses.parts import Part
from lifemode.core.analyses.planning import block_count
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import Simulated, sampling_warnings
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator
from lifemode.core.options import Sampling
from lifemode.core.results import Summary
from lifemode.core.table import Table


def summarise_table(
    table: Table, options: Sampling, indicators: Sequence[Indicator], position: int
) -> tuple[dict[str, Summary], list[Notice]]:
    if not indicators:
        return {}, []
    simulation = Simulation(table, options, indicators, position=position)
    head, part = (
        simulation.head(),
        Part(units=[], first_block=0, last_block=block_count(options), cost=0),
    )
    summaries = Simulated(head, simulation.run(part, lambda _: None)).summaries(
        options, detail=False
    )
    return summaries, head.warnings + sampling_warnings(summaries, options)
