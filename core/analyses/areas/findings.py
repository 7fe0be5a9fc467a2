"""What the result says, in plain sentences."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lifemode.core.analyses.areas.models import AreaRow, AreasResult, Overview
from lifemode.core.analyses.areas.words import THE_REFERENCE, area_names, cohort_of
from lifemode.core.analyses.kind import Answer
from lifemode.core.identity import Identity
from lifemode.core.presentation.sentences import (
    MOST_FINDINGS,
    amount,
    direction,
    listed,
    noun,
    upper_first,
    within,
)
from lifemode.core.presentation.wording import counted, plain, tell_apart
from lifemode.core.results import EstimateRow, Interval, Method

_MOST_NAMED = 3
_AGAINST = {None: "all the areas together", THE_REFERENCE: "the reference"}


class _Different(NamedTuple):
    area: Identity
    verdict: str
    rank: int | None


def _different(
    rows: Iterable[EstimateRow], overviews: list[Overview]
) -> Iterator[tuple[Overview, list[_Different]]]:
    """Each pass over the rows serves as many overviews as there is room to speak of."""
    for start in range(0, len(overviews), MOST_FINDINGS):
        some = overviews[start : start + MOST_FINDINGS]
        found = {(cohort_of(o), o.indicator): list[_Different]() for o in some}
        areas: dict[Identity, Identity] = {}
        for row in rows:
            if not isinstance(row, AreaRow) or row.verdict not in ("lower", "higher"):
                continue
            if (kept := found.get((cohort_of(row), row.indicator))) is not None:
                area = Identity.of(row)
                kept.append(_Different(areas.setdefault(area, area), row.verdict, row.rank))
        yield from ((o, found[cohort_of(o), o.indicator]) for o in some)


def _verdicts(overview: Overview, rows: list[_Different], *, leads: bool) -> str:
    name, areas = overview.indicator, counted(overview.areas, "area")
    against = _AGAINST.get(overview.population) or plain(overview.population or "")
    if overview.reference is not None:
        against += f" ({amount(name, overview.reference)})"
    if not rows and overview.areas == 1:
        return f"{noun(name)} in the area is not clearly different from that in {against}."
    if not rows:
        return f"in none of the {areas} is {noun(name)} clearly different from that in {against}."
    # By the estimate, as the ranks and the plot are: a small area's own is often extreme by chance.
    rows.sort(key=lambda row: (row.rank or 0) * (1 if row.verdict == "higher" else -1))
    names = area_names([row.area for row in rows], 60)
    sides = []
    for verdict in ("lower", "higher"):
        found = [n for n, row in zip(names, rows, strict=True) if row.verdict == verdict]
        if len(found) > _MOST_NAMED:
            sides.append(f"{verdict} in {len(found):,} areas (most in {listed(found[:2])})")
        elif found:
            sides.append(f"{verdict} in {listed(found)}")
    said = f"{noun(name)} is {', and '.join(sides)}{',' * (len(sides) > 1)} than in {against}."
    rest = f" The other {overview.similar:,} show no clear difference."
    return said + rest * (leads and overview.similar > 1)


def _inequality(overview: Overview, method: Method) -> Iterator[str]:
    """It names the ends, since a label that is read the wrong way round reverses the finding."""
    if not (line := overview.inequality) or line.sii is None:
        return
    name, limits = overview.indicator, Interval(lower=line.sii_lower, upper=line.sii_upper)
    if sign := direction(line.sii, limits):
        label = method.model_dump()["order_by"]
        most, least = (plain(f"{label} {line.groups[end].label}") for end in (0, -1))
        yield (
            f"{noun(name)} is {amount(name, abs(line.sii), limits)} "
            f"{'higher' if sign > 0 else 'lower'} at the least deprived end than at the most "
            f"deprived{within(name, abs(line.sii), limits, method, sign)}. "
            f"The order runs from {most}, taken as the most deprived, to {least}."
        )
    else:
        yield f"{noun(name)} shows no clear link with deprivation."


def findings(answer: Answer[AreasResult]) -> Iterator[str]:
    """The latest period comes first."""
    overviews = [o for o in answer.result.overviews if o.lower + o.similar + o.higher]
    order = list(dict.fromkeys(overview.indicator for overview in overviews))
    overviews.sort(key=lambda o: (-(o.year or 0), order.index(o.indicator)))
    cohorts = list(dict.fromkeys(map(cohort_of, overviews)))
    names = dict(zip(cohorts, tell_apart(cohorts)[1], strict=True))
    for overview, rows in _different(answer.estimates, overviews):
        start = f"for {names[cohort_of(overview)]}, " * (len(cohorts) > 1)
        said = _verdicts(overview, rows, leads=overview is overviews[0])
        for sentence in (said, *_inequality(overview, answer.result.method)):
            yield upper_first(start + sentence)
