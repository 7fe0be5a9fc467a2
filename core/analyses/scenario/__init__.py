"""What if mortality fell?"""

from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind, in_blocks
from lifemode.core.analyses.scenario import compute, figures, findings, models, sheets
from lifemode.core.analyses.simulation import Simulation

KIND = Kind(
    options=models.ScenarioOptions,
    result=models.ScenarioResult,
    title="A mortality scenario",
    summary="The mode and compression after a decline in mortality.",
    question="What if mortality fell?",
    example={"table": EXAMPLE_TABLE, "decline": 0.2},
    check=lambda options, table: Simulation(table, compute.settle_scheme(options, table), []),
    work=compute.work,
    plan=in_blocks(compute.indicators),
    run_part=compute.run_part,
    finish=compute.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
