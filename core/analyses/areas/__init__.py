"""Many areas, each against the whole."""

from lifemode.core.analyses.areas import compute, figures, findings, judging, models, sheets
from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind

_DEATHS = {
    "North": [110, 160, 250, 330, 440, 520, 430, 190],
    "East": [100, 155, 240, 320, 430, 515, 435, 195],
    "South": [150, 205, 310, 390, 500, 570, 450, 200],
    "West": [90, 135, 215, 290, 400, 485, 415, 185],
}

KIND = Kind(
    options=models.AreasOptions,
    result=models.AreasResult,
    row=models.AreaRow,
    title="Mortality by area",
    summary="Each area against the whole, with ranks and the slope index of inequality.",
    question="Which areas differ from the whole?",
    suits=lambda shape: (shape.areas + 0.5) * (shape.areas >= 3 and shape.sized),
    example={
        "tables": [EXAMPLE_TABLE | {"population": n, "deaths": d} for n, d in _DEATHS.items()],
        "indicators": ["e65"],
    },
    takes="selection",
    needs_size=True,
    work=compute.work,
    plan=compute.plan,
    run_part=compute.run_part,
    finish=judging.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
    references=sheets.REFERENCES,
    subject=sheets.subject,
    settings=sheets.settings,
)
