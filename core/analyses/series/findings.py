"""What the result says, in plain sentences."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import hypot
from statistics import NormalDist

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.series.models import SeriesResult, Trend
from lifemode.core.identity import Identity, series_of
from lifemode.core.presentation import sentences
from lifemode.core.presentation.sentences import amount, direction, noun, upper_first, within
from lifemode.core.presentation.wording import table_label, tell_apart
from lifemode.core.results import EstimateRow, Method

_Ends = tuple[EstimateRow, EstimateRow]

_MOST_NAMED = 2
_MOVED = {1: "rose", -1: "fell", 0: "went"}
_GAPS = {"closing": "is closing", "widening": "is widening", "unclear": "shows no clear trend"}


def _whose(series: list[Identity]) -> dict[Identity, str]:
    names = tell_apart(series, 200)[1]
    return {s: f" for {name}" * (len(series) > 1) for s, name in zip(series, names, strict=True)}


def _ends(rows: Iterable[EstimateRow], trends: dict[Identity, Trend]) -> dict[Identity, _Ends]:
    """The first and last estimates under each line."""
    dated = [row for row in rows if row.year is not None]
    found = {
        (series, ((row.year or 0) + (row.year_end or row.year or 0)) / 2): row
        for series, row in zip(series_of(dated), dated, strict=True)
    }
    return {
        series: (found[series, trend.start], found[series, trend.end])
        for series, trend in trends.items()
        if (series, trend.start) in found and (series, trend.end) in found
    }


def _change(ends: _Ends, method: Method) -> int:
    """The sign of the change from one end to the other; 0 where chance could have made it."""
    first, last = ends
    change = (last.estimate or 0) - (first.estimate or 0)
    error = hypot(first.standard_error or 0, last.standard_error or 0)
    if abs(change) <= NormalDist().inv_cdf((1 + method.model_dump()["level"]) / 2) * error:
        return 0
    return 1 if change > 0 else -1


def _sign(trend: Trend, ends: _Ends | None, method: Method) -> int:
    """Two points give a line no interval, so their own errors judge it."""
    if ends and trend.lower is None:
        return _change(ends, method)
    return direction(trend.slope or 0, trend)


def _dated(row: EstimateRow) -> str:
    period = table_label(Identity(year=row.year, year_end=row.year_end))
    when = "for those born in" if row.perspective == "cohort" else "in"
    return f"{amount(row.indicator, row.estimate or 0, row)} {when} {period}"


def _trend(trend: Trend, ends: _Ends | None, whose: str, method: Method) -> str:
    name, slope = trend.indicator, trend.slope or 0
    span, sign = f"from {trend.start:g} to {trend.end:g}", direction(slope, trend)
    size = f"{amount(name, slope, trend)} a year{within(name, slope, trend, method)}"
    if ends and (trend.lower is None or not sign):
        first, last = map(_dated, ends)
        change = _change(ends, method)
        moved = f"{noun(name)}{whose} {_MOVED[change]} from {first} to {last}"
        if trend.lower is None:
            return moved + ("." if change else ", which chance could explain.")
        if change and all(end.standard_error for end in ends):
            return f"{moved}, but the years are too few or uneven for a clear trend: {size}."
    if not sign:
        return f"{noun(name)}{whose} shows no clear trend {span}: {size}."
    limits = within(name, abs(slope), trend, method, sign)
    pace = f"{amount(name, abs(slope), trend)} a year"
    return f"{noun(name)}{whose} {_MOVED[sign]} by {pace} {span}{limits}."


def _of_indicator(name: str, answer: Answer[SeriesResult]) -> Iterator[str]:
    """Of each series' latest segment."""
    result, method = answer.result, answer.result.method
    known = (t for t in result.trends if t.indicator == name and t.slope is not None)
    latest = {Identity.of(trend): trend for trend in sorted(known, key=lambda t: t.end)}
    ends = _ends((row for row in answer.estimates if row.indicator == name), latest)
    if len(latest) > _MOST_NAMED:
        signs = Counter(_sign(trend, ends.get(s), method) for s, trend in latest.items())
        yield (
            f"{noun(name)} rose in {signs[1] or 'none'} of the {len(latest):,} series, fell in "
            f"{signs[-1] or 'none'}, and shows no clear trend in {signs[0] or 'none'}."
        )
        return
    whose = _whose(list(latest))
    yield from (_trend(trend, ends.get(s), whose[s], method) for s, trend in latest.items())
    for found in result.projections:
        if found.indicator == name and found.points and Identity.of(found) in whose:
            end = found.points[-1]
            yield (
                f"if that goes on, {noun(name)}{whose[Identity.of(found)]} in {end.year:g} will be "
                f"{sentences.estimate(name, end.estimate, end, result.method)}."
            )
    gaps = [gap for gap in result.sex_gaps if gap.indicator == name and gap.trends]
    if len(gaps) == 1 and gaps[0].trends[-1].slope is not None:
        yield f"the gap between the sexes in {noun(name)} {_GAPS[gaps[0].trends[-1].verdict]}."


def findings(answer: Answer[SeriesResult]) -> Iterator[str]:
    result = answer.result
    trending = dict.fromkeys(t.indicator for t in result.trends if t.slope is not None)
    for name in trending:
        yield from map(upper_first, _of_indicator(name, answer))
    rest = (row for row in answer.estimates if row.indicator not in trending)
    yield from sentences.of_estimates(rest, result.method)
