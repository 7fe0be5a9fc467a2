"""What the result says, in plain sentences."""

from collections import Counter
from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.series.models import SeriesResult, Trend
from lifemode.core.identity import Identity
from lifemode.core.presentation import sentences
from lifemode.core.presentation.sentences import amount, direction, noun, upper_first, within
from lifemode.core.presentation.wording import tell_apart

_MOST_NAMED = 2
_GAPS = {"closing": "is closing", "widening": "is widening", "unclear": "shows no clear trend"}


def _whose(series: list[Identity]) -> dict[Identity, str]:
    names = tell_apart(series, 200)[1]
    return {s: f" for {name}" * (len(series) > 1) for s, name in zip(series, names, strict=True)}


def _trend(trend: Trend, whose: str, result: SeriesResult) -> str:
    name, slope = trend.indicator, trend.slope or 0
    span, sign = f"from {trend.start:g} to {trend.end:g}", direction(slope, trend)
    if not sign:
        size = f"{amount(name, slope, trend)} a year{within(name, slope, trend, result.method)}"
        return f"{noun(name)}{whose} shows no clear trend {span}: {size}."
    change = f"{'rose' if sign > 0 else 'fell'} by {amount(name, abs(slope), trend)} a year"
    limits = within(name, abs(slope), trend, result.method, sign)
    return f"{noun(name)}{whose} {change} {span}{limits}."


def _of_indicator(name: str, result: SeriesResult) -> Iterator[str]:
    """Of each series' latest segment."""
    known = (t for t in result.trends if t.indicator == name and t.slope is not None)
    latest = {Identity.of(trend): trend for trend in sorted(known, key=lambda t: t.end)}
    if len(latest) > _MOST_NAMED:
        signs = Counter(direction(trend.slope or 0, trend) for trend in latest.values())
        yield (
            f"{noun(name)} rose in {signs[1] or 'none'} of the {len(latest):,} series, fell in "
            f"{signs[-1] or 'none'}, and shows no clear trend in {signs[0] or 'none'}."
        )
        return
    whose = _whose(list(latest))
    yield from (_trend(trend, whose[series], result) for series, trend in latest.items())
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
        yield from map(upper_first, _of_indicator(name, result))
    rest = (row for row in answer.estimates if row.indicator not in trending)
    yield from sentences.of_estimates(rest, result.method)
