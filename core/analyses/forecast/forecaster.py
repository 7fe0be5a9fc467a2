"""One population's forecast and backtest, and what is reported of them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifemode.core.analyses.backtests import Backtest, BacktestPoint, scored
from lifemode.core.analyses.forecast import advice
from lifemode.core.analyses.forecast.calibrated.model import Calibrated, window_start
from lifemode.core.analyses.forecast.history import FEWEST_TABLES, FEWEST_YEARS, History, Model
from lifemode.core.analyses.forecast.lee_carter import LeeCarter
from lifemode.core.analyses.forecast.models import (
    Forecast,
    ForecastOptions,
    ForecastRow,
    Gap,
    LeeCarterFit,
    Past,
    Rates,
)
from lifemode.core.analyses.forecast.populations import Population
from lifemode.core.analyses.forecast.simulation import Diagonal, Simulation, Target
from lifemode.core.analyses.parts import Piece, Replicates, Tick, pause
from lifemode.core.analyses.summaries import SORTED_AT_ONCE
from lifemode.core.arrays import Floats, finite, finite_list
from lifemode.core.errors import InputError, Notice
from lifemode.core.results import TableInfo
from lifemode.core.sampling.intervals import Sample
from lifemode.core.sampling.schemes import blocks_in

_HELD_OUT = 10
_BACKTEST_PATHS = 500
_PERCENTILES = (10, 25, 75, 90)
_FEWEST_GROUPS = 5
"""That a cohort must have left when the data start."""

Perspective = Literal["period", "cohort"]


class _Summary(NamedTuple):
    limits: dict[str, float | None]
    valid: int
    enough: bool


def fit(histories: Sequence[History], options: ForecastOptions) -> Model:
    if options.model == "lee_carter":
        return LeeCarter(histories)
    return Calibrated(histories, chance=options.chance)


def _summary(values: NDArray[np.float32], level: float) -> list[_Summary]:
    """A few rows at a time, as each is copied to be sorted."""
    tails = {"lower": (1 - level) / 2, "upper": (1 + level) / 2}
    tails |= {f"p{percent}": percent / 100 for percent in _PERCENTILES}
    found, step = [], max(SORTED_AT_ONCE // values.shape[1], 1)
    for first in range(0, len(values), step):
        pause()
        sample = Sample(values[first : first + step].astype(float))
        columns = [*sample.quantile(np.array(list(tails.values()))[:, None]), sample.standard_error]
        for row, count, enough in zip(
            np.transpose(columns), sample.count, sample.enough, strict=True
        ):
            numbers = finite_list(np.where(enough, row, np.nan))
            limits = dict(zip([*tails, "standard_error"], numbers, strict=True))
            found.append(_Summary(limits, int(count), bool(enough)))
    return found


class Forecaster:
    """Lists run over the sexes."""

    def __init__(
        self, population: Population, histories: Sequence[History], options: ForecastOptions
    ) -> None:
        self.population, self.histories, self.options = population, histories, options
        self.model = fit(histories, options)
        diagonals, plain = [], options.model == "lee_carter"
        for history, surface in zip(histories, self.model.surfaces, strict=True):
            own = (
                Diagonal.of(surface, born, history.periods[0].first, plain=plain)
                for born in options.cohorts
            )
            diagonals.append(
                [d for d in own if len(d.years) >= min(_FEWEST_GROUPS, len(surface.own))]
            )
        years = np.array(population.years(options), dtype=float)
        self.simulation = Simulation(self.model, options, years, diagonals)
        self.pasts = [
            first.evaluate(first.grid.batch(surface.own, first.centre))
            for surface, (first, *_) in zip(
                self.model.surfaces, self.simulation.periods, strict=True
            )
        ]
        self.backtests: list[dict[str, Backtest]] = [{} for _ in histories]

    def draw(self, position: int, blocks: range, tick: Tick) -> Floats:
        """Targets × indicators × the paths of these blocks."""
        self.simulation.run(position, blocks, tick)
        return np.array([target.drawn for target in self.simulation.targets])

    def run(self, position: int, blocks: range, later: Iterable[Floats], tick: Tick) -> None:
        """`later` is what `draw` gave for the other blocks."""
        self.simulation.run(position, blocks, lambda share: tick(0.9 * share))
        for drawn in later:
            for target, values in zip(self.simulation.targets, drawn, strict=True):
                target.extend(values)
        ends = [
            end
            for end in range(self.population.last_year - _HELD_OUT, self.population.last_year)
            if all(_long_enough(history.until(end)) for history in self.histories)
        ]
        if ends:
            self._backtest(ends[0], position, lambda share: tick(0.9 + 0.1 * share))

    def _backtest(self, end: int, position: int, tick: Tick) -> None:
        """Forecasts the periods after `end` from those up to it."""
        seen = [history.until(end) for history in self.histories]
        if self.options.model == "calibrated":  # It would smooth earlier years to no purpose.
            seen = [history.since(window_start(seen)) for history in seen]
        last = max(history.times[-1] for history in seen)
        times = np.unique(np.concatenate([h.times[h.times > last] for h in self.histories]))
        options = self.options.model_copy(update={"replicates": _BACKTEST_PATHS, "chance": True})
        try:
            trial = Simulation(fit(seen, options), options, times, [[] for _ in seen])
        except InputError:
            return  # Fewer years can have too few deaths for Lee–Carter.
        trial.run(position, range(blocks_in(_BACKTEST_PATHS)), tick, stream=1, limits=False)
        for sex, history in enumerate(self.histories):
            points: dict[str, list[BacktestPoint]] = {}
            for target in trial.periods[sex]:
                limits = [own.limits for own in _summary(target.values, options.level)]
                for observed in self.pasts[sex].T[history.times == target.year]:
                    for name, estimate, truth, within in zip(
                        options.indicators, target.estimates, observed, limits, strict=True
                    ):
                        if np.isfinite(estimate + truth) and within["lower"] is not None:
                            point = {"year": target.year, "estimate": estimate, "observed": truth}
                            points.setdefault(name, []).append(BacktestPoint(**point, **within))
            self.backtests[sex] = {n: scored(seen[sex].times[-1], p) for n, p in points.items()}

    def _targets(self, sex: int) -> Iterator[tuple[Perspective, Target]]:
        yield from (("period", target) for target in self.simulation.periods[sex])
        yield from (("cohort", target) for _, target in self.simulation.cohorts[sex])

    def _info(self, sex: int, year: float, perspective: Perspective) -> TableInfo:
        named = {"sex": self.histories[sex].sex, "year": int(year), "perspective": perspective}
        return TableInfo.model_validate(self.population.identity.fields() | named)

    def report(self, piece: Piece, position: int, *, keep: bool) -> None:
        """Adds all to the piece, and the paths' values too if they are to be kept."""
        notices: dict[str | None, list[Notice]] = {}
        for sex, history in enumerate(self.histories):
            rows, forecast = list(self._rows(sex)), self._forecast(sex)
            piece.estimates += rows
            piece.data["forecasts"].append(forecast)
            found = [*self.population.notices, *advice.on(forecast, history, rows, self.options)]
            for perspective, target in self._targets(sex):
                found += target.warnings
                if keep:
                    info, names = self._info(sex, target.year, perspective), self.options.indicators
                    values = target.values.astype(float)
                    piece.replicates.append(Replicates(position, info, names, values))
            notices[history.sex] = found
        piece.data["sex_gaps"] += self._gaps()
        piece.data["warnings"] += [
            (self.population.identity._replace(sex=sex).fields(), found)
            for sex, found in advice.by_whom(notices)
        ]

    def _rows(self, sex: int) -> Iterator[ForecastRow]:
        names, start = self.options.indicators, self.histories[sex].periods[0].first
        for perspective, target in self._targets(sex):
            info = vars(self._info(sex, target.year, perspective))
            summaries = _summary(target.values, self.options.level)
            late = target.centre.tables.ages[0] > self.model.surfaces[sex].edges[0]
            for row, name in enumerate(names):
                reason = target.reasons.get(name)
                if reason and late:
                    reason += f", as the data start in {start}"
                elif not reason and not summaries[row].enough:
                    reason = "no interval: it is undefined on most paths"
                yield ForecastRow(
                    **info,
                    **summaries[row].limits,
                    indicator=name,
                    estimate=finite(target.estimates[row]),
                    valid_replicates=summaries[row].valid,
                    reason=reason,
                )
        followed = {diagonal.born for diagonal, _ in self.simulation.cohorts[sex]}
        reason = f"this cohort had all but died out by {start}, when the data start"
        for born in sorted(set(self.options.cohorts) - followed):
            info = vars(self._info(sex, born, "cohort"))
            yield from (ForecastRow(**info, indicator=name, reason=reason) for name in names)

    def _forecast(self, sex: int) -> Forecast:
        history, model, identity = self.histories[sex], self.model, self.population.identity
        values = dict(zip(self.options.indicators, map(finite_list, self.pasts[sex]), strict=True))
        found = Forecast(
            population=identity.population,
            labels=dict(identity.labels),
            sex=history.sex,
            first_year=history.periods[0].first,
            last_year=history.periods[-1].last,
            past=Past(years=history.times.tolist(), values=values),
            shocks=[],
            rates=[_rates(*pair) for pair in self._targets(sex)],
            backtests=self.backtests[sex],
        )
        if isinstance(model, Calibrated):
            found.shocks, found.stalled_since = model.shocks, model.level.stalled_since
        if isinstance(model, LeeCarter):
            own = model.fits[sex]
            found.lee_carter = LeeCarterFit(
                ages=model.surfaces[sex].edges[:-1].tolist(),
                **{name: getattr(own, name).tolist() for name in "abk"},
                deviance=own.deviance,
                drift=own.drift,
                step=own.step,
            )
        return found

    def _gaps(self) -> Iterator[Gap]:
        sexes, identity = [history.sex for history in self.histories], self.population.identity
        if self.options.model != "calibrated" or sexes[:2] != ["female", "male"]:
            return
        for women, men in zip(*self.simulation.periods[:2], strict=True):
            limits = [own.limits for own in _summary(women.values - men.values, self.options.level)]
            gaps = women.estimates - men.estimates
            for name, gap, within in zip(self.options.indicators, gaps, limits, strict=True):
                if np.isfinite(gap):
                    named = {"year": int(women.year), "indicator": name, "estimate": gap}
                    yield Gap.model_validate(identity.fields() | named | within)


def _long_enough(history: History) -> bool:
    years = sum(period.years for period in history.periods)
    return years >= FEWEST_YEARS and len(history.periods) >= FEWEST_TABLES


def _rates(perspective: Perspective, target: Target) -> Rates:
    assert target.limits is not None
    tables = target.centre.tables
    # Five digits are more than the paths can tell, and keep the result small.
    scale = 10 ** (4 - np.floor(np.log10(np.maximum(target.limits, 1e-20))))
    lower, upper = (np.rint(target.limits * scale) / scale).tolist()
    return Rates(
        year=int(target.year),
        perspective=perspective,
        ages=tables.ages.tolist(),
        mx=tables.mx[:, 0].tolist(),
        lower=lower,
        upper=upper,
    )
