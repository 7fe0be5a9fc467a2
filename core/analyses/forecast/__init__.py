"""Death rates by age in years to come, and the cohorts that will live through them."""

from lifemode.core.analyses.forecast import compute, figures, findings, models, sheets, tables
from lifemode.core.analyses.forecast.history import FEWEST_TABLES, FEWEST_YEARS
from lifemode.core.analyses.kind import EXAMPLE_TABLE, Kind
from lifemode.core.analyses.shape import Shape

_PAST = [
    EXAMPLE_TABLE
    | {
        "year": year,
        "year_end": year + 4,
        "deaths": [
            round(deaths * 5 * 0.985 ** (year - 2015)) for deaths in EXAMPLE_TABLE["deaths"]
        ],
        "exposure": [5 * people for people in EXAMPLE_TABLE["exposure"]],
    }
    for year in range(2000, 2020, 5)
]
_MOST_SUGGESTED = 12
"""Populations, as each takes seconds."""


def _suits(shape: Shape) -> float:
    """As well as a trend does, so that the two are suggested together."""
    enough = shape.years >= FEWEST_YEARS and shape.periods >= FEWEST_TABLES
    return shape.periods * (enough and shape.rated and shape.areas <= _MOST_SUGGESTED)


KIND = Kind(
    options=models.ForecastOptions,
    result=models.ForecastResult,
    row=models.ForecastRow,
    title="A forecast of mortality",
    summary="Future life tables, and those of cohorts, with intervals that have been backtested.",
    question="What lies ahead?",
    suits=_suits,
    example={"tables": _PAST, "to_year": 2030, "cohorts": [1950], "indicators": ["e65"]},
    takes="selection",
    work=compute.work,
    plan=compute.plan,
    run_part=compute.run_part,
    finish=compute.finish,
    findings=findings.findings,
    sheets=sheets.sheets,
    plots=figures.plots,
    methods=sheets.methods,
    references=sheets.REFERENCES,
    settings=sheets.settings,
    subject=sheets.subject,
    table=tables.chosen,
)
