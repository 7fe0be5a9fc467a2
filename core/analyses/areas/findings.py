"""What the result says, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterator

from lifemode.core.analyses.areas.models import AreaRow, AreasResult, Overview
from lifemode.core.analyses.areas.words import area_names, cohort_of
from lifemode.core.analyses.kind import Answer
from lifemode.core.identity import Identity
from lifemode.core.presentation.sentences import (
    amount,
    direction,
    listed,
    noun,
    upper_first,
    within,
)
from lifemode.core.presentation.wording import counted, plain, tell_apart
from lifemode.core.results import Interval, Method


def _verdicts(overview: Overview, rows: list[AreaRow]) -> str:
    name, areas = overview.indicator, counted(overview.areas, "area")
    against = plain(overview.population or "the whole")
    if overview.reference is not None:
        against += f" ({amount(name, overview.reference)})"
    if not rows:
        return f"{noun(name)} does not clearly differ from {against} in any of the {areas}."
    rows.sort(key=lambda row: -abs(row.difference or 0))
    names = area_names(list(map(Identity.of, rows)), 60)
    sides: list[str] = []
    for verdict in ("lower", "higher"):
        found = [n for n, row in zip(names, rows, strict=True) if row.verdict == verdict]
        where = f"{len(found)} areas" if len(found) > 3 else ""
        most = f"{where} (most of all {listed(found[:2])})" if where else listed(found)
        if found:
            sides.append(f"{verdict}{f' than that of {against}' * (not sides)} in {most}")
    rest = f" The other {overview.similar} cannot be told apart from it." * (overview.similar > 1)
    return f"{noun(name)} is {', and '.join(sides)}.{rest}"


def _inequality(overview: Overview, method: Method) -> Iterator[str]:
    if not (line := overview.inequality) or line.sii is None:
        return
    name, limits = overview.indicator, Interval(lower=line.sii_lower, upper=line.sii_upper)
    if sign := direction(line.sii, limits):
        yield (
            f"{noun(name)} is {amount(name, abs(line.sii), limits)} "
            f"{'higher' if sign > 0 else 'lower'} at the least deprived end than at the most "
            f"deprived{within(name, abs(line.sii), limits, method, sign)}."
        )
    else:
        yield f"{noun(name)} shows no clear link with deprivation."


def findings(answer: Answer[AreasResult]) -> Iterator[str]:
    """The latest period comes first."""
    overviews = [o for o in answer.result.overviews if o.lower + o.similar + o.higher]
    order = list(dict.fromkeys(overview.indicator for overview in overviews))
    overviews.sort(key=lambda o: (-(o.year or 0), order.index(o.indicator)))
    different = defaultdict(list)
    for row in answer.estimates:
        if isinstance(row, AreaRow) and row.verdict in ("lower", "higher"):
            different[cohort_of(row), row.indicator].append(row)
    cohorts = list(dict.fromkeys(map(cohort_of, overviews)))
    names = dict(zip(cohorts, tell_apart(cohorts)[1], strict=True))
    for overview in overviews:
        cohort = cohort_of(overview)
        start = f"for {names[cohort]}, " * (len(cohorts) > 1)
        said = _verdicts(overview, different[cohort, overview.indicator])
        for sentence in (said, *_inequality(overview, answer.result.method)):
            yield upper_first(start + sentence)
