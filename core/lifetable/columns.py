"""A batch of life tables on one age grid. The observed table is a batch of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifemode.core.arrays import Floats, running_product, running_sum
from lifemode.core.lifetable.rules import AxRule, constant_hazard_ax

RADIX = 100_000
COLUMN_NAMES = ("mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex")


@dataclass(frozen=True)
class LifeTables:
    """The last interval is open. Its rate is NaN if it is unknown, and then so are T and e."""

    edges: Floats
    mx: Floats
    ax: Floats
    qx: Floats

    @classmethod
    def from_rates(cls, edges: Floats, mx: Floats, rule: AxRule) -> "LifeTables":
        n = np.diff(edges[:-1])[:, None].astype(mx.dtype)
        ax, qx = np.empty_like(mx), np.empty_like(mx)
        m, a, q = mx[:-1], ax[:-1], qx[:-1]
        rule.fill(a, n, m)
        # q = n·m / (1 + (n − a)·m), without temporaries.
        np.subtract(n, a, out=q)
        q *= m
        q += 1
        np.divide(m, q, out=q)
        if (n != 1).any():
            q *= n
        if (impossible := q >= 1).any():
            width = np.broadcast_to(n, m.shape)[impossible]
            a[impossible] = constant_hazard_ax(width, m[impossible])
            q[impossible] = -np.expm1(-width * m[impossible])
        ax[-1], qx[-1] = 1 / mx[-1], 1
        return cls(edges, mx, ax, qx)

    @classmethod
    def from_probabilities(cls, edges: Floats, qx: Floats, ax: Floats) -> "LifeTables":
        """The open interval's `ax` is its life expectancy."""
        mx = np.empty_like(qx)
        ax = np.broadcast_to(ax, qx.shape)
        mx[:-1] = qx_to_mx(np.diff(edges[:-1])[:, None], qx[:-1], ax[:-1])
        mx[-1] = 1 / ax[-1]
        return cls(edges, mx, ax, qx)

    @property
    def ages(self) -> Floats:
        return self.edges[:-1]

    @property
    def open_age(self) -> float:
        return float(self.edges[-2])

    @cached_property
    def widths(self) -> Floats:
        """Of the closed intervals, as a column."""
        return np.diff(self.ages)[:, None]

    @cached_property
    def lx(self) -> Floats:
        survival = np.empty_like(self.qx)
        survival[0] = RADIX
        np.subtract(1, self.qx[:-1], out=survival[1:])
        return running_product(survival)

    @cached_property
    def dx(self) -> Floats:
        return self.lx * self.qx

    @cached_property
    def Lx(self) -> Floats:
        lived = self.ax * self.dx
        lived[:-1] += self.lx[1:] * self.widths if (self.widths != 1).any() else self.lx[1:]
        return lived

    @cached_property
    def Tx(self) -> Floats:
        return running_sum(self.Lx[::-1])[::-1]

    @cached_property
    def ex(self) -> Floats:
        """NaN at ages that nobody reaches."""
        return self.Tx / self.lx

    def column(self, name: str, rows: int | slice = slice(None)) -> Floats:
        """A column as reported: a rate is undefined at an age that nobody reaches."""
        values: Floats = getattr(self, name)[rows]
        if name in ("mx", "ax", "qx") and not self.lx[-1].all():
            return np.where(self.lx[rows] > 0, values, np.nan)
        return values


def qx_to_mx(n: Floats, qx: Floats, ax: Floats) -> Floats:
    return qx / (n - (n - ax) * qx)
