"""The classical model: Poisson deaths with ln m = a + b·k, and k a random walk with drift."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import xlogy

from lifemode.core.analyses.forecast.history import History, Surface
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError

_ITERATIONS = 2000
_TOLERANCE = 1e-9
_ENOUGH_DEATHS = 10
_REMEDY = "use wider age groups, or the model 'calibrated'"


@dataclass(frozen=True)
class Fit:
    """Σb = 1 and Σk = 0."""

    a: Floats
    b: Floats
    k: Floats
    deviance: float
    times: Floats

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def drift(self) -> float:
        return float(self.k[-1] - self.k[0]) / self.span

    @property
    def step(self) -> float:
        """The standard deviation of one year's step in k."""
        gaps = np.diff(self.times)
        surprises = (np.diff(self.k) - self.drift * gaps) / np.sqrt(gaps)
        return float(np.sqrt(surprises @ surprises / (len(gaps) - 1)))

    def rates(self, k: Floats) -> Floats:
        return np.exp(self.a[:, None] + np.outer(self.b, k))


def fit(deaths: Floats, exposure: Floats, times: Floats) -> Fit:
    """Maximum likelihood, by Newton steps in a, k and b in turn. Counts are ages × periods."""
    a = np.log(deaths.sum(axis=1) / exposure.sum(axis=1))
    b, k = np.ones(len(a)), np.zeros(len(times))

    def expected() -> Floats:
        return np.asarray(exposure * np.exp(a[:, None] + np.outer(b, k)))

    for _ in range(_ITERATIONS):
        before, mean = np.outer(b, k), expected()
        k += np.clip(b @ (deaths - mean) / (b**2 @ mean), -1, 1)
        k -= k.mean()
        a += np.log(deaths.sum(axis=1) / expected().sum(axis=1))
        mean = expected()
        # Where nothing changes over the years, k is 0 and says nothing of b.
        b += np.clip((deaths - mean) @ k / (mean @ k**2 + _TOLERANCE), -1, 1)
        if np.abs(np.outer(b, k) - before).max() < _TOLERANCE:
            mean = expected()
            deviance = 2 * (xlogy(deaths, deaths) - xlogy(deaths, mean) - deaths + mean).sum()
            return Fit(a, b / b.sum(), k * b.sum(), float(deviance), times)
    raise InputError(f"Lee–Carter does not converge, as some ages have too few deaths; {_REMEDY}")


def _counts(history: History) -> tuple[Floats, Floats, Floats]:
    """Edges, deaths and exposures on the ages that all periods share, with the oldest pooled."""
    edges = reduce(np.intersect1d, (period.edges for period in history.periods))
    if len(edges) < 3:
        raise InputError("the years share too few age groups; use the model 'calibrated'")

    def on(edges: Floats) -> Floats:
        periods = [period.regrouped(edges) for period in history.periods]
        return np.array([(p.deaths, p.exposure) for p in periods]).transpose(1, 2, 0)

    if edges[-1] == np.inf:
        later = np.cumsum(on(edges)[0, ::-1], axis=0)[::-1]
        held = (later.mean(axis=1) >= _ENOUGH_DEATHS) & (later > 0).all(axis=1)
        edges = np.append(edges[: max(held.sum(), 2)], np.inf)
    deaths, exposure = on(edges)
    if not (lived := deaths.any(axis=1)).all():
        age = float(edges[lived.argmin()])
        message = f"Lee–Carter needs deaths at every age, and age {age:g} has none; {_REMEDY}"
        raise InputError(message, age=age)
    if not (lived := deaths.any(axis=0)).all():
        year = history.periods[lived.argmin()].first
        message = f"Lee–Carter needs deaths in every year, and {year} has none"
        raise InputError(f"{message}; use the model 'calibrated'")
    return edges, deaths, exposure


class LeeCarter:
    """Each sex by itself, from its fitted last year. Only the drift's error is counted."""

    def __init__(self, histories: Sequence[History]) -> None:
        self.fits: list[Fit] = []
        self.surfaces: list[Surface] = []
        for history in histories:
            edges, deaths, exposure = _counts(history)
            found = fit(deaths, exposure, history.times)
            fitted = found.rates(found.k)
            own = np.divide(deaths, exposure, out=fitted.copy(), where=exposure > 0)
            self.fits.append(found)
            yearly = exposure.sum(axis=1) / sum(period.years for period in history.periods)
            self.surfaces.append(Surface(history.sex, edges, yearly, found.times, own, fitted))

    def centre(self, years: Floats) -> list[Floats]:
        return [f.rates(f.k[-1] + f.drift * (years - f.times[-1])) for f in self.fits]

    def paths(
        self, rng: np.random.Generator, size: int, years: Floats
    ) -> Iterator[Sequence[Floats]]:
        return zip(*(_walk(found, rng, size, years) for found in self.fits), strict=True)


def _walk(found: Fit, rng: np.random.Generator, size: int, years: Floats) -> Iterator[Floats]:
    yield np.ones((len(found.a), size))
    k, step = np.full(size, found.k[-1]), found.step
    drift = rng.normal(found.drift, step / np.sqrt(found.span), size)
    for gap in np.diff(years, prepend=found.times[-1]):
        k += rng.normal(drift * gap, step * np.sqrt(gap))
        yield found.rates(k)
