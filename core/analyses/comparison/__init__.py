"""Do these tables differ?"""

from lifemode.core.analyses.comparison import compute, figures, findings, models, sheets
from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind

_MEN = EXAMPLE_TABLE | {"sex": "male", "deaths": [170, 240, 350, 420, 500, 480, 330, 170]}

KIND = Kind(
    options=models.ComparisonOptions,
    result=models.ComparisonResult,
    title="A comparison of life tables",
    summary="Differences between tables, with tests.",
    question="Do these tables differ?",
    suits=lambda shape: 2 * (2 <= shape.tables <= 6),
    example={"tables": [EXAMPLE_TABLE, _MEN], "indicators": ["e65"]},
    takes="tables",
    most_tables=30,
    work=compute.work,
    plan=compute.plan,
    run_part=compute.run_part,
    finish=compute.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
)
