"""From a model's rates to indicators: of the central tables, and of each path."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifemode.core.analyses.forecast.calibrated.constants import shipped
from lifemode.core.analyses.forecast.calibrated.curves import smoother
from lifemode.core.analyses.forecast.history import Model, Surface
from lifemode.core.analyses.forecast.models import ForecastOptions, table_of
from lifemode.core.analyses.parts import Tick, pause
from lifemode.core.arrays import Floats, finite
from lifemode.core.errors import InputError, Notice, Unavailable
from lifemode.core.indicators import resolve
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.sampling.intervals import Sample
from lifemode.core.sampling.schemes import block_seed, block_size
from lifemode.core.smoothing.curves import Curves

_INFANTS_NEXT_YEAR = 0.15
"""The share of infant deaths that fall in the year after birth."""


class Grid:
    """Makes life tables of rates on a surface's ages; for a cohort, from its first row on."""

    def __init__(
        self,
        surface: Surface,
        rates: Floats,
        options: ForecastOptions,
        first_row: int | None = None,
    ) -> None:
        edges = surface.edges[first_row:]
        self.unseen_until = float(edges[0]) if first_row else 0
        """The age that a cohort had when the data start."""
        table = table_of(
            edges, rates, sex=surface.sex, exposure=surface.exposure[first_row:].tolist()
        )
        # The models have pooled or smoothed the oldest ages already.
        extend = options.life_table.closure == "kannisto" and options.model == "lee_carter"
        rules = options.life_table.model_copy(
            update={"closure": "kannisto" if extend else "none", "open_age": None}
        )
        self.schedule, self.options = prepare(table, rules), options
        if self.schedule.unfinished:
            raise InputError(
                f"the data stop at age {edges[-1]:g}, and no curve can be fitted beyond; give an "
                "open last age group, or use the model 'calibrated'"
            )
        self._smooth: Callable[[Floats], Floats] = np.log
        if options.model == "lee_carter" or first_row is not None or edges[0]:
            deaths = rates * surface.exposure[first_row:] * len(surface.times)
            self._smooth = smoother(edges, rates, deaths, shipped().standard_for(surface.sex))

    def batch(self, rates: Floats, parent: Batch | None = None) -> Batch:
        schedule, curves = self.schedule, None
        if "mode" in self.options.indicators:
            curves = Curves.of(0, self._smooth(rates))
        if len(rates) < len(schedule.mx):
            rates = np.vstack([rates, np.full(rates.shape[1], schedule.mx[-1])])
        exposure = schedule.exposure[:, None]
        draw = Draw(schedule.life_tables(rates, exposure), rates, exposure, curves)
        return Batch(schedule, self.options, draw, parent)


class Target:
    """One year or cohort of one sex: its central table, and what the paths make of it."""

    def __init__(self, grid: Grid, year: float, rates: Floats, paths: int) -> None:
        pause()
        self.grid, self.year, self.centre = grid, year, grid.batch(rates[:, None])
        self.indicators = [resolve(name) for name in grid.options.indicators]
        self.estimates = np.full(len(self.indicators), np.nan)
        self.reasons: dict[str, str] = {}
        for row, indicator in enumerate(self.indicators):
            try:
                value = indicator(self.centre)[0]
                if indicator.name == "mode" and value < grid.unseen_until:
                    raise Unavailable(
                        f"it lies before age {grid.unseen_until:g}, where the table starts"
                    )
                self.estimates[row] = value
            except Unavailable as why:
                self.reasons[indicator.name] = str(why)
            if finite(self.estimates[row]) is None:
                self.reasons.setdefault(indicator.name, "it is undefined on this table")
        self.values: NDArray[np.float32] = np.empty((len(self.indicators), paths), np.float32)
        self.limits: Floats | None = None
        """Of the rates."""
        self._filled = 0

    @property
    def warnings(self) -> list[Notice]:
        # A code's suffix only keeps one indicator's warning from replacing another's.
        return [
            notice.model_copy(update={"code": code.partition(":")[0]})
            for code, notice in self.centre.warnings.items()
            if code.partition(":")[2] not in self.reasons
        ]

    def evaluate(self, batch: Batch) -> Floats:
        values = np.full((len(self.indicators), batch.tables.mx.shape[1]), np.nan)
        for row, indicator in enumerate(self.indicators):
            if indicator.name not in self.reasons:
                values[row] = indicator(batch)
        return np.where(np.isinf(values), np.nan, values)

    @property
    def drawn(self) -> NDArray[np.float32]:
        return self.values[:, : self._filled]

    def extend(self, values: Floats) -> None:
        self.values[:, self._filled : self._filled + values.shape[1]] = values
        self._filled += values.shape[1]

    def add(self, rates: Floats, *, limits: bool) -> None:
        """Takes the next block of paths."""
        batch = self.grid.batch(rates, self.centre)
        self.extend(self.evaluate(batch))
        if limits:
            level = self.grid.options.level
            tails = np.array([[1 - level], [1 + level]]) / 2
            self.limits = Sample(batch.tables.mx.astype(np.float32)).quantile(tails)


