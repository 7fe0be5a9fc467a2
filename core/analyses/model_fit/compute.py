"""Mortality laws side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from pydantic import BaseModel
from scipy.special import chdtrc, gammaln, xlogy

from lifemode.core.analyses.demands import (
    Demand,
    Work,
    bytes_of,
    name_bytes,
)
from lifemode.core.analyses.model_fit.models import (
    LawFit,
    ModelFitOptions,
    ModelFitResult,
    Residual,
)
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick
from lifemode.core.analyses.planning import work_of
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import (
    brief,
    estimate_rows,
    gather,
    table_method,
)
from lifemode.core.arrays import finite
from lifemode.core.errors import Notice, Unavailable
from lifemode.core.fitting.curves import Curve
from lifemode.core.fitting.laws import KNOT_PARAMETERS, LAW_NAMES, LAWS, law_catalogue
from lifemode.core.fitting.likelihood import deviance_terms
from lifemode.core.indicators import Indicator, fitted, resolve
from lifemode.core.indicators.lifespan import MOMENTS
from lifemode.core.indicators.registry import law_mode_name
from lifemode.core.presentation.wording import counted
from lifemode.core.results import Interval, Summary
from lifemode.core.sampling.schemes import require_size

_OWN = ("e0", "e65", "median_age", *MOMENTS, "mode_empirical", "max_age")
_ENTRIES = {entry.name: entry for entry in law_catalogue()}


class Statistics(BaseModel):
    """The fields of `LawFit` that come from the observed table alone."""

    converged: bool
    reason: str | None = None
    deviance: float | None = None
    degrees_of_freedom: float | None = None
    p_value: float | None = None
    aic: float | None = None
    bic: float | None = None
    residuals: list[Residual] = []


def _laws(options: ModelFitOptions) -> list[str]:
    return options.laws or list(LAW_NAMES)


def _parameters(law: str, options: ModelFitOptions) -> list[str]:
    if law == "asymmetric":
        return [*sorted(LAWS[options.asymmetry.law].names), *KNOT_PARAMETERS]
    return _ENTRIES[law].parameters


def indicators(options: ModelFitOptions) -> list[Indicator]:
    names = list(_OWN)
    for law in _laws(options):
        measures = (*_parameters(law, options), *MOMENTS, "median_age", "max_age")
        names += [law_mode_name(law), *(f"{law}.{measure}" for measure in measures)]
    return [resolve(name) for name in names]


def work(options: ModelFitOptions, tables: Sequence[TableOutline]) -> Work:
    wanted, laws, (first, last) = indicators(options), _laws(options), options.fit_ages
    residuals = sum(min(table.age_groups, last - first + 1) for table in tables)
    size = len(laws) * (bytes_of(LawFit) + residuals * bytes_of(Residual))
    size += len(wanted) * bytes_of(Interval) + sum(map(name_bytes, tables))
    own = Demand(counted(len(laws), "law"), "take fewer laws", "/laws", result_bytes=size)
    return work_of(options, wanted, tables, own)


def run_part(options: ModelFitOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    [(table_id, table)] = load([0])
    simulation = Simulation(table, options, indicators(options), table_id=table_id)
    require_size(simulation.schedule)
    piece = Piece(arrays={"0": simulation.run(part, tick)})
    if not part.first_block:
        statistics = {law: _fit(simulation, law) for law in _laws(options)}
        piece.data = {"heads": [simulation.head()], "statistics": statistics}
    return piece


def _fit(simulation: Simulation, law: str) -> Statistics:
    try:
        return goodness_of_fit(fitted.curve(simulation.observed, law))
    except Unavailable as why:
        return Statistics(converged=False, reason=str(why))


def goodness_of_fit(curve: Curve) -> Statistics:
    counts = curve.counts
    deaths, exposure = counts.deaths[:, 0], counts.exposure[:, 0]
    rates = curve.hazard(counts.midpoints[:, None])[:, 0]
    expected = rates * exposure
    terms = np.maximum(deviance_terms(deaths, expected), 0)
    residuals = np.sign(deaths - expected) * np.sqrt(terms)
    log_likelihood = (xlogy(deaths, expected) - expected - gammaln(deaths + 1)).sum()
    dimension, freedom = curve.dimension[0], len(deaths) - curve.dimension[0]
    return Statistics(
        converged=True,
        deviance=terms.sum(),
        degrees_of_freedom=freedom,
        p_value=finite(chdtrc(freedom, terms.sum())) if freedom > 0.5 else None,
        aic=2 * dimension - 2 * log_likelihood,
        bic=np.log(len(deaths)) * dimension - 2 * log_likelihood,
        residuals=[
            Residual(age=age, width=width, observed=seen, fitted=rate, residual=residual)
            for age, width, seen, rate, residual in zip(
                counts.starts, counts.widths, deaths / exposure, rates, residuals, strict=True
            )
        ],
    )


def finish(options: ModelFitOptions, pieces: Iterable[Piece]) -> Outcome:
    [table], data = gather(pieces, options)
    head, summaries = table.head, table.summaries(options, detail=False)
    laws = {
        law: _law_fit(law, Statistics.model_validate(statistics), summaries, options)
        for law, statistics in data["statistics"].items()
    }
    ranked = {law: fit.aic for law, fit in laws.items() if fit.aic and _ENTRIES[law].ranked}
    headline = {n: s for n, s in summaries.items() if "." not in n}
    result = ModelFitResult(
        table=head.table,
        laws=laws,
        ranking=sorted(ranked, key=lambda law: round(ranked[law], 5)),
        indicators={name: summaries[name] for name in _OWN},
        method=table_method(options, ModelFitOptions, head, laws=list(laws)),
        warnings=[
            *(notice for notice in table.warnings(headline, options) if notice.code != "poor_fit"),
            *_warnings_of_laws(laws),
        ],
    )
    return Outcome(
        result, estimates=estimate_rows(head.table, summaries), replicates=table.replicates()
    )


def _warnings_of_laws(laws: Mapping[str, LawFit]) -> Iterator[Notice]:
    """One line for all the laws with each kind of trouble; each law has its own details."""
    sentences = {
        "fit_failed": "These laws could not be fitted",
        "poor_fit": "These laws fit badly, so their intervals are too narrow",
    }
    for code, sentence in sentences.items():
        if names := [n for n, fit in laws.items() if any(w.code == code for w in fit.warnings)]:
            message, modes = f"{sentence}: {', '.join(names)}.", [*map(law_mode_name, names)]
            yield Notice(code=code, message=message, indicators=modes)


def _law_fit(
    law: str, statistics: Statistics, summaries: Mapping[str, Summary], options: ModelFitOptions
) -> LawFit:
    parameters = {name: summaries[f"{law}.{name}"] for name in _parameters(law, options)}
    warnings = []
    if statistics.reason:
        warnings.append(Notice(code="fit_failed", message=f"{law}: {statistics.reason}."))
    elif poor := fitted.poor_fit(law, statistics.deviance or 0, statistics.degrees_of_freedom or 0):
        warnings.append(Notice(code="poor_fit", message=poor))
    return LawFit(
        **dict(statistics),
        parameters={name: brief(summary) for name, summary in parameters.items()},
        valid_replicates=next(iter(parameters.values())).valid_replicates,
        mode=brief(summaries[law_mode_name(law)]),
        moments={name: brief(summaries[f"{law}.{name}"]) for name in MOMENTS},
        median_age=brief(summaries[f"{law}.median_age"]),
        max_age=brief(summaries[f"{law}.max_age"]),
        warnings=warnings,
    )
