"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses import stationary
from lifemode.core.analyses.bootstrap import curves
from lifemode.core.analyses.bootstrap.models import BootstrapResult
from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.methods import indicator_definitions, simulated
from lifemode.core.presentation.sheets import IDENTITY, Row, Sheet, column, estimates, interval

_SHOWN = {
    "mx": ("Death rate", 6),
    "qx": ("Probability of dying", 6),
    "lx": ("Survivors", 0),
    "dx": ("Deaths", 0),
    "ex": ("Life expectancy", 2),
}
_WITH_LIMITS = ("dx", "ex")


def _life_table(result: BootstrapResult) -> Iterator[Row]:
    for i, age in enumerate(result.bands["lx"].age):
        row = vars(result.table) | {"age": f"{age:g}{'+' * (age == result.method.open_age)}"}
        for name, band in result.bands.items():
            row |= {name: band.estimate[i], f"{name}_lower": band.lower[i]}
            row[f"{name}_upper"] = band.upper[i]
        yield row


def sheets(answer: Answer[BootstrapResult]) -> Iterator[Sheet]:
    result = answer.result
    yield estimates(answer.estimates)
    columns = [*IDENTITY, column("age", "Age")]
    for name, (title, digits) in _SHOWN.items():
        found = interval(name, title, f"{name}_", error=False, precision=digits)
        columns += found if name in _WITH_LIMITS else found[:1]
    yield Sheet("life_table", "The life table", columns, _life_table(result), place="back")
    rows = (
        vars(result.table) | {"column": name} | dict(zip(vars(band), values, strict=True))
        for name, band in result.bands.items()
        for values in zip(*vars(band).values(), strict=True)
    )
    columns = [*IDENTITY, column("column", "Column"), column("age", "Age", "number")]
    columns += [*interval("estimate", "Estimate"), column("median", "Median", "number")]
    yield Sheet("bands", "Every column with its intervals", columns, rows, place="download")
    yield curves.sheet(result)
    yield stationary.sheet([(result.table, result.age_structure)])
    yield indicator_definitions(result)


methods = simulated
