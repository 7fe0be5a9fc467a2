"""From any input form to death rates."""

from dataclasses import dataclass, field, replace

import numpy as np

from lifemode.core.ages import OLD_AGE, listed, parse_age
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.lifetable.columns import LifeTables, qx_to_mx
from lifemode.core.lifetable.rules import MIDPOINT_LIMIT, MIDPOINT_LIMIT_Q, AxRule, high_midpoint_ax
from lifemode.core.lifetable.wide import shapes_of
from lifemode.core.table import Table, source_of
from lifemode.core.table.checks import unexposed
from lifemode.core.table.ending import shown_open
from lifemode.core.table.units import ax_from_fraction, ax_is_fraction
from lifemode.core.tuning import LifeTableOptions


@dataclass
class Rates:
    """A table on the way to being closed. The last row is always an open interval."""

    source: str
    edges: Floats
    mx: Floats
    """The last is NaN while it is unknown."""
    rule: AxRule
    exposure: Floats | None
    deaths: Floats | None
    open_ended: bool
    """False if the last row was added only to stand for the ages beyond the data."""
    warnings: list[Notice] = field(default_factory=list)
    end: float = np.inf
    """The age by which all have died, if the table says so. Its last row then ends there."""

    def life_table(self) -> LifeTables:
        return LifeTables.from_rates(self.edges, self.mx[:, None], self.rule)

    def warn(self, code: str, message: str, *, matters: bool = True) -> None:
        notice = Notice(code=code, message=message, severity="caution" if matters else "note")
        self.warnings.append(notice)

    def open_at(self, row: int) -> "Rates":
        """The same table with `row` as its open interval, and the counts above it added in."""
        cut = replace(self, edges=np.append(self.edges[: row + 1], np.inf))
        cut.end = self.end if row == len(self.mx) - 1 else np.inf
        cut.mx = self.mx[: row + 1].copy()
        if self.deaths is not None and self.exposure is not None:
            cut.deaths = np.append(self.deaths[:row], self.deaths[row:].sum())
            cut.exposure = np.append(self.exposure[:row], self.exposure[row:].sum())
            if row < len(self.mx) - 1:
                cut.mx[-1] = cut.deaths[-1] / cut.exposure[-1] if cut.exposure[-1] else np.nan
        return cut


def read_rates(table: Table, options: LifeTableOptions) -> Rates:
    source = source_of(table)
    if source is None:
        raise InputError(
            "deaths alone give no life table: add exposure. Without it, only the distribution of "
            "the mode can be computed",
            pointer="/exposure",
        )
    edges, exposure = table.edges, table.column("exposure")
    values = np.array(getattr(table, source), dtype=float)
    if not values.any():
        what = "survivors" if source == "lx" else "deaths"
        message = f"the table has no {what}: {source} is all zeros; pool several years or areas"
        raise InputError(message, pointer=f"/{source}")
    rule = AxRule(options, table.sex, edges[0] == 0, supplied_ax(table))
    rates = Rates(source, edges, values, rule, exposure, None, _is_open(table, source))
    if not rates.open_ended and table.open_ended:
        rates.edges = edges = table.model_copy(update={"open_ended": False}).edges
    if source == "deaths" and exposure is not None:
        rates.mx = np.divide(values, exposure, out=np.zeros_like(values), where=exposure > 0)
        rates.deaths = values
        _check_exposed(edges, values, exposure)
        _doubt_midpoints(rates)
    if source in ("deaths", "mx"):
        _shape_wide_groups(rates, rates.mx)
    else:
        _from_survival(rates, table, values)
    _close_with_own_expectancy(rates, table)
    if rates.exposure is not None and rates.deaths is None:
        rates.deaths = np.nan_to_num(rates.mx) * rates.exposure
    _compare_sources(rates, table)
    return rates


def _check_exposed(edges: Floats, deaths: Floats, exposure: Floats) -> None:
    for row in np.flatnonzero((deaths > 0) & (exposure == 0) & (edges[:-1] < OLD_AGE)):
        message = unexposed(edges[row], deaths[row])
        raise InputError(message, pointer=f"/exposure/{row}", age=edges[row])


def _doubt_midpoints(rates: Rates) -> None:
    """Beside counts, an a of half the group is a habit, and holds no better than the rule does."""
    n, supplied = np.diff(rates.edges), rates.rule.supplied
    if (
        high := (n > 1) & (supplied == n / 2) & (n * rates.mx > MIDPOINT_LIMIT) & (n < np.inf)
    ).any():
        supplied[high] = high_midpoint_ax(n[high], rates.mx[high])
        ages = listed(rates.edges[:-1][high].tolist())
        message = f"At {ages} the rate is too high for an ax of half the group, so that is lowered."
        rates.warn("constant_hazard", message)


