"""The phrases from which each kind writes its findings."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from lifemode.core.presentation import wording
from lifemode.core.results import EstimateRow, Method

MOST_FINDINGS = 6
_PROPER = ("Kannisto", "Gini", "P-spline")
_NO_ARTICLE = ("Life expectancy", "Healthy life", "Kannisto's")
_PLURAL = ("Survivors", "Life-table deaths", "Years lived")


class Limits(Protocol):
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def noun(indicator: str) -> str:
    """Its title as it stands within a sentence, with its article."""
    title = wording.indicator_title(indicator)
    proper = title.startswith(_PROPER) or " parameter " in title
    words = title if proper else title[:1].lower() + title[1:]
    if title.startswith(_PLURAL):
        return f"the number of {words}"
    return words if title.startswith(_NO_ARTICLE) else f"the {words}"


def listed(items: Sequence[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    comma = "; " if any("," in item for item in items[:-1]) else ", "
    return " and ".join(filter(None, (comma.join(items[:-1]), *items[-1:])))


def _figures(indicator: str, values: Sequence[float], error: float | None) -> list[str]:
    """Years to a tenth, unless the interval or the value is too small to show in tenths."""
    decimals = None
    if wording.unit_of(indicator) and not all(float(value).is_integer() for value in values):
        finest = min(filter(None, (2 * (error or 0), max(map(abs, values)) / 10)))
        decimals = min(4, max(1, -math.floor(math.log10(finest))))
    return [
        text.replace("-", "−") for text in wording.numbers(*values, error=error, decimals=decimals)
    ]


def amount(indicator: str, value: float, limits: Limits | None = None) -> str:
    """A value with its unit, to the digits that its limits have in `within`."""
    lower, upper = (limits.lower, limits.upper) if limits else (None, None)
    if lower is None or upper is None:
        text = _figures(indicator, [value], None)[0]
    else:
        text = _figures(indicator, [value, lower, upper], (upper - lower) / 4)[0]
    unit = wording.unit_of(indicator).lower()
    return f"{text} {'year' if (text, unit) == ('1', 'years') else unit}".strip()


def within(indicator: str, value: float, limits: Limits, method: Method, sign: int = 1) -> str:
    """An interval in brackets, after a space; nothing if there is none."""
    if limits.lower is None or limits.upper is None:
        return ""
    lower, upper = sorted((sign * limits.lower, sign * limits.upper))
    _, low, high = _figures(indicator, [value, lower, upper], (upper - lower) / 4)
    return f" ({wording.level_of(method)} interval {low} to {high})"


def estimate(indicator: str, value: float, limits: Limits, method: Method) -> str:
    return amount(indicator, value, limits) + within(indicator, value, limits, method)


def direction(value: float, limits: Limits) -> int:
    """The sign of a change; 0 where chance could have made it."""
    unclear = limits.lower is not None and limits.upper is not None
    if value == 0 or (unclear and (limits.lower or 0) <= 0 <= (limits.upper or 0)):
        return 0
    return 1 if value > 0 else -1


def _extremes(rows: Sequence[EstimateRow]) -> list[EstimateRow]:
    return [end(rows, key=lambda row: row.estimate or 0) for end in (min, max)]


def of_estimates(rows: Iterable[EstimateRow], method: Method) -> Iterator[str]:
    """A sentence for each indicator: its value in one or two tables, or its range over many."""
    known: dict[str, list[EstimateRow]] = defaultdict(list)
    counts = Counter[str]()
    reasons: dict[str, str | None] = {}
    for row in rows:
        if row.estimate is None:
            reasons.setdefault(row.indicator, row.reason)
            continue
        counts[row.indicator] += 1
        kept = known[row.indicator]
        kept.append(row)
        if len(kept) > 2:
            kept[:] = _extremes(kept)
    for name, found in known.items():
        ends = _extremes(found)
        low, high = (row.estimate or 0 for row in ends)
        if counts[name] == 1:
            yield upper_first(f"{noun(name)} is {estimate(name, low, ends[0], method)}.")
            continue
        if counts[name] == 2:
            both = zip(found, wording.tell_apart(found, 200)[1], strict=True)
            said = (f"{estimate(name, r.estimate or 0, r, method)} for {who}" for r, who in both)
            yield upper_first(f"{noun(name)} is {', and '.join(said)}.")
            continue
        first, last = wording.tell_apart(ends, 200)[1]
        yield upper_first(
            f"{noun(name)} ranges from {amount(name, low)} ({first}) to {amount(name, high)} "
            f"({last}) over {counts[name]:,} tables."
        )
    for name, reason in reasons.items():
        if name not in known:
            why = f": {reason.rstrip('.')}" if reason else ""
            yield upper_first(f"{noun(name)} could not be estimated{why}.")
