"""Intervals for one table."""

from lifemode.core.analyses.bootstrap import compute, figures, models, sheets
from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind, in_blocks
from lifemode.core.analyses.simulation import named_indicators

KIND = Kind(
    options=models.BootstrapOptions,
    result=models.BootstrapResult,
    title="Life-table estimates",
    summary="Intervals for indicators, and bands for the whole life table.",
    question="How long do people live?",
    suits=lambda shape: shape.tables == 1 and shape.rated,
    example={"table": EXAMPLE_TABLE, "indicators": ["e65", "mode_kernel"]},
    work=compute.work,
    plan=in_blocks(named_indicators),
    run_part=compute.run_part,
    finish=compute.finish,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
