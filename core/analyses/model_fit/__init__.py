"""Which law fits?"""

from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind, in_blocks
from lifemode.core.analyses.model_fit import compute, figures, findings, models, sheets
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.sampling.schemes import require_size

KIND = Kind(
    options=models.ModelFitOptions,
    result=models.ModelFitResult,
    title="Laws of mortality",
    summary="Laws of mortality, side by side.",
    question="Which law of mortality fits?",
    example={"table": EXAMPLE_TABLE, "laws": ["gompertz", "kannisto"]},
    needs_size=True,
    check=lambda options, table: require_size(Simulation(table, options, []).schedule),
    work=compute.work,
    plan=in_blocks(compute.indicators),
    run_part=compute.run_part,
    finish=compute.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
