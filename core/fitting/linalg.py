"""Many small symmetric systems at once, one for each replicate.

LAPACK would be called once a system. Here each step of the factorisation is one array operation
over all replicates, and a system that is not positive definite gives NaN without stopping the rest.
"""

import numpy as np

from lifemode.core.arrays import Floats


class Factor:
    """A = L·diag(d)·Lᵀ for banded matrices given as `bands[k, i] = A[i + k, i]`."""

    def __init__(self, bands: Floats) -> None:
        self.width, self.size = bands.shape[:2]
        work = bands.copy()
        floor = 1e-14 * bands[0]
        for i in range(self.size):
            pivot = work[0, i]
            pivot[pivot <= floor[i]] = np.nan
            reach = min(self.width, self.size - i)
            column = work[1:reach, i].copy()
            work[1:reach, i] /= pivot
            for k in range(1, reach):
                work[: reach - k, i + k] -= work[k, i] * column[k - 1 :]
        self._work = work

    def solve(self, right: Floats) -> Floats:
        work, x = self._work, right.copy()
        for i in range(self.size - 1):
            reach = min(self.width, self.size - i)
            x[i + 1 : i + reach] -= work[1:reach, i] * x[i]
        x /= work[0]
        for i in range(self.size - 2, -1, -1):
            reach = min(self.width, self.size - i)
            x[i] -= (work[1:reach, i] * x[i + 1 : i + reach]).sum(axis=0)
        return x

    def inverse_bands(self) -> Floats:
        """The entries of the inverse that lie inside the band (Takahashi's recursion)."""
        work = self._work
        inverse = np.zeros_like(work)
        for i in range(self.size - 1, -1, -1):
            reach = min(self.width, self.size - i)
            for k in range(1, reach):
                for j in range(1, reach):
                    inverse[k, i] -= work[j, i] * inverse[abs(k - j), i + min(j, k)]
            inverse[0, i] = 1 / work[0, i] - (work[1:reach, i] * inverse[1:reach, i]).sum(axis=0)
        return inverse


def solve(matrices: Floats, right: Floats) -> Floats:
    """Solves full systems: `matrices` is (p, p, replicates) and `right` is (p, replicates)."""
    size = len(right)
    bands = np.zeros_like(matrices)
    for k in range(size):
        rows = np.arange(size - k)
        bands[k, : size - k] = matrices[rows + k, rows]
    return Factor(bands).solve(right)


def solve_moments(moments: Floats, right: Floats) -> Floats:
    """Solves the normal equations of a polynomial, whose matrix is `moments[i + j]`."""
    index = np.arange(len(right))
    return solve(moments[index[:, None] + index], right)


def fit_quadratic(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Weighted least-squares coefficients of 1, x and x². `y` must be finite."""
    powers = np.vander(x, 5, increasing=True).T
    return solve_moments(powers @ weights, powers[:3] @ (weights * y))
