"""One table's estimates and replicates: the step that every sampling analysis shares."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from pydantic import BaseModel, Field

from lifemode.core.analyses.advice import Doubts, Review
from lifemode.core.analyses.parts import Part, Tick, describe, pause
from lifemode.core.arrays import Floats, finite
from lifemode.core.errors import InputError, Notice, Unavailable
from lifemode.core.indicators import Indicator, cells, resolve
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.indicators.influence import Influence
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.options import Common, Sampling
from lifemode.core.results import TableFacts
from lifemode.core.sampling.schemes import (
    BLOCK,
    SCHEMES,
    block_seed,
    block_size,
    blocks_in,
    deaths_under,
    require_size,
)
from lifemode.core.smoothing.notices import notices
from lifemode.core.table import Table

KEPT_BLOCKS = 10
"""Whole life tables are kept for the first blocks only, so that memory stays bounded."""
NO_SIZE = Notice(
    code="no_sample_size",
    message="The data have no sample size, so there are no intervals. To get them, give "
    "total_population N (the people of all ages) or cohort_size N, or add the exposures.",
)
_RAW_MODE = resolve("mode_kannisto")


class Point(BaseModel):
    """An indicator on the table itself, with what is needed to summarise its replicates."""

    estimate: float | None = None
    reason: str | None = None
    observed: float | None = None
    chiang_error: float | None = None
    dobson: tuple[float, float, float] | None = None
    """A standardised rate's standard error and limits, under any scheme."""
    low: float | None = None
    high: float | None = None
    discrete: bool = False
    jumps: bool = False
    doubts: Doubts = Field(default_factory=Doubts)


class Head(BaseModel):
    """All that is known of a table before any replicate is drawn."""

    table: TableFacts
    scheme: str
    open_age: float
    cohort_size: int | None
    points: dict[str, Point]
    warnings: list[Notice]


class Keeper(Protocol):
    """Keeps what it needs of the whole life tables of the first replicates."""

    replicates: int

    def keep(self, replicates: slice, tables: LifeTables) -> None: ...


@contextmanager
def pointing_at(prefix: str) -> Iterator[None]:
    """Makes the pointer of a fault in a table point into the request."""
    try:
        yield
    except InputError as error:
        if not error.pointer.startswith("/life_table/"):
            error.pointer = prefix + error.pointer
        raise


def has_size(table: Table) -> bool:
    return bool(table.exposure or table.cohort_size or table.total_population)


def with_size(table: Table, options: Common) -> Table:
    """The table, given the request's sample size where it has none of that sort."""
    sizes = {
        name: size
        for name in ("cohort_size", "total_population")
        if (size := getattr(options, name)) and getattr(table, name) is None
    }
    return table.model_copy(update=sizes) if sizes else table


def default_scheme(table: Table, options: Sampling) -> str:
    counted = table.exposure is not None or table.total_population is not None
    by_cohort = table.cohort_size or (options.cohort_size and not counted)
    return options.scheme or ("cohort" if by_cohort else "period")


