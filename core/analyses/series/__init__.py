"""Many tables, and how they change."""

from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind
from lifemode.core.analyses.series import compute, figures, findings, models, over_time, sheets

_LATER = EXAMPLE_TABLE | {"year": 2021, "deaths": [100, 155, 240, 320, 430, 515, 435, 195]}

KIND = Kind(
    options=models.SeriesOptions,
    result=models.SeriesResult,
    title="A series of life tables",
    summary="Indicators over many tables, with trends.",
    question="What is the trend?",
    suits=lambda shape: shape.periods if shape.periods >= 3 else shape.tables > 1,
    example={"tables": [EXAMPLE_TABLE, _LATER], "indicators": ["e65"]},
    takes="selection",
    work=compute.work,
    plan=compute.plan,
    run_part=compute.run_part,
    finish=over_time.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
