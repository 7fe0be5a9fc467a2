"""What a user is told of a smoothed table."""

import numpy as np

from lifemode.core.errors import Notice
from lifemode.core.smoothing.model import Model

_OF_THE_RAW_TABLE = {
    *("pooled", "low_open_age", "extended", "open_rate_estimated", "tail_disagrees"),
    *("constant_hazard", "no_exposure", "no_infant_group", "wide_groups", "died_out"),
}
"""Codes of steps and troubles that the smoothed table does not have."""
_FEW_DEATHS = 25
_OLD_ENOUGH = 65
"""Data that stop sooner have seen few of the deaths that make up a life expectancy."""
_ROUGH = 0.08
_STRANGE = 2
"""National tables since 1950 stay below 0, even under a prior fitted without their country."""


def notices(model: Model) -> list[Notice]:
    found = [notice for notice in model.given.warnings if notice.code not in _OF_THE_RAW_TABLE]
    counts = model.counts
    if (deaths := counts.deaths.sum()) < _FEW_DEATHS:
        message = (
            f"With so few deaths ({deaths:.3g}), the estimates lean on other populations' rates: "
            "those of Europe and Japan, chiefly since 1950."
        )
        found.append(Notice(code="few_deaths", message=message, severity="note"))
    end = counts.rates.edges[np.flatnonzero(counts.exposure)[-1] + 1]
    if not model.given.unfinished and model.given.end == np.inf and np.isnan(counts.rates.mx[-1]):
        message = f"The data stop at age {end:g}. Later ages continue the smoothed curve."
        if blind := end < _OLD_ENOUGH:
            message += " So life expectancy rests on other populations' rates, not on this one's."
        found.append(
            Notice(code="extended", message=message, severity="caution" if blind else "note")
        )
    if model.posterior.roughness > _ROUGH:
        found.append(Notice(code="irregular_ages", message=_irregular(model)))
    elif model.posterior.strangeness > _STRANGE:
        message = (
            "The shape of mortality is unlike that of any population in peace since 1900. The "
            "estimates follow the data: check them, above all at the oldest ages."
        )
        found.append(Notice(code="unusual_shape", message=message))
    return found


def _irregular(model: Model) -> str:
    posterior = model.posterior
    groups, size = posterior.groups, np.abs(posterior.centre.irregular[:, 0])
    ages = groups.first + np.sort(groups.starts[size.argsort()[-3:]])
    return (
        f"Death rates stray from a smooth curve by about {posterior.roughness:.0%} more than "
        f"chance explains, most at ages {', '.join(map(str, ages))}. Heaped or misstated ages, or "
        "exposures that do not match the deaths, do that; the intervals leave out such errors."
    )
