"""What a user should be told about one sex's forecast."""

from collections.abc import Iterator, Mapping, Sequence

from lifemode.core.analyses.backtests import too_seldom
from lifemode.core.analyses.forecast.history import History
from lifemode.core.analyses.forecast.models import Forecast, ForecastOptions, ForecastRow
from lifemode.core.errors import Notice

_TESTED_YEARS = 20
_FAR = 50
_OLD_ENOUGH = 80


def on(
    forecast: Forecast, history: History, rows: Sequence[ForecastRow], options: ForecastOptions
) -> Iterator[Notice]:
    def note(code: str, message: str) -> Notice:
        return Notice(code=code, message=message, severity="note")

    def caution(code: str, message: str, indicators: Sequence[str] = ()) -> Notice:
        return Notice(code=code, message=message, indicators=list(indicators))

    if forecast.shocks:
        years = ", ".join(f"{year:g}" for year in forecast.shocks)
        message = f"Mortality in {years} was taken for a shock, which does not set the trend."
        if forecast.shocks[-1] == history.times[-1]:
            message += " It is expected to fade, and the intervals allow for it to last."
        yield note("shock", message)
    if forecast.stalled_since is not None:
        yield caution(
            "stalled",
            f"Since {forecast.stalled_since:.0f}, mortality has risen, or fallen at under half the "
            "usual pace. The estimates assume that progress resumes, as it mostly has elsewhere. "
            "If it does not, life expectancy will be near its lower limit.",
        )
    if not all(period.sized for period in history.periods):
        yield note(
            "no_sample_size",
            "The rates came with no sample size, and are weighed as those of a nation. For a small "
            "population, give exposure or total_population.",
        )
    end, closed = history.end, history.periods[-1].edges[-1] == history.end
    if end < _OLD_ENOUGH or (closed and end < 100):
        whose = "that of other populations" if options.model == "calibrated" else "extrapolated"
        yield (caution if end < _OLD_ENOUGH else note)(
            "old_ages_assumed",
            f"The data have no age groups beyond {end:g}, so the shape of mortality at later ages "
            f"is {whose}.",
        )
    if options.cohorts or max(row.year or 0 for row in rows) > forecast.last_year + _FAR:
        yield note(
            "beyond_backtest",
            f"The intervals were tested up to {_TESTED_YEARS} years ahead. Further on they rest on "
            "the model alone.",
        )
    lost = {
        row.indicator
        for row in rows
        if row.estimate is not None and (row.valid_replicates or 0) < 0.99 * options.replicates
    }
    if lost:
        message = f"Some paths gave no {', '.join(sorted(lost))}; the intervals rest on the others."
        yield caution("invalid_replicates", message, sorted(lost))
    if missed := [name for name in forecast.backtests if _missed(forecast, name, options.level)]:
        yield caution(
            "backtest_missed",
            f"Forecast from {forecast.backtests[missed[0]].fitted_to:g}, many later years of "
            f"{', '.join(missed)} fell outside their intervals. This population may again stray "
            "further than the model allows.",
            missed,
        )


def _missed(forecast: Forecast, name: str, level: float) -> bool:
    inside = [
        point.lower <= point.observed <= point.upper
        for point in forecast.backtests[name].points
        if point.year not in forecast.shocks and point.lower is not None and point.upper is not None
    ]
    return len(inside) >= 3 and too_seldom(sum(inside) / len(inside), level)


def by_whom(notices: Mapping[str | None, list[Notice]]) -> list[tuple[str | None, list[Notice]]]:
    """What holds for all the sexes is said once, of both."""
    first, *others = notices.values()
    shared = [notice for notice in first if others and all(notice in own for own in others)]
    return [("total", shared)] + [
        (sex, [notice for notice in own if notice not in shared]) for sex, own in notices.items()
    ]
