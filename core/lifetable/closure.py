"""How a table ends: decided once on the observed data."""

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Floats, Ints
from lifemode.core.errors import InputError
from lifemode.core.lifetable.columns import RADIX, LifeTables
from lifemode.core.lifetable.rates import Rates
from lifemode.core.lifetable.tail import TOP_AGE, Tail

_ENOUGH_DEATHS = 10
_LOW_OPEN_AGE = 75
_AGEING = 36
"""Rates below this age do not yet rise as those of old age will."""
_NOTABLE_SHARE = 0.1
"""If more than these reach ages whose rates are guessed, the guess can move e by 0.05 years."""
OPEN_AGE = "/life_table/open_age"
_OTHER_CLOSURES = "use closure 'pool' or 'kannisto'"


def close(rates: Rates, *, is_cohort: bool) -> tuple[Rates, Tail | None]:
    """The rates on their final grid, and the tail that extends them if there is one."""
    options = rates.rule.options
    if options.closure == "kannisto":
        return _kannisto(rates)
    if not rates.open_ended:
        return _extend(rates, is_cohort=is_cohort)
    if np.isnan(rates.mx[-1]):
        _estimate_open_rate(rates)
    if options.open_age is not None and (rates.end == np.inf or options.open_age < rates.edges[-2]):
        return _open_at_age(rates, options.open_age), None
    if rates.end < np.inf and options.closure == "pool":
        return rates, None
    return (pool(rates) if options.closure == "pool" else _as_given(rates)), None


def _open_at_age(rates: Rates, age: int) -> Rates:
    """Counts are added up. A table of rates keeps the life expectancy that it has there."""
    ages = rates.edges[:-1]
    if age > ages[-1]:
        raise InputError(
            f"the table is open from age {ages[-1]:g}; set open_age no higher, or use closure "
            "'kannisto' to extend it",
            pointer=OPEN_AGE,
        )
    check_open_age(ages, age)
    row = int(np.searchsorted(ages, age))
    cut = rates.open_at(row)
    if rates.source != "deaths" and rates.mx[row:].any():
        cut.mx[-1] = 1 / pool(rates).life_table().ex[: row + 1, 0][-1]
        if cut.deaths is not None and cut.exposure is not None:
            cut.deaths[-1] = cut.mx[-1] * cut.exposure[-1]
    if rates.rule.options.closure == "none":
        return _as_given(cut)
    if not cut.mx[-1] > 0 or _last_exposed(cut) < row:
        return pool(cut)
    if rates.source == "deaths" and row < len(ages) - 1:
        _warn_if_low(cut, "Set open_age higher.")
    return cut


def check_open_age(ages: Floats, age: int) -> None:
    if age not in ages[1:]:
        nearest = ages[1:][np.abs(ages[1:] - age).argmin()] if len(ages) > 1 else ages[0]
        raise InputError(
            f"no age group after the first starts at {age}; set open_age to one that does, such "
            f"as {nearest:g}",
            pointer=OPEN_AGE,
        )


def _warn_if_low(rates: Rates, advice: str) -> None:
    if (age := rates.edges[-2]) < _LOW_OPEN_AGE:
        rates.warn(
            "low_open_age",
            f"One rate stands for all ages from {age:g}, so life expectancy depends on the "
            f"population's age structure and may be far off. {advice}",
        )


def weights(rates: Rates) -> Floats:
    """Exposure to fit with: the real one, else that of the stationary population."""
    return (
        rates.exposure if rates.exposure is not None else np.nan_to_num(rates.life_table().Lx[:, 0])
    )


def _last_exposed(rates: Rates) -> int:
    """The latest row at which the open interval can start, as far as exposure goes."""
    if rates.exposure is None:
        return len(rates.mx) - 1
    return int(_exposed_rows(rates.edges, rates.exposure[:, None])[0])


def _exposed_rows(edges: Floats, exposure: Floats) -> Ints:
    nobody_later = np.cumsum(exposure[::-1], axis=0)[::-1] == 0
    empty = (exposure == 0) & ((edges[:-1, None] >= OLD_AGE) | nobody_later)
    return np.where(empty.any(axis=0), empty.argmax(axis=0), len(exposure) - 1)


def pooling_rows(edges: Floats, deaths: Floats, exposure: Floats) -> Ints:
    """Where `pool` starts the open interval of each table, from ages × tables."""
    later, people = (np.cumsum(counts[::-1], axis=0)[::-1] for counts in (deaths, exposure))
    # With fewer than 10 deaths in all, the rule would pool the whole table into one group.
    needed = np.where(later[0] >= _ENOUGH_DEATHS, _ENOUGH_DEATHS, later[0] / 2)
    enough = (later >= needed * (1 - 1e-12)) & (people > 0)
    return np.asarray(np.minimum(enough.sum(axis=0) - 1, _exposed_rows(edges, exposure)))


def pool(rates: Rates) -> Rates:
    given = len(rates.mx) - 1
    if rates.deaths is None or rates.exposure is None:
        row = int(np.flatnonzero(rates.mx > 0)[-1])
        cause = "the rates above it are zero"
    else:
        if not (rates.deaths.any() and rates.exposure.any()):
            raise InputError(
                "the table has no deaths at ages with exposure; pool several years or areas",
                pointer="/exposure",
            )
        row = int(pooling_rows(rates.edges, rates.deaths[:, None], rates.exposure[:, None])[0])
        cause = "too few deaths, or no exposure, lie above it"
    if row == given:
        return rates
    pooled = rates.open_at(row)
    age = pooled.edges[-2]
    message = f"The open interval starts at {age:g}, not {rates.edges[-2]:g}: {cause}."
    pooled.warn("pooled", message, matters=False)
    _warn_if_low(pooled, "Pool several years or areas, or try closure 'kannisto'.")
    return pooled


