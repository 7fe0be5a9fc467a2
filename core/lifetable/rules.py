"""The rules for a: the years lived in an interval by those who die in it."""

from dataclasses import dataclass, field

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.wide import WIDE, Shape
from lifemode.core.tuning import LifeTableOptions

# Each is piecewise linear in m0: (m0 below which the piece holds, intercept, slope).
_Pieces = tuple[tuple[float, float, float], ...]
_INFANT: dict[str, dict[str, _Pieces]] = {
    "andreev_kingkade": {
        "female": ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0)),
        "male": ((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0)),
    },
    "coale_demeny": {
        "female": ((0.107, 0.053, 2.8), (np.inf, 0.35, 0)),
        "male": ((0.107, 0.045, 2.684), (np.inf, 0.33, 0)),
    },
}
_CHILD: dict[str, _Pieces] = {
    "female": ((0.107, 1.522, -1.518), (np.inf, 1.361, 0)),
    "male": ((0.107, 1.651, -2.816), (np.inf, 1.352, 0)),
}
_TYPICAL_SLOPE = 0.095
"""Of ln m by age: Greville's constant, for where zero deaths hide the table's own slope."""
MIDPOINT_LIMIT = 1.25
"""The n·m above which most die so early in a group that its midpoint no longer holds."""
MIDPOINT_LIMIT_Q = MIDPOINT_LIMIT / (1 + MIDPOINT_LIMIT / 2)


@dataclass(frozen=True)
class AxRule:
    options: LifeTableOptions
    sex: str | None
    from_birth: bool
    supplied: Floats
    """From the first interval on; NaN, or no entry, leaves an interval to the rules."""
    shapes: dict[int, Shape] = field(default_factory=dict)
    """Of very wide groups, by row."""

    def fill(self, ax: Floats, n: Floats, mx: Floats) -> None:
        """Writes a for the closed intervals into `ax`."""
        if not len(mx):
            return
        if self.options.ax_rule == "midpoint":
            ax[:] = n / 2
            for high in np.flatnonzero(np.fmax.reduce(mx, axis=1) * n[:, 0] > MIDPOINT_LIMIT):
                ax[high] = high_midpoint_ax(n[high], mx[high])
        elif self.options.ax_rule == "constant_hazard":
            ax[:] = constant_hazard_ax(n, mx)
        else:
            ax[:] = _greville_ax(n, mx)
        for row, shape in self.shapes.items():
            if row < len(ax) and n[row, 0] > WIDE:
                ax[row] = np.interp(mx[row], shape.mx, shape.ax)
        if self.from_birth and n[0, 0] == 1:
            ax[0] = self._by_sex(_INFANT[self.options.infant_rule], mx[0])
            if len(n) > 1 and n[1, 0] == 4:
                ax[1] = self._by_sex(_CHILD, mx[0])
        given = np.flatnonzero(np.isfinite(self.supplied[: len(ax)]))
        ax[given] = self.supplied[given, None]

    def for_old_ages(self) -> "AxRule":
        """The rule for a stretch of a table that does not start where this one does."""
        return AxRule(self.options, self.sex, False, np.empty(0))

    def _by_sex(self, rule: dict[str, _Pieces], m0: Floats) -> Floats:
        if self.sex in rule:
            return _piecewise(rule[self.sex], m0)
        return (_piecewise(rule["female"], m0) + _piecewise(rule["male"], m0)) / 2


def _piecewise(pieces: _Pieces, m0: Floats) -> Floats:
    limits, intercepts, slopes = np.array(pieces).T
    piece = np.searchsorted(limits[:-1], m0, side="right")
    return np.asarray(intercepts[piece] + slopes[piece] * m0)


def constant_hazard_ax(n: Floats, mx: Floats) -> Floats:
    """1/m − n/(exp(n·m) − 1), by its series where that would cancel."""
    h = n * mx
    safe = np.maximum(h, 1e-4)
    return n * np.where(h < 1e-4, 0.5 - h / 12, 1 / safe - 1 / np.expm1(np.minimum(safe, 700)))


def high_midpoint_ax(n: Floats, mx: Floats) -> Floats:
    """The midpoint would take q to 1 at n·m = 2. So q heads for a constant hazard's there."""
    h = np.clip(n * mx, MIDPOINT_LIMIT, 2)
    q = np.interp(h, (MIDPOINT_LIMIT, 2), (MIDPOINT_LIMIT_Q, -np.expm1(-2)))
    high = np.where(h < 2, n * (1 + 1 / h - 1 / q), constant_hazard_ax(n, mx))
    return np.where(h > MIDPOINT_LIMIT, high, n / 2)


def log_slope(n: Floats, mx: Floats) -> Floats:
    """The slope of ln m at each closed interval, from its neighbours."""
    rows = np.arange(len(mx))
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(mx) - 1)
    midpoints = np.cumsum(n, axis=0) - n / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.log(mx[after] / mx[before]) / (midpoints[after] - midpoints[before])
    return np.where(np.isfinite(slope), slope, _TYPICAL_SLOPE)


def _greville_ax(n: Floats, mx: Floats) -> Floats:
    """A series in n·m, which gives way to a constant hazard as n·m goes from 2 to 4."""
    series = np.clip(n / 2 - n**2 / 12 * (mx - log_slope(n, mx)), 0, n)
    for row in np.flatnonzero(np.fmax.reduce(mx, axis=1) * n[:, 0] > 2):
        share = np.clip(n[row] * mx[row] - 2, 0, 2) / 2
        series[row] += share * (constant_hazard_ax(n[row], mx[row]) - series[row])
    return series
