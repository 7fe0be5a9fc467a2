"""What the result says, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterator

from lifemode.core.analyses.comparison.models import Comparison, ComparisonResult
from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import sentences
from lifemode.core.presentation.sentences import amount, noun, upper_first, within
from lifemode.core.presentation.wording import tell_apart


def _clear(found: Comparison, result: ComparisonResult) -> bool:
    level: float = result.method.model_dump()["level"]
    return found.p_adjusted is not None and found.p_adjusted <= 1 - level


def _pair(found: Comparison, result: ComparisonResult, names: list[str]) -> str:
    name, difference = found.indicator, found.difference or 0
    sign = -1 if difference < 0 else 1
    higher, lower = (names[found.first], names[found.second])[::sign]
    size = amount(name, abs(difference), found)
    limits = within(name, abs(difference), found, result.method, sign)
    if not difference:
        return f"{noun(name)} is the same for {higher} and {lower}{limits}."
    if found.significant is False:
        return (
            f"{noun(name)} does not clearly differ: it is {size} higher for {higher} than for "
            f"{lower}, which chance could explain{limits}."
        )
    doubt = ", though with so many tests that could be chance" * (
        found.p_adjusted is not None and not _clear(found, result)
    )
    return f"{noun(name)} is {size} higher for {higher} than for {lower}{limits}{doubt}."


def _many(pairs: list[Comparison], result: ComparisonResult, names: list[str]) -> str:
    widest = max(pairs, key=lambda found: abs(found.difference or 0))
    name, difference = widest.indicator, widest.difference or 0
    higher, lower = (names[widest.first], names[widest.second])[:: -1 if difference < 0 else 1]
    gap = f"{amount(name, abs(difference))}, is between {higher} (highest) and {lower} (lowest)."
    if all(found.p_adjusted is None for found in pairs):
        return f"The widest gap in {noun(name)}, {gap}"
    clear = sum(_clear(found, result) for found in pairs)
    return (
        f"{noun(name)} clearly differs in {clear or 'none'} of the {len(pairs)} pairs of tables. "
        f"The widest gap, {gap}"
    )


def findings(answer: Answer[ComparisonResult]) -> Iterator[str]:
    result, names = answer.result, tell_apart(answer.result.tables, 200)[1]
    by_indicator = defaultdict(list)
    for found in result.comparisons:
        if found.difference is not None:
            by_indicator[found.indicator].append(found)
    for pairs in by_indicator.values():
        said = _many(pairs, result, names) if pairs[1:] else _pair(pairs[0], result, names)
        yield upper_first(said)
    rest = (row for row in answer.estimates if row.indicator not in by_indicator)
    yield from sentences.of_estimates(rest, result.method)
