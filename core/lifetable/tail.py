"""The Kannisto curve that stands in for the oldest ages."""

from dataclasses import dataclass

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Floats, Ints
from lifemode.core.fitting.curves import Counts, LawCurve, fit_law
from lifemode.core.fitting.laws import LAWS

TOP_AGE = 110
_FEWEST_GROUPS = 4


def fit_rows(edges: Floats, exposure: Floats) -> Ints:
    """Closed ages from 80; for a table that ends before 90, its last 20 years; at least 4 rows."""
    rows = np.flatnonzero((exposure[:-1] > 0) & (edges[:-2] >= 5))
    end = edges[-2]
    wanted = (edges[rows] >= (OLD_AGE if end >= 90 else end - 20)).sum()
    return rows[-max(wanted, _FEWEST_GROUPS) :]


def fit_kannisto(
    edges: Floats, rows: Ints, mx: Floats, exposure: Floats, start: Floats | None = None
) -> LawCurve:
    counts = Counts(edges[rows], np.diff(edges)[rows], (mx * exposure)[rows], exposure[rows])
    return fit_law(LAWS["kannisto"], counts, start)


@dataclass(frozen=True)
class Tail:
    """Which rows are fitted and which are replaced: decided once, then held for every replicate."""

    rows: Ints
    kept: int
    """The number of rows that keep their own rates."""
    edges: Floats
    """Of the whole closed table: the kept rows, then single years."""
    start: Floats

    @classmethod
    def fit(
        cls, edges: Floats, mx: Floats, exposure: Floats, kept: int, top: int = TOP_AGE
    ) -> "Tail | None":
        """None if the oldest rates do not follow a rising logistic curve."""
        rows = fit_rows(edges, exposure)
        if len(rows) < 2:
            return None
        theta = fit_kannisto(edges, rows, mx[:, None], exposure[:, None]).theta
        if not theta[1, 0] > 0:
            return None
        years = np.arange(edges[kept], max(top, edges[kept]) + 1)
        return cls(rows, kept, np.concatenate([edges[:kept], years, [np.inf]]), theta)

    def extend(self, edges: Floats, mx: Floats, exposure: Floats) -> Floats:
        """The batch's rates on `self.edges`, each replicate with its own fit."""
        curve = fit_kannisto(edges, self.rows, mx, exposure, self.start)
        # A replicate whose rates fall with age has no tail to speak of: it is held level.
        falling = curve.theta[1] < 0
        level = curve.counts.deaths.sum(axis=0) / curve.counts.exposure.sum(axis=0)
        fitted = curve.hazard(self.edges[self.kept : -1, None] + 0.5)
        return np.vstack([mx[: self.kept], np.where(falling, level, fitted)])
