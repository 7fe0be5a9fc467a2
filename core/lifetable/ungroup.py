"""From age groups to single years."""

from functools import lru_cache

import numpy as np

from lifemode.core.arrays import Bools, Floats
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.rules import log_slope
from lifemode.core.special import spline_weights

_LARGEST_HAZARD = 25.0
"""Stands for the infinite hazard of a group in which the last survivors die."""


def single_years(tables: LifeTables, exact_q: Bools) -> LifeTables:
    """Spreads each group's hazard over its years along a smooth curve.

    Where q came from m by a rule for a (`exact_q` false), the rule's error would move the mode by
    tenths of a year. The group's hazard is then taken from m by Greville's formula.
    """
    n, mx = tables.widths, tables.mx[:-1]
    if (n == 1).all():
        return tables
    slope = np.clip(log_slope(n, mx), -0.3, 0.3)
    from_rates = n * mx * (1 + n * slope * np.minimum(n * mx, 3) / 12)
    hazard = np.where(exact_q[:, None] | (n <= 1), -np.log1p(-tables.qx[:-1]), from_rates)
    hazard = spread(np.minimum(hazard, _LARGEST_HAZARD), tables.ages)
    qx = np.vstack([-np.expm1(-hazard), tables.qx[-1:]])
    ax = np.full_like(qx, 0.5)
    ax[-1] = tables.ax[-1]
    if n[0, 0] == 1:
        ax[0] = tables.ax[0]
    edges = np.append(np.arange(np.floor(tables.ages[0]), tables.open_age + 1), np.inf)
    return LifeTables.from_probabilities(edges, qx, ax)


def without_midpoint_error(n: Floats, mx: Floats) -> Floats:
    """The rates behind the q from which the midpoint rule made `mx`, by Greville's formula."""
    hazard = np.minimum(2 * np.arctanh(np.minimum(n * mx / 2, 1)), _LARGEST_HAZARD)
    slope = np.clip(log_slope(n, hazard / n), 0, 0.3)
    return np.asarray(2 * hazard / n / (1 + np.sqrt(1 + n * slope * hazard / 3)))


def spread(totals: Floats, edges: Floats) -> Floats:
    """The totals of closed age groups by single year. The first year is kept apart."""
    infant = int((edges < 1).sum()) if edges[1] <= 1 else 0
    rows = [totals[:infant].sum(axis=0, keepdims=True)] if infant else []
    if (np.diff(edges[infant:]) == 1).all():
        return np.vstack([*rows, totals[infant:]])
    return np.vstack([*rows, _interpolate(totals[infant:], tuple(edges[infant:].tolist()))])


def _interpolate(totals: Floats, edges: tuple[float, ...]) -> Floats:
    """A spline through the logarithms of the groups' yearly means, scaled to keep each total."""
    spline, member = _matrices(edges)
    widths = member.sum(axis=1, keepdims=True)
    # A group with no deaths has no logarithm: the curve dips there, and is then scaled to zero.
    mean = totals / widths
    neighbours = np.maximum(np.vstack([mean[1:], mean[-1:]]), np.vstack([mean[:1], mean[:-1]]))
    target = np.where(mean > 0, mean, np.maximum(neighbours / 4, 1e-5))
    knots = np.log(target)
    knots += np.log(target * widths / (member @ np.exp(spline @ knots)))
    shape = np.exp(spline @ knots)
    shape *= member.T @ (totals / (member @ shape))
    return np.asarray(shape)


@lru_cache(maxsize=128)
def _matrices(edges: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Years from the groups' midpoints by a natural cubic spline, and each group's years."""
    bounds = np.array(edges)
    years = np.arange(bounds[0], bounds[-1]) + 0.5
    member = ((years > bounds[:-1, None]) & (years < bounds[1:, None])).astype(float)
    if len(member) == 1:
        return member.T, member
    midpoints = (bounds[:-1] + bounds[1:]) / 2
    return spline_weights(midpoints, years, natural=True), member