class Simulation:
    def __init__(
        self,
        table: Table,
        options: Sampling,
        indicators: Sequence[Indicator],
        *,
        position: int = 0,
        table_id: str | None = None,
    ) -> None:
        self.options, self.indicators, self.position = options, indicators, position
        self.info = describe(table, table_id)
        self.scheme = default_scheme(table, options)
        self.schedule = schedule = prepare(with_size(table, options), options.life_table)
        self.sampler = None
        if self.scheme != "none":
            require_size(schedule, " (or scheme 'none' for estimates with no intervals)")
            self.sampler = SCHEMES[self.scheme](schedule)
        births = self.sampler.cohort_size if self.sampler and self.scheme == "cohort" else None
        self.observed = Batch(schedule, options, Draw.observed(schedule), births=births)
        smoothed = self.sampler.smoothed if self.sampler else None
        self.model = smoothed.model if smoothed else None
        # The table that every estimate is read from, and that the replicates lie around.
        self.centre = self.observed
        if smoothed and self.model:
            self.centre = Batch(self.model.schedule, options, smoothed)
        self.influence = Influence(self.observed)

    @cached_property
    def chiang_errors(self) -> Floats | None:
        """For each age of the estimated table; NaN where the observed one has pooled it away."""
        if self.options.interval != "chiang" or self.sampler is None:
            return None
        errors = cells.chiang_errors(self.influence, deaths_under(self.schedule, self.sampler))
        return np.append(errors, np.full(len(self.centre.tables.ages) - len(errors), np.nan))

    @cached_property
    def points(self) -> dict[str, Point]:
        return {indicator.name: self._point(indicator) for indicator in self.indicators}

    def add(self, indicator: Indicator) -> Point:
        self.points[indicator.name] = self._point(indicator)
        self.indicators = [*self.indicators, indicator]
        return self.points[indicator.name]

    def _point(self, indicator: Indicator) -> Point:
        pause()
        family, batch = indicator.family, self.centre
        try:
            estimate = finite(indicator(batch)[0])
        except Unavailable as why:
            return Point(reason=str(why))
        if estimate is None:
            return Point(reason="it is undefined on this table")
        point = Point(
            estimate=estimate,
            low=finite(family.low),
            high=finite(family.high),
            discrete=family.discrete,
            jumps=family.jumps,
        )
        if batch is not self.observed:
            point.observed = self._unsmoothed(indicator)
        if family.limits:
            point.dobson = tuple(family.limits(batch, self.options.level)[1:].tolist())
        if family.name == "e<x>" and self.chiang_errors is not None:
            row = batch.row(float(indicator.name[1:]))
            point.chiang_error = finite(self.chiang_errors[row])
        return point

    def _unsmoothed(self, indicator: Indicator) -> float | None:
        """None where the raw table has no such value, or one for other ages."""
        name, raw = indicator.family.name, self.observed.tables
        try:
            if indicator.family.of_group and float(indicator.name[1:]) == raw.open_age:
                self.observed.require(raw.open_age == self.centre.tables.open_age, "it is pooled")
            return finite((_RAW_MODE if name == "mode" else indicator)(self.observed)[0])
        except Unavailable:
            return None

    def head(self) -> Head:
        known = [i for i in self.indicators if self.points[i.name].estimate is not None]
        raised = self.centre.warnings.values()
        if self.sampler is not None:
            review = Review(self.influence, self.sampler)
            for indicator in known:
                point = self.points[indicator.name]
                chiang = point.chiang_error is not None
                if not point.dobson:
                    point.doubts = review.doubts(indicator, point.estimate or 0, chiang=chiang)
        return Head(
            table=self.info,
            scheme=self.scheme,
            open_age=self.centre.tables.open_age,
            cohort_size=self.sampler.cohort_size if self.sampler else None,
            points=self.points,
            warnings=[*(notices(self.model) if self.model else self.schedule.warnings), *raised],
        )

    def batch(self, block: int) -> Batch:
        assert self.sampler is not None
        assert self.options.seed is not None
        seeds = [block_seed(self.options.seed, self.position, block, stream) for stream in (0, 1)]
        size = block_size(block, self.options.replicates)
        draw = self.sampler.draw(np.random.default_rng(seeds[0]), size)
        return Batch(self.centre.schedule, self.options, draw, self.centre, seeds[1])

    def evaluate(self, batch: Batch) -> Floats:
        """A row for each indicator."""
        values = np.full((len(self.indicators), batch.tables.mx.shape[1]), np.nan)
        for row, indicator in enumerate(self.indicators):
            if self.points[indicator.name].estimate is not None:
                pause()
                values[row] = indicator(batch)
        values[np.isinf(values)] = np.nan
        return values

    def run(self, part: Part, tick: Tick, keeper: Keeper | None = None) -> Floats:
        """The indicators on the part's blocks. A keeper is shown the job's first blocks."""
        if self.sampler is None:
            return np.empty((len(self.indicators), 0))
        first, last = part.first_block * BLOCK, part.last_block * BLOCK
        values = np.empty((len(self.indicators), min(last, self.options.replicates) - first))
        shown = blocks_in(keeper.replicates) if keeper else 0
        blocks = range(part.first_block, max(part.last_block, shown))
        for done, block in enumerate(blocks):
            tick(done / len(blocks))
            batch = self.batch(block)
            if block < part.last_block:
                values[:, block * BLOCK - first :][:, :BLOCK] = self.evaluate(batch)
            if keeper and block < shown:
                keeper.keep(slice(block * BLOCK, (block + 1) * BLOCK), batch.tables)
        return values

    def kept_replicates(self, blocks: int = KEPT_BLOCKS) -> int:
        return min(blocks * BLOCK, self.options.replicates) if self.sampler else 0


def named_indicators(options: Any) -> list[Indicator]:
    return [resolve(name) for name in options.indicators]