@dataclass(frozen=True)
class Diagonal:
    """Where a cohort crosses a surface, from the first age group that the data reach."""

    born: int
    first_row: int
    years: Floats
    """The year in which it is in the middle of each age group."""

    @classmethod
    def of(cls, surface: Surface, born: int, first_year: int, *, plain: bool) -> "Diagonal":
        """Those born in year c are aged x in both c + x and the next. A `plain` one takes c + x."""
        offsets = np.maximum(np.diff(surface.edges) - 1, 0) // 2
        if surface.edges[-1] == np.inf:
            offsets[-1] = max(100 - surface.edges[-2], 0) // 3
        years = born + np.floor(surface.edges[:-1]) + offsets
        if not plain:
            years += np.where(surface.edges[:-1] == 0, _INFANTS_NEXT_YEAR, 0.5)
        first_row = int(np.searchsorted(years, first_year))
        return cls(born, first_row, years[first_row:])

    def rates(self, surface: Surface, years: Floats, centre: Floats) -> Floats:
        """Between the periods that the data have, log rates follow straight lines."""
        times, logs = np.append(surface.times, years), np.log(np.hstack([surface.fitted, centre]))
        pairs = zip(self.years, logs[self.first_row :], strict=True)
        return np.exp([np.interp(year, times, row) for year, row in pairs])


class Simulation:
    """All the targets of one model. Lists run over the sexes."""

    def __init__(
        self,
        model: Model,
        options: ForecastOptions,
        years: Floats,
        diagonals: Sequence[Sequence[Diagonal]],
    ) -> None:
        self.model, self.options = model, options
        end = max((d.years[-1] for own in diagonals for d in own), default=0)
        self.years = np.append(years, np.arange(years[-1] + 1, end + 1))
        self.periods: list[list[Target]] = []
        self.cohorts: list[list[tuple[Diagonal, Target]]] = []
        self.centres, paths = model.centre(self.years), options.replicates
        for surface, centre, own in zip(model.surfaces, self.centres, diagonals, strict=True):
            grid = Grid(surface, surface.fitted[:, -1], options)
            self.periods.append([Target(grid, y, centre[:, i], paths) for i, y in enumerate(years)])
            self.cohorts.append([])
            for diagonal in own:
                rates = diagonal.rates(surface, self.years, centre)
                cut = Grid(surface, rates, options, diagonal.first_row)
                self.cohorts[-1].append((diagonal, Target(cut, diagonal.born, rates, paths)))

    def run(
        self, position: int, blocks: range, tick: Tick, *, stream: int = 0, limits: bool = True
    ) -> None:
        """Holds one year of one block at a time, and that block's cohorts."""
        assert self.options.seed is not None
        count = len(self.targets)
        for done, block in enumerate(blocks):
            rng = np.random.default_rng(block_seed(self.options.seed, position, block, stream))
            paths = self.model.paths(rng, block_size(block, self.options.replicates), self.years)
            for step, (target, rates) in enumerate(self._block(paths)):
                tick((done + step / count) / len(blocks))
                target.add(rates, limits=limits and not block)

    @property
    def targets(self) -> list[Target]:
        cohorts = [target for own in self.cohorts for _, target in own]
        return [target for own in self.periods for target in own] + cohorts

    def _block(self, paths: Iterator[Sequence[Floats]]) -> Iterator[tuple[Target, Floats]]:
        lives = [
            (sex, diagonal, target, self._past(sex, diagonal, target, errors))
            for sex, errors in enumerate(next(paths))
            for diagonal, target in self.cohorts[sex]
        ]
        for step, (year, rates) in enumerate(zip(self.years, paths, strict=True)):
            for targets, own in zip(self.periods, rates, strict=True):
                if step < len(targets):
                    yield targets[step], own
            for sex, diagonal, _, life in lives:
                shares = 1 - np.abs(diagonal.years - year)
                rows = np.flatnonzero(shares > 0)
                ages = diagonal.first_row + rows
                life[rows] *= (rates[sex][ages] / self.centres[sex][ages, step, None]) ** shares[
                    rows, None
                ]
        yield from ((target, life) for _, _, target, life in lives)

    def _past(self, sex: int, diagonal: Diagonal, target: Target, errors: Floats) -> Floats:
        """The cohort's central rates, with each path's errors in the years that are past.

        `errors` are those of the last year's rates. Higher rates had more deaths behind them.
        """
        rows, known = slice(diagonal.first_row, None), target.centre.draw.mx[: len(diagonal.years)]
        shares = np.sqrt(np.minimum(self.model.surfaces[sex].fitted[rows, -1:] / known, 1))
        shares *= np.clip(self.years[0] - diagonal.years, 0, 1)[:, None]
        return np.asarray(known * errors[rows] ** shares, dtype=np.float32)
