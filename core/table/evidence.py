"""Any source of mortality as deaths and exposure, by which a table can be judged."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.table.fields import SOURCES
from lifemode.core.table.standard import reference

_NATION, _VILLAGE = 100_000, 300
"""Births a year, for rates of unknown size. Rates of zero among adults show a small population."""


class Evidence(NamedTuple):
    """An age whose rate is unknown has no exposure."""

    source: str
    starts: Floats
    widths: Floats
    """The last is that which the group has if it is not open."""
    deaths: Floats
    exposure: Floats
    is_counted: bool
    """Whether the exposure is the table's own."""


def source_among(names: Mapping[str, object]) -> str | None:
    """The column that gives the rates, or None for deaths alone."""
    if names.get("deaths") is not None and names.get("exposure") is not None:
        return "deaths"
    return next((name for name in SOURCES[1:] if names.get(name) is not None), None)


def evidence_in(
    columns: Mapping[str, Floats], starts: Floats, widths: Floats, size: float | None
) -> Evidence | None:
    source = source_among(columns)
    if source is None:
        return None
    values, exposure = columns[source], columns.get("exposure")
    if source == "deaths" and exposure is not None:
        return Evidence(source, starts, widths, values * (exposure > 0), exposure, True)
    mx = values if source == "mx" else _rates(source, values, widths)
    known = np.isfinite(mx)
    if exposure is None:
        is_small = (mx[starts >= 20] == 0).any()
        births = size or (_VILLAGE if is_small else _NATION)
        exposure = births * reference((*starts.tolist(), starts[-1] + widths[-1])).people
    deaths = np.where(known, mx, 0) * exposure
    return Evidence(source, starts, widths, deaths, exposure * known, "exposure" in columns)


def _rates(source: str, values: Floats, widths: Floats) -> Floats:
    if source == "qx":
        return np.asarray(-np.log1p(-values) / widths)
    alive = values if source == "lx" else np.cumsum(values[::-1])[::-1]
    return np.asarray(np.append(np.log(alive[:-1] / alive[1:]), np.nan) / widths)