def _as_given(rates: Rates) -> Rates:
    ages, last = rates.edges, len(rates.mx) - 1
    if rates.deaths is not None and rates.exposure is not None:
        for i in np.flatnonzero((rates.deaths > 0) & (rates.exposure == 0)):
            message = f"age {ages[i]:g} has deaths but no exposure; {_OTHER_CLOSURES}"
            raise InputError(message, pointer=f"/exposure/{i}", age=ages[i])
    if not rates.mx[-1] > 0:
        raise InputError(
            f"the open interval {ages[last]:g}+ has no deaths, so life expectancy would be "
            f"infinite; {_OTHER_CLOSURES}",
            pointer=f"/{rates.source}/{last}",
            age=ages[last],
        )
    return rates


def _fit_tail(rates: Rates, kept: int) -> Tail | None:
    top = max(TOP_AGE, rates.rule.options.open_age or 0)
    return Tail.fit(rates.edges, rates.mx, weights(rates), kept, top)


def _tail_rate(rates: Rates, tail: Tail) -> float:
    """The rate that the tail gives the whole open interval."""
    mx = tail.extend(rates.edges, rates.mx[:, None], weights(rates)[:, None])
    row = min(np.searchsorted(tail.edges, rates.edges[-2]), len(mx) - 1)
    closed = LifeTables.from_rates(tail.edges[row:], mx[row:], rates.rule.for_old_ages())
    return float(1 / closed.ex[0, 0])


def _estimate_open_rate(rates: Rates) -> None:
    """q, l and d say nothing of how long the last survivors live."""
    tail = _fit_tail(rates, len(rates.mx) - 1)
    rates.mx[-1] = _tail_rate(rates, tail) if tail else rates.mx[:-1][rates.mx[:-1] > 0][-1:].sum()
    if rates.deaths is not None and rates.exposure is not None:
        rates.deaths[-1] = rates.mx[-1] * rates.exposure[-1]
    if not rates.mx[-1] > 0:
        message = "nobody dies before the open interval, whose rate is unknown; add mx or ex"
        raise InputError(message, pointer=f"/{rates.source}")
    how = "a Kannisto curve" if tail else "the last rate before it"
    rates.warn(
        "open_rate_estimated",
        f"{rates.source} does not give the death rate at {rates.edges[-2]:g}+, which "
        f"{_surviving(rates):.2%} reach; it is taken from {how}. Give ex or ax to settle it.",
        matters=_surviving(rates) > _NOTABLE_SHARE,
    )


def _surviving(rates: Rates) -> float:
    return float(rates.life_table().lx[-1, 0] / RADIX)


def _extend(rates: Rates, *, is_cohort: bool) -> tuple[Rates, Tail | None]:
    """For a table that stops at an age that is not open, with no e of its own."""
    rates = rates.open_at(_last_exposed(rates))
    if len(rates.mx) == 1:
        age = rates.edges[0]
        raise InputError(
            f"the first age, {age:g}, has no exposure; leave it out", pointer="/exposure/0", age=age
        )
    rates.mx[-1] = np.nan
    age, share = rates.edges[-2], _surviving(rates)
    alive = is_cohort and share > 0.01
    is_young = age < _AGEING and share > 0.5
    tail = None if alive or is_young else _fit_tail(rates, len(rates.mx) - 1)
    stops = f"The data stop at age {age:g}, which {share:.2%} reach."
    if tail is None:
        advice = (
            "Closure 'kannisto' would extrapolate them."
            if alive
            else "Rates at such young ages say nothing of old age; give the later ages, or ex."
            if is_young
            else "No Kannisto curve fits the last ages; give ex, or an open last age group."
        )
        message = f"{stops} What depends on later ages is left out. {advice}"
        rates.warn("unfinished", message, matters=False)
    else:
        rates.mx[-1] = _tail_rate(rates, tail)
        message = f"{stops} Later ages are extrapolated by a Kannisto curve."
        rates.warn("extended", message, matters=share > _NOTABLE_SHARE)
    return rates, tail


def _kannisto(rates: Rates) -> tuple[Rates, Tail | None]:
    """The Human Mortality Database's rule."""
    rates = rates.open_at(_last_exposed(rates))
    ages = rates.edges[:-1]
    replaced = ages >= 95
    if rates.deaths is not None:
        replaced |= (ages >= OLD_AGE) & (rates.deaths <= 100)
    if rates.end < np.inf and not replaced[:-1].any():
        message = f"Nobody reaches age {rates.end:g}, so no Kannisto curve extends the table."
        rates.warn("died_out", message, matters=False)
        return rates, None
    replaced[-1], rates.end = True, np.inf
    tail = _fit_tail(rates, int(replaced.argmax()))
    if tail is None:
        raise InputError(
            "no rising Kannisto curve fits the oldest ages: they have too few deaths, or rates "
            "above 1; use closure 'pool'",
            pointer=f"/{rates.source}",
        )
    fitted, given = _tail_rate(rates, tail), rates.mx[-1]
    if rates.open_ended and _surviving(rates) > 0.1 and abs(given / fitted - 1) > 0.1:
        rates.warn(
            "tail_disagrees",
            f"The Kannisto curve gives {ages[-1]:g}+ a death rate of {fitted:.3g}, where the table "
            f"has {given:.3g}. The curve is fitted to closed ages only, and is what is used.",
        )
    if not given > 0:
        rates.mx[-1] = fitted
    return rates, tail
