"""A forecast's central table of one year or cohort, to export or to analyse further."""

from lifemode.core.analyses.forecast.models import ForecastResult
from lifemode.core.analyses.kind import Choice
from lifemode.core.errors import InputError
from lifemode.core.presentation.wording import table_label
from lifemode.core.table import Table

_MOST_NAMED = 6


def chosen(result: ForecastResult, choice: Choice) -> Table:
    found = [
        forecast
        for forecast in result.forecasts
        if choice.sex in (None, forecast.sex) and choice.population in (None, forecast.population)
        if choice.labels.items() <= forecast.labels.items()
    ]
    if len(found) != 1:
        listed = found or result.forecasts
        names = "; ".join(map(table_label, listed[:_MOST_NAMED])) + "…" * (
            len(listed) > _MOST_NAMED
        )
        what = "several forecasts match" if found else "no forecast matches"
        pointer = "/sex" if len({forecast.sex for forecast in listed}) > 1 else "/population"
        raise InputError(f"{what}; choose by sex, population or labels: {names}", pointer=pointer)
    [forecast] = found
    held = {r.year: r for r in forecast.rates if r.perspective == choice.perspective}
    if choice.year in held:
        return forecast.table(held[choice.year])
    if choice.perspective == "cohort":
        has = f"it has those born in {', '.join(map(str, held))}" if held else "it has none"
        message = f"the forecast has no cohort born in {choice.year}: {has}; name it in `cohorts`"
    else:
        message = f"the forecast is for {min(held)} to {max(held)}, and has no {choice.year}"
    raise InputError(message, pointer="/year")
