"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.model_fit.models import ModelFitResult, Residual
from lifemode.core.fitting.laws import law_catalogue
from lifemode.core.presentation.methods import simulated
from lifemode.core.presentation.sheets import (
    IDENTITY,
    NOTE,
    P_VALUE,
    Sheet,
    column,
    definitions,
    estimates,
    hidden,
    interval,
)
from lifemode.core.presentation.wording import indicator_title

_LAW = [*IDENTITY, column("law", "Law", "law")]
_FIT = [
    column("deviance", "Deviance", "number", precision=1),
    column("degrees_of_freedom", "Degrees of freedom", "number", precision=1),
    P_VALUE,
    column("aic", "AIC", "number", precision=1),
    column("bic", "BIC", "number", precision=1),
]
_RESIDUAL = [column(name, name.title(), "number") for name in Residual.model_fields]


def sheets(answer: Answer[ModelFitResult]) -> Iterator[Sheet]:
    result, table = answer.result, vars(answer.result.table)
    laws = {law: result.laws[law] for law in [*result.ranking, *result.laws]}
    fits = (
        {**table, **vars(fit), **vars(fit.mode), "law": law, "reason": reason}
        for law, fit in laws.items()
        for reason in [
            fit.reason or fit.mode.reason or (None if law in result.ranking else "not ranked")
        ]
    )
    columns = [*_LAW, *interval("estimate", "Mode", unit="years"), *_FIT, NOTE]
    yield Sheet(
        "laws", "Laws, best first", columns, fits, "A small p says that the law does not fit."
    )
    yield estimates(
        answer.estimates,
        title="The table itself",
        shows=lambda r: r["indicator"] in result.indicators,
    )
    quantities = (
        {**table, "law": law, "quantity": name, **vars(value)}
        | {"title": name.replace("_", " ") if name in f.parameters else indicator_title(name)}
        for law, f in laws.items()
        if f.converged
        for name, value in (
            f.parameters | f.moments | {"median_age": f.median_age, "max_age": f.max_age}
        ).items()
    )
    columns = [
        *_LAW,
        hidden("quantity", "Quantity's name", "text"),
        column("title", "Quantity"),
        *interval("estimate", "Estimate"),
        NOTE,
    ]
    yield Sheet("parameters", "Parameters and lifespans by law", columns, quantities, place="back")
    rates = ({**table, "law": law, **vars(r)} for law, fit in laws.items() for r in fit.residuals)
    yield Sheet("residuals", "Observed and fitted rates", _LAW + _RESIDUAL, rates, place="download")
    yield definitions(
        (law.name, law.title, law.definition) for law in law_catalogue() if law.name in laws
    )


def methods(result: ModelFitResult) -> Iterator[str]:
    facts = result.method.model_dump()
    yield from simulated(result)
    first, last = facts["fit_ages"]
    yield (
        f"Laws of mortality were fitted by Poisson likelihood to the closed ages within {first} to "
        f"{last}, and ranked by AIC. A law's mode is the maximum of its density of deaths."
    )
    if "pspline" in facts["laws"]:
        yield "The P-spline was fitted to all closed ages from 10, and is not ranked."
