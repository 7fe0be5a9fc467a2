"""Fan charts of the indicators, the backtest, the cohorts, and the rates by age."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from lifemode.core.analyses.forecast.models import Forecast, ForecastResult
from lifemode.core.analyses.forecast.sheets import settings
from lifemode.core.analyses.kind import Answer
from lifemode.core.arrays import Floats
from lifemode.core.identity import Identity
from lifemode.core.presentation.choices import settings_in_words
from lifemode.core.presentation.figures import Plot, led_by, marks, with_singles
from lifemode.core.presentation.figures.canvas import (
    COLOURS,
    GREY,
    MOST_PANELS,
    Axes,
    Canvas,
    first_panels,
)
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import indicator_title, level_of, tell_apart, unit_of

_MOST_FORECASTS = 4
_FIELDS = ("year", "estimate", "lower", "upper", "p10", "p90", "p25", "p75")
_SHADE = 0.14
_YEARS_SHOWN = 50
"""Of the past. Centuries of it would squeeze the fan to a line."""

Rows = Mapping[tuple[Identity, str], Sequence[Sequence[float | None]]]
"""The `_FIELDS` of each year, by forecast and indicator."""


def _read(answer: Answer[ForecastResult], perspective: str, names: Sequence[str]) -> Rows:
    wanted = set(map(Identity.of, answer.result.forecasts[:_MOST_FORECASTS]))
    found = defaultdict(list)
    for row in answer.estimates:
        if row.indicator not in names[:MOST_PANELS]:
            continue
        whose = Identity.of(row)._replace(year=None, perspective="period")
        if row.perspective == perspective and whose in wanted and row.estimate is not None:
            found[whose, row.indicator].append([getattr(row, field) for field in _FIELDS])
    return found


def _shown(canvas: Canvas, result: ForecastResult, title: str) -> list[tuple[Forecast, str]]:
    """The forecasts that there is room for, each with its colour."""
    forecasts = result.forecasts[:_MOST_FORECASTS]
    shared, labels = tell_apart(forecasts)
    canvas.heading(title, shared)
    canvas.note(f"{settings_in_words(settings(result.method))}.")
    canvas.note_left_out(len(forecasts), len(result.forecasts), "forecasts", "The sheets hold all.")
    for label, colour in zip(labels if len(labels) > 1 else [], COLOURS, strict=False):
        canvas.key_line(label, color=colour)
    return list(zip(forecasts, COLOURS, strict=False))


def _panels(canvas: Canvas, names: Sequence[str]) -> Iterator[tuple[Axes, str]]:
    names = first_panels(canvas, names)
    for axes, name in zip(canvas.panels(len(names), 2.9), names, strict=True):
        axes.set(title=indicator_title(name), ylabel=unit_of(name))
        marks.whole_ticks(axes, most=5 if len(names) > 1 else 10)
        yield axes, name
        if not axes.lines:
            marks.explain(axes, "not available; the estimates say why")


def _band(axes: Axes, x: Floats, lower: Floats, upper: Floats, colour: str) -> None:
    if len(x) == 1:
        axes.vlines(x, lower, upper, color=colour, alpha=2 * _SHADE, linewidth=5)
    else:
        axes.fill_between(x, lower, upper, color=colour, alpha=_SHADE, linewidth=0)


def _past(axes: Axes, forecast: Forecast, name: str, colour: str, since: float = 0) -> None:
    years, values = np.array(forecast.past.years), floats(forecast.past.values[name])
    if np.isfinite(values).any():
        axes.plot(years[years >= since], values[years >= since], ".", color=colour, markersize=2.5)


def fan(result: ForecastResult, names: Sequence[str], canvas: Canvas, rows: Rows) -> None:
    shown = _shown(canvas, result, "Forecast")
    for axes, name in _panels(canvas, names):
        for forecast, colour in shown:
            _past(axes, forecast, name, colour, forecast.last_year - _YEARS_SHOWN)
            if found := rows.get((Identity.of(forecast), name)):
                years, estimate, *limits = np.array(found, dtype=float).T
                for lower, upper in zip(limits[::2], limits[1::2], strict=True):
                    _band(axes, years, lower, upper, colour)
                axes.plot(years, estimate, color=colour, marker="." * (len(years) == 1))
    canvas.key_line("Data", color=GREY, marker=".", linestyle="")
    levels = sorted({"50%", "80%", level_of(result.method)}, key=lambda text: float(text[:-1]))
    for depth, level in enumerate(levels):
        canvas.key_patch(level, color=GREY, alpha=_SHADE * (3 - depth), linewidth=0)


def cohorts(result: ForecastResult, names: Sequence[str], canvas: Canvas, rows: Rows) -> None:
    shown = _shown(canvas, result, "Cohorts, followed through life")
    canvas.note(f"Bars are {level_of(result.method)} intervals.")
    born = result.method.model_dump()["cohorts"]
    margin = max((born[-1] - born[0]) / 10, 1)
    aside = min([margin, *np.diff(born)]) / len(shown) / 2
    for axes, name in _panels(canvas, names):
        axes.set(xlabel="Year of birth", xlim=(born[0] - margin, born[-1] + margin))
        for place, (forecast, colour) in enumerate(shown):
            if found := rows.get((Identity.of(forecast), name)):
                years, estimate, lower, upper, *_ = np.array(found, dtype=float).T
                years += (place - (len(shown) - 1) / 2) * aside
                axes.vlines(years, lower, upper, color=colour, linewidth=1, alpha=0.6)
                axes.plot(years, estimate, "o", color=colour, markersize=3)


def backtest(result: ForecastResult, names: Sequence[str], canvas: Canvas) -> None:
    shown = _shown(canvas, result, "Backtest: the last years, forecast from the earlier ones")
    for axes, name in _panels(canvas, names):
        for forecast, colour in shown:
            if test := forecast.backtests.get(name):
                table = [(p.year, p.estimate, p.lower, p.upper) for p in test.points]
                years, estimate, lower, upper = np.array(table, dtype=float).T
                _band(axes, years, lower, upper, colour)
                axes.plot(years, estimate, color=colour, linewidth=1)
                _past(axes, forecast, name, colour, test.fitted_to - 15)
    canvas.key_line("Data", color=GREY, marker=".", linestyle="")
    canvas.key_patch(f"{level_of(result.method)} interval", color=GREY, alpha=_SHADE, linewidth=0)


def rates(result: ForecastResult, canvas: Canvas) -> None:
    shown = _shown(canvas, result, "Forecast death rates by age")
    [axes], limits = canvas.grid(), []
    for forecast, colour in shown:
        first, *_, last = 2 * [r for r in forecast.rates if r.perspective == "period"]
        ages = (
            np.array(last.ages) + np.diff(last.ages, append=2 * last.ages[-1] - last.ages[-2]) / 2
        )
        _band(axes, ages, floats(last.lower), floats(last.upper), colour)
        for one, style in ((first, ":"), (last, "-")):
            axes.plot(ages, one.mx, style, color=colour, linewidth=1.1)
            canvas.key_line(str(one.year), color=GREY, linestyle=style)
        limits += [*last.lower, *last.upper, *first.mx]
    canvas.key_patch(f"{level_of(result.method)} interval", color=GREY, alpha=_SHADE, linewidth=0)
    marks.logarithmic(axes, floats(limits))
    axes.set(xlabel="Age", ylabel="Deaths per person-year")


def plots(answer: Answer[ForecastResult]) -> dict[str, Plot]:
    result = answer.result
    names, shown = result.method.model_dump()["indicators"], result.forecasts[:_MOST_FORECASTS]
    drawn = {"fan": ("Forecast", fan, partial(_read, answer, "period"))}
    if any(r.perspective == "cohort" for forecast in shown for r in forecast.rates):
        drawn["cohorts"] = "Cohorts", cohorts, partial(_read, answer, "cohort")
    found = {}
    for plot, (title, draw, read) in drawn.items():
        found[plot] = Plot(partial(draw, result, names), read=partial(read, names), title=title)
        found |= {
            f"{plot}_{n}": Plot(
                partial(draw, result, [n]),
                False,
                partial(read, [n]),
                f"{title}: {indicator_title(n)}",
            )
            for n in names
        }
    tested = [name for name in names if any(name in forecast.backtests for forecast in shown)]
    found |= with_singles("backtest", "How it would have done", backtest, result, tested)
    found = led_by(found, f"fan_{names[0]}")
    return found | {"rates": Plot(partial(rates, result), title="Death rates by age")}
