"""What the result says, in plain sentences."""

from collections.abc import Iterable, Iterator

from lifemode.core.analyses.forecast.models import Forecast, ForecastResult
from lifemode.core.analyses.kind import Answer
from lifemode.core.identity import Identity
from lifemode.core.presentation.sentences import (
    MOST_FINDINGS,
    amount,
    estimate,
    noun,
    of_estimates,
    upper_first,
    within,
)
from lifemode.core.presentation.wording import tell_apart
from lifemode.core.results import EstimateRow, Method

_MOST_NAMED = 2


def _said(row: EstimateRow, forecast: Forecast, whose: str, method: Method) -> str:
    name, value = row.indicator, estimate(row.indicator, row.estimate or 0, row, method)
    if row.perspective == "cohort":
        return f"{noun(name)}{whose or ' for those'} born in {row.year} is forecast at {value}."
    past = zip(forecast.past.years, forecast.past.values.get(name, []), strict=False)
    known = [(year, found) for year, found in past if found is not None]
    if not known:
        return f"{noun(name)}{whose} in {row.year} is forecast at {value}."
    year, last = known[-1]
    if row.lower is None or row.upper is None or row.lower <= last <= row.upper:
        return (
            f"{noun(name)}{whose} in {row.year} is forecast at {value}, against "
            f"{amount(name, last)} in {year:g}."
        )
    return (
        f"{noun(name)}{whose} is forecast to {'rise' if (row.estimate or 0) > last else 'fall'} "
        f"from {amount(name, last)} in {year:g} to {amount(name, row.estimate or 0, row)} in "
        f"{row.year}{within(name, row.estimate or 0, row, method)}."
    )


def _worth_naming(forecasts: list[Forecast]) -> list[Forecast]:
    """One population's women and men say all that their total would."""
    whose = {Identity.of(forecast)._replace(sex=None) for forecast in forecasts}
    apart = [forecast for forecast in forecasts if forecast.sex in ("female", "male")]
    return apart if len(whose) == 1 and len(apart) == 2 else forecasts


def _latest(
    estimates: Iterable[EstimateRow],
) -> Iterator[tuple[str, str | None, dict[Identity, EstimateRow]]]:
    """Each series' last row, by indicator and perspective.

    Each pass over the rows serves as many indicators as there is room to speak of.
    """
    places: dict[str, int] = {}
    start = 0
    while not start or start < len(places):
        latest: dict[tuple[str, str | None], dict[Identity, EstimateRow]] = {}
        for row in estimates:
            if row.estimate is None:
                continue
            if start <= places.setdefault(row.indicator, len(places)) < start + MOST_FINDINGS:
                rows = latest.setdefault((row.indicator, row.perspective), {})
                series = Identity.of(row)._replace(year=None, year_end=None, perspective="period")
                rows[series] = max(rows.get(series, row), row, key=lambda found: found.year or 0)
        for key in sorted(latest, key=lambda key: (places[key[0]], key[1] == "cohort")):
            yield *key, latest[key]
        start += MOST_FINDINGS


def findings(answer: Answer[ForecastResult]) -> Iterator[str]:
    """Of the last year, and of the youngest cohort."""
    result = answer.result
    forecasts = _worth_naming(result.forecasts)
    names = tell_apart(forecasts, 200)[1]
    for indicator, perspective, latest in _latest(answer.estimates):
        if len(names) > _MOST_NAMED:
            year = max(row.year or 0 for row in latest.values())
            when = f"For those born in {year}" if perspective == "cohort" else f"In {year}"
            rows_then = (row for row in latest.values() if row.year == year)
            for said in of_estimates(rows_then, result.method):
                said = said.replace(" ranges ", " is forecast to range ", 1)
                yield f"{when}, {noun(indicator)}{said[len(noun(indicator)) :]}"
            continue
        for forecast, name in zip(forecasts, names, strict=True):
            if found := latest.get(Identity.of(forecast)):
                whose = f" for {name}" * (len(names) > 1)
                yield upper_first(_said(found, forecast, whose, result.method))