def _shape_wide_groups(rates: Rates, mx: Floats) -> None:
    if rates.rule.options.ax_rule != "constant_hazard":
        rates.rule = replace(rates.rule, shapes=shapes_of(rates.edges, mx, rates.exposure))


def _is_open(table: Table, source: str) -> bool:
    """A last q below 1 shows that a published table stops short, whatever `open_ended` says."""
    labelled_open = parse_age(table.ages[-1]).end == np.inf
    if source == "deaths" or (labelled_open and source == "mx") or not table.open_ended:
        return table.open_ended
    columns = {n: v for n in ("qx", "lx", "dx", "Lx", "Tx") if (v := table.column(n)) is not None}
    return shown_open(columns) is not False


def supplied_ax(table: Table) -> Floats:
    """The table's own a, or what its L implies where enough die for rounding not to matter."""
    ax, lx, lived = table.column("ax"), table.column("lx"), table.column("Lx")
    if ax is None:
        ax = np.full(len(table.ages), np.nan)
    n = np.diff(table.edges)
    if table.ax and ax_is_fraction(ax, table.edges[:-1], n):  # As release 0.1.0 stored it.
        ax = ax_from_fraction(ax, n, is_open=table.open_ended)
    if lx is not None and lived is not None:
        deaths = -np.diff(lx)
        implied = (lived[:-1] - n[:-1] * lx[1:]) / deaths
        usable = np.isnan(ax[:-1]) & (deaths > 5e-4 * lx[0]) & (implied > 0) & (implied < n[:-1])
        ax[:-1][usable] = implied[usable]
    return np.where(ax <= n, ax, np.nan)


def _from_survival(rates: Rates, table: Table, values: Floats) -> None:
    """Sets the rates from q, l or d, ending the table where nobody survives."""
    qx = _probabilities(rates, table, values)
    if (certain := np.flatnonzero(qx >= 1)).size:
        qx = _end_at(rates, qx, int(certain[0]))
    closed = int((qx < 1).sum())
    n, q = np.diff(rates.edges)[:closed, None], qx[:closed, None]
    mx, ax = -np.log1p(-q) / n, np.empty_like(q)
    unknown = np.full(len(qx) - closed, np.nan)
    _shape_wide_groups(rates, np.append(mx, unknown))
    if rates.rule.options.ax_rule == "midpoint":
        _keep_midpoints(rates, table, qx[:closed])
    for _ in range(100):  # Most rules for a depend on m.
        rates.rule.fill(ax, n, mx)
        before, mx = mx, qx_to_mx(n, q, ax)
        if (np.abs(mx - before) <= 1e-14 * mx).all():
            break
    rates.mx = np.append(mx[:, 0], unknown)
    if rates.rule.options.ax_rule == "greville" or rates.rule.shapes:
        # Such an a hangs on the neighbours' rates; holding it keeps the q that was given.
        held = np.isin(np.arange(closed), list(rates.rule.shapes))
        held |= rates.rule.options.ax_rule == "greville"
        rates.rule.supplied[:closed][held] = ax[held, 0]
    if rates.end < np.inf:
        _die_within_last_group(rates, table)


def _end_at(rates: Rates, qx: Floats, last: int) -> Floats:
    """All who reach this row die in it. Only the table's own last row can be open."""
    age = rates.edges[last]
    if last == 0:
        message = f"everyone dies at the first age, {age:g}; give two ages that someone reaches"
        raise InputError(message, pointer=f"/{rates.source}/0", age=age)
    if rates.source == "qx" and ((qx[last:] > 0) & (qx[last:] < 1)).any():
        rates.warn("ends_early", f"qx is 1 at age {age:g}, so the table ends there.")
    rates.end, rates.open_ended = float(rates.edges[last + 1]), True
    rates.edges = np.append(rates.edges[: last + 1], np.inf)
    if rates.exposure is not None:
        rates.exposure = np.append(rates.exposure[:last], rates.exposure[last:].sum())
    return qx[: last + 1]


