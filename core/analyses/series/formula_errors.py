"""Ediev's table: SD(M+) and its approximation, averaged over populations by sex and period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lifemode.core.analyses.series.models import FormulaError, SeriesOptions, SeriesResult, Spread
from lifemode.core.arrays import Floats
from lifemode.core.identity import Identity
from lifemode.core.presentation.sheets import Row, Sheet, column

_DIRECT, _APPROXIMATE = "sd_above_mode", "sd_above_mode_approx"
_TITLES = {"mode": "Mode", _DIRECT: "SD(M+)", _APPROXIMATE: "0.74/μ(M)"}


def _spread(values: Floats) -> Spread:
    deviation = float(values.std(ddof=1)) if len(values) > 1 else None
    return Spread(mean=values.mean(), standard_deviation=deviation)


def formula_errors(
    dated: Sequence[tuple[Identity, Floats]], options: SeriesOptions
) -> list[FormulaError]:
    """Each row of `dated` has two years, then each indicator's estimate and standard error."""
    place = {name: 2 + 2 * i for i, name in enumerate(options.indicators)}
    if not {_DIRECT, _APPROXIMATE} <= place.keys():
        return []
    groups = defaultdict(list)
    for table, row in dated:
        if np.isfinite(row[place[_DIRECT]] + row[place[_APPROXIMATE]]):
            segment = sum(table.middle >= start for start in options.breaks)
            groups[table.perspective, table.sex or "", segment].append(row)
    found = []
    for (perspective, sex, _), rows in sorted(groups.items()):
        data = np.array(rows).T
        direct, approximate = data[place[_DIRECT]], data[place[_APPROXIMATE]]
        found.append(
            FormulaError(
                sex=sex or None,
                perspective=perspective,
                start=data[0].min(),
                end=data[1].max(),
                tables=len(rows),
                mode=_spread(data[place["mode_hazard"]]) if "mode_hazard" in place else None,
                sd_above_mode=_spread(direct),
                sd_above_mode_approx=_spread(approximate),
                mean_absolute_error=np.abs(approximate - direct).mean(),
                mean_relative_error=np.abs(approximate / direct - 1).mean(),
            )
        )
    return found


def _rows(result: SeriesResult) -> Iterator[Row]:
    for found in result.formula_errors:
        row = dict(found)
        for name in _TITLES:
            if spread := row[name]:
                row |= {name: spread.mean, f"{name}_sd": spread.standard_deviation}
        yield row


def sheet(result: SeriesResult) -> Sheet:
    columns = [column("sex", "Sex"), column("perspective", "Perspective")]
    columns += [column(n, t, "integer") for n, t in (("start", "From"), ("end", "To"))]
    columns += [column("tables", "Tables", "integer")]
    for name, title in _TITLES.items():
        columns += [
            column(key, heading, "number", unit="years", precision=1)
            for key, heading in ((name, title), (f"{name}_sd", f"{title}, spread"))
        ]
    columns += [column("mean_absolute_error", "Mean error", "number", unit="years", precision=2)]
    columns += [column("mean_relative_error", "Relative error", "share", precision=1)]
    note = "Means over the tables, and their standard deviations. Errors are absolute."
    return Sheet("formula_errors", "The error of 0.74/μ(M)", columns, _rows(result), note)
