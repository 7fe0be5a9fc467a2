"""Which plots a result has. A plot is listed only if the result has something to show in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from lifemode.core import results
from lifemode.service.plots import (
    Format,
    by_age,
    canvas,
    comparisons,
    deaths,
    histograms,
    laws,
    modes,
    series,
)
from lifemode.service.plots.sources import Source


@dataclass(frozen=True)
class Plot:
    draw: Callable[..., None]
    """Takes the canvas, then what `read` gives if there is a `read`."""
    overview: bool = True
    read: Callable[[Source], object] | None = None
    indicators: Sequence[str] = ()
    """Those whose rows it reads."""

    def render(self, source: Source, fmt: Format) -> canvas.Picture:
        # Read before the canvas takes its lock, which a slow database would otherwise hold.
        data = [self.read(source)] if self.read else []
        return canvas.render(lambda sheet: self.draw(sheet, *data), fmt)


def _with_singles(
    name: str, draw: Callable[..., None], result: Any, names: Sequence[str]
) -> dict[str, Plot]:
    if not names:
        return {}
    singles = {f"{name}_{one}": Plot(partial(draw, result, [one]), False) for one in names}
    return {name: Plot(partial(draw, result, names)), **singles}


def _of_bootstrap(result: results.BootstrapResult) -> dict[str, Plot]:
    expectancy = result.bands["ex"]
    drawn = [name for name, summary in result.indicators.items() if summary.distribution]
    plots = {"deaths": Plot(partial(deaths.deaths, result))}
    plots |= _with_singles("histogram", histograms.of_indicators, result, drawn)
    if any(expectancy.estimate):
        plots["life_expectancy"] = Plot(partial(by_age.life_expectancy, result))
    if any(result.bands["lx"].standard_error) or any(expectancy.standard_error):
        plots["standard_error"] = Plot(partial(by_age.standard_error, result))
    plots["survivors"] = Plot(partial(by_age.survivors, result))
    if any(result.bands["mx"].estimate[:-1]):
        plots["death_rates"] = Plot(partial(by_age.death_rates, result))
    return plots


def _of_comparison(result: results.ComparisonResult) -> dict[str, Plot]:
    names = list(result.tables[0].indicators)
    known = [n for n in names if any(t.indicators[n].estimate is not None for t in result.tables)]
    compared = dict.fromkeys(c.indicator for c in result.comparisons if c.difference is not None)
    split = dict.fromkeys(d.indicator for d in result.decompositions)
    return (
        _with_singles("differences", comparisons.differences, result, list(compared))
        | _with_singles("estimates", comparisons.estimates, result, known)
        | _with_singles("decomposition", comparisons.decomposition, result, list(split))
    )


def _of_model_fit(result: results.ModelFitResult) -> dict[str, Plot]:
    fitted = laws.best_first(result)
    plots = _with_singles("laws", laws.rates, result, fitted)
    if fitted:
        plots["residuals"] = Plot(partial(laws.residuals, result))
    return plots | {"modes": Plot(partial(laws.modes, result))}


def _of_scenario(result: results.ScenarioResult) -> dict[str, Plot]:
    plots = {"deaths": Plot(partial(deaths.before_and_after, result))} if result.deaths else {}
    return plots | {"scenario": Plot(partial(deaths.compression, result))}


def _of_series(result: results.SeriesResult) -> dict[str, Plot]:
    if not result.table_count:
        return {}
    options = result.method.model_dump()
    names = options["indicators"]

    def over(chosen: list[str], overview: bool) -> Plot:
        draw = partial(series.series, result, chosen)
        return Plot(draw, overview, lambda source: source.points, chosen[: canvas.MOST_PANELS])

    plots = {"series": over(names, True)} | {f"series_{n}": over([n], False) for n in names}
    gaps = dict.fromkeys(gap.indicator for gap in result.sex_gaps if len(gap.gaps) > 1)
    plots |= _with_singles("sex_gap", series.sex_gaps, result, list(gaps))
    if options["mode_distribution"]:
        plots["mode_probabilities"] = Plot(modes.of_series, read=lambda s: s.distributions)
    return plots


def plots_of(result: results.AnyResult) -> dict[str, Plot]:
    match result:
        case results.BootstrapResult():
            plots = _of_bootstrap(result)
        case results.ModeDistributionResult():
            plots = {"mode_probabilities": Plot(partial(modes.of_table, result))}
        case results.ComparisonResult():
            plots = _of_comparison(result)
        case results.ModelFitResult():
            plots = _of_model_fit(result)
        case results.ScenarioResult():
            plots = _of_scenario(result)
        case results.SeriesResult():
            plots = _of_series(result)
    return dict(sorted(plots.items(), key=lambda item: not item[1].overview))
