"""What the user is told of a table once it is made."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lifemode.core.errors import InputError
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.reading.log import Log, quoted, some
from lifemode.core.reading.models import ReadOptions, Remedy
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables import rates
from lifemode.core.reading.tables.age_grid import Aligned, can_close_by_deaths
from lifemode.core.table import Table, TableNotice, suppression
from lifemode.core.table.ending import shown_open
from lifemode.core.table.model import evidence_of
from lifemode.core.table.plausibility import could_be_of_years
from lifemode.core.tuning import LifeTableOptions

CENTENARIAN = 100
_TOLERANCE = 0.05
"""Years, beyond the file's own rounding. Publishers' rules for infants and old age differ."""
_ABRIDGED_TOLERANCE = 0.1
"""So do their rules for where in a five-year group people die."""
_HALF_A_YEAR = (
    "That is half a year more. If the file counts only whole years lived (curtate), the computed "
    "one is right; if its ages are those reached during the year, it is half a year too high. "
)


def carried(draft: Draft, options: ReadOptions) -> Iterator[TableNotice]:
    """What was done to the deaths before they came to the table, and goes with it into results."""
    deaths = draft.series.get("deaths")
    if deaths and deaths.suppressed:
        counted = (
            f"{quoted(text) if text else 'a blank'} counts as "
            f"{suppression.counts_as(text, options.suppressed):g}"
            for _, text in deaths.suppressed
        )
        yield suppression.notice(sorted({age for age, _ in deaths.suppressed}), some(counted))
    if draft.cause:
        message = (
            "The file gives these as only some of the deaths, such as those of one cause. A life "
            "table needs all: use the rows for all causes, or add the parts up by setting columns "
            f"to sum={draft.cause}."
        )
        yield TableNotice(code="some_deaths", message=message, severity="caution")
    if deaths and deaths.share and deaths.share < 1:
        message = (
            f"The deaths cover only {deaths.share:.0%} of the year, and are set against that share "
            "of its exposure. Mortality varies with the season, so the year's may differ."
        )
        yield TableNotice(code="part_of_year", message=message, severity="caution")


def as_options(remedies: list[Any], table: Aligned, fields: dict[str, Any]) -> list[Remedy]:
    """A table's remedies are for its numbers as they were scaled; options are for the file's."""
    factors = {
        "rate_scale": max(table.scales.values(), default=1),
        "exposure_scale": fields.get("exposure_scale", 1),
        "exposure_years": fields.get("exposure_years", 1),
    }
    return [
        {
            name: value * factors[name] if name in factors and value != 1 else value
            for name, value in remedy.items()
        }
        for remedy in remedies
    ]


def report(
    draft: Draft,
    table: Aligned,
    result: Table,
    sources: list[str],
    fields: dict[str, Any],
    options: ReadOptions,
    log: Log,
) -> None:
    """The table's own warnings, and what only the file gives reason to doubt."""
    notices = {notice.code: notice for notice in result.warnings or ()}
    end, period = result.edges[-1], draft.key.period
    row = int(np.searchsorted(table.starts, end))
    if "exposure" in sources and row < len(table.starts) and can_close_by_deaths(table, row):
        notices.pop("ages_missing", None)
        message = (
            f"There is no population (exposure) from age {end:g}. The table stops there, not open, "
            "and its life table extrapolates later ages, an error that intervals leave out. To "
            f"close it there instead, with an open group that keeps the later deaths, set "
            f"open_age={end:g}."
        )
        log.warn("ages_missing", message, str(draft), {"open_age": int(end)})
    for notice in notices.values():
        remedies = as_options(notice.remedies, table, fields)
        log.warn(notice.code, notice.message, str(draft), *remedies, severity=notice.severity)
    if sources == ["deaths"]:
        message = (
            "There are deaths but no exposure, which gives only the distribution of the mode. For "
            "a life table, send the population too, or name its column with columns."
        )
        as_rates: list[Remedy] = []
        if source := draft.detected.inferred.get("measure"):
            message += f" Only {source} says that they are deaths; if they are rates, set measure."
            as_rates.append({"measure": "mx"})
        log.warn("no_exposure", message, str(draft.origin), *as_rates)
    is_bare = table.end is None and options.open_ended is None and shown_open(table.columns) is None
    is_young = result.open_ended and table.starts[-1] < CENTENARIAN - 1 and not options.open_age
    if is_bare and is_young and "open_age_assumed" not in notices:
        age = table.starts[-1]
        message = (
            f"The last age, {age:g}, is read as {age:g} and over. If older people are left out, "
            "set open_ended=false."
        )
        log.warn("open_age_assumed", message, str(draft.origin), {"open_ended": False})
    if "exposure" in sources and period and period.end and not draft.key.cohort:
        term, years = draft.series["exposure"].term, period.end - period.year + 1
        is_settled = options.exposure_years or options.exposure_scale or draft.exposure_years
        is_doubtful = draft.is_exposure_undated or term.is_mid_year
        if (is_doubtful or term.is_head_count) and not (
            is_settled or term.basis or "implausible" in notices
        ):
            if not is_doubtful and (evidence := evidence_of(result)):
                is_doubtful = could_be_of_years(evidence, years, is_open=result.open_ended)
            message = (
                "The deaths are of several years, and the population is taken for the sum of "
                f"theirs. If it is one year's, set exposure_years={years}."
            )
            log.warn(
                "exposure_period_assumed",
                message,
                str(draft),
                {"exposure_years": years},
                {"exposure_years": 1},
                severity="caution" if is_doubtful else "note",
            )


def check_expectancies(tables: list[tuple[str, Table]], log: Log) -> None:
    """Compares the life expectancy that a file states with the one that its rates give."""
    options, found, is_half_above = LifeTableOptions(), [], True
    for name, table in tables:
        stated = table.column("ex")
        if stated is None or np.isnan(stated[0]):
            continue
        try:
            computed = float(prepare(table, options).observed.ex[0, 0])
        except InputError as error:
            message = f"The file's life expectancy cannot be checked: {error.message}."
            log.warn("life_expectancy_unchecked", message, name)
            continue
        allowed = _ABRIDGED_TOLERANCE if np.median(np.diff(table.edges)) > 1 else _TOLERANCE
        allowed += rates.rounding(stated) / 2
        if (gap := abs(computed - stated[0])) > allowed:
            found.append((gap, name, computed, stated[0], table.ages[0]))
            is_half_above &= abs(computed - stated[0] - 0.5) <= allowed
    if found:
        _, name, computed, published, age = max(found)
        cause = _HALF_A_YEAR if is_half_above else ""
        log.warn(
            "life_expectancy_differs",
            f"The computed life expectancy differs from the file's own; most for {name}, with "
            f"{computed:.2f} at age {age} against {published:g}. "
            f"{cause}Check the columns' meanings, rate_scale and open_ended.",
            some(entry[1] for entry in found),
        )
