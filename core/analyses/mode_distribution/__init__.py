"""Which age has the most deaths?"""

from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind
from lifemode.core.analyses.mode_cells import prepare_cells
from lifemode.core.analyses.mode_distribution import compute, figures, findings, models, sheets

KIND = Kind(
    options=models.ModeDistributionOptions,
    result=models.ModeDistributionResult,
    title="The distribution of the modal age at death",
    summary="The probability that each age is the modal one.",
    question="At which age do most die?",
    suits=lambda shape: shape.tables == 1 and not shape.rated,
    example={"table": EXAMPLE_TABLE},
    needs_size=True,
    settings=lambda method: f"basis {method.basis}, method {method.method}",
    check=lambda options, table: prepare_cells(table, options, options),
    work=compute.work,
    plan=compute.plan,
    run_part=compute.run_part,
    finish=compute.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