def _keep_midpoints(rates: Rates, table: Table, qx: Floats) -> None:
    """A q that is given needs no bound. Where it is high, a matters, and e shows it if given."""
    supplied, widths, ex = rates.rule.supplied, np.diff(rates.edges), table.column("ex")
    for row in np.flatnonzero((qx > MIDPOINT_LIMIT_Q) & np.isnan(supplied[: len(qx)])).tolist():
        n, q = widths[row], qx[row]
        implied = np.nan
        if ex is not None and row + 1 < len(ex):
            implied = (ex[row] - (1 - q) * (n + ex[row + 1])) / q
        if 0 < implied < n:
            supplied[row] = implied
        elif row not in rates.rule.shapes:
            supplied[row] = n / 2


def _die_within_last_group(rates: Rates, table: Table) -> None:
    last = len(rates.mx) - 1
    width = rates.end - rates.edges[-2]
    own = _own_expectancy(table, last, np.inf) or np.nan
    if own > width and last == len(table.ages) - 1:  # The table means its last row to be open.
        rates.end = np.inf
        rates.mx[-1] = 1 / own
    else:
        supplied = rates.rule.supplied[last]
        rates.mx[-1] = 1 / next(a for a in (supplied, own, width / 2) if 0 < a <= width)


def _probabilities(rates: Rates, table: Table, values: Floats) -> Floats:
    """q for each row; NaN for a last row of which only l is known."""
    if rates.source == "qx":
        return np.append(values[:-1], 1 if rates.open_ended else values[-1])
    if rates.source == "dx":
        if not rates.open_ended:
            message = "dx alone does not say how many outlive a table that is not open; add lx"
            raise InputError(message, pointer="/dx")
        total = values.sum()
        if 0.002 < 1 - total / 10 ** np.ceil(np.log10(total)) < 0.05:
            rates.warn(
                "deaths_short_of_radix",
                f"dx sums to {total:g}, which is taken as the radix. If the last age is not an "
                "open interval, add lx.",
            )
        return np.nan_to_num(values / np.cumsum(values[::-1])[::-1], nan=1)
    last = 1.0
    if not rates.open_ended and values[-1] > 0:
        last = table.dx[-1] / values[-1] if table.dx else np.nan
    return np.append(np.nan_to_num(1 - values[1:] / values[:-1], nan=1), last)


def _own_expectancy(table: Table, row: int, width: float) -> float | None:
    """e at `row` as the table itself gives it. `width` is infinite for an open row."""

    def cell(name: str) -> float:
        values = getattr(table, name)
        return np.nan if values is None else values[row] or np.nan

    lived = cell("Lx") / cell("lx")
    candidates = [cell("ex"), cell("Tx") / cell("lx")]
    if width == np.inf:
        candidates += [lived, cell("ax")]
    elif lived > width:
        candidates.append(lived)
    return next((e for e in candidates if e > 0), None)


def _close_with_own_expectancy(rates: Rates, table: Table) -> None:
    """Makes the last row open with the table's own e, or adds a row for the ages beyond."""
    if rates.open_ended and (rates.source == "deaths" or rates.mx[-1] > 0):
        return
    last = len(rates.mx) - 1
    width = rates.edges[-1] - rates.edges[-2]
    expectancy = _own_expectancy(table, last, width)
    if expectancy is not None:
        rates.mx[-1], rates.edges[-1], rates.open_ended = 1 / expectancy, np.inf, True
        if rates.exposure is not None and width < np.inf:
            rates.exposure[-1] *= max(expectancy / width, 1)
            if rates.deaths is not None:
                rates.deaths[-1] = rates.exposure[-1] / expectancy
    elif not rates.open_ended and np.isnan(rates.mx[-1]):
        rates.edges[-1] = np.inf
        if rates.exposure is not None:
            rates.exposure[-1] = 0
    elif not rates.open_ended:
        rates.edges, rates.mx = np.append(rates.edges, np.inf), np.append(rates.mx, np.nan)
        if rates.exposure is not None:
            rates.exposure = np.append(rates.exposure, 0)
        if rates.deaths is not None:
            rates.deaths = np.append(rates.deaths, 0)


def _compare_sources(rates: Rates, table: Table) -> None:
    """Warns where a column that is not used tells another story than the one that is."""
    others = [n for n in ("mx", "qx", "lx") if n != rates.source and getattr(table, n)]
    rows = int((rates.edges[: min(len(rates.mx), len(table.ages))] < 85).sum()) - 1
    if not others or rows < 1:
        return
    computed = rates.life_table()
    for name in others:
        given, own = np.array(getattr(table, name)[:rows]), computed.column(name)[:rows, 0]
        if name == "lx":
            given = given * own[0] / given[0]
        if abs(given.sum() - own.sum()) > 0.1 * own.sum():
            rates.warn(
                "sources_disagree",
                f"The table is built from {rates.source}, and its {name} does not agree with that.",
            )
