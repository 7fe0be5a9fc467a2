"""Brings a table's columns to plain units, and chooses the one that it is built from."""

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Floats
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables.age_grid import Aligned
from lifemode.core.reading.vocabulary.measures import RATES
from lifemode.core.table.checks import likely_scale
from lifemode.core.words import fold

SOURCES = ("mx", "qx", "lx", "dx")

_SCALES = np.array([1, 1e2, 1e3, 1e4, 1e5, 1e6])
_LOWEST_OLD_AGE_RATE = 0.012
_ASTRAY = 0.2
"""The share of all deaths by which dx may miss the falls of lx, as by rounding."""
_COARSE = 1e-4
"""Rates rounded to this move life expectancy by about 0.01 years."""


def rescale(draft: Draft, table: Aligned, options: ReadOptions, log: Log) -> None:
    """To the units that the file names. The exposure's is left to `Table`."""
    columns = table.columns
    if "deaths" in columns:
        columns["deaths"] = columns["deaths"] * (draft.series["deaths"].term.scale or 1)
    for name in (*RATES, "px"):
        if name in columns:
            series = draft.series[name]
            scale = options.rate_scale or series.term.scale
            scale = scale or _implied_scale(draft, table, name, options, log)
            columns[name] = columns[name] / scale
            table.scales[name] = scale
    if "prevalence" in columns:
        columns["prevalence"] = columns["prevalence"] / (draft.series["prevalence"].term.scale or 1)
    if (px := columns.pop("px", None)) is not None and "qx" not in columns:
        columns["qx"] = np.round(1 - px, 14)
        draft.series["qx"], table.tiles["qx"] = draft.series["px"], table.tiles["px"]


def exposure_unit(draft: Draft, options: ReadOptions) -> float:
    return options.exposure_scale or draft.series["exposure"].term.scale or 1


def _implied_scale(
    draft: Draft, table: Aligned, name: str, options: ReadOptions, log: Log
) -> float:
    """For rates whose header gives no scale: what the other columns, or else a title, show."""
    columns, values = table.columns, table.columns[name]
    if "deaths" in columns and "exposure" in columns:
        plain = columns["deaths"] / columns["exposure"] / exposure_unit(draft, options)
    elif "lx" in columns:
        plain = np.append(1 - columns["lx"][1:] / columns["lx"][:-1], np.nan)
        plain = plain / np.append(np.diff(table.starts), 1) if name == "mx" else plain
    else:
        plain = np.full_like(values, np.nan)
    ratios = values / (1 - plain if name == "px" else plain)
    ratios = np.sort(ratios[np.isfinite(ratios) & (ratios > 0)])
    too_high = (values[table.starts < OLD_AGE + 20] > 1).sum() > 1
    if ratios.size > 2:
        distances = np.abs(np.log10(ratios[ratios.size // 2] / _SCALES))
        scale, why = (_SCALES[distances.argmin()] if distances.min() < 0.2 else 1), "other columns"
    else:
        scale, why = (draft.hinted_scale if too_high else None) or 1, "a title or note"
    if scale == 1 and too_high and draft.series[name].term.is_per_many:
        scale, why = likely_scale(table.starts, values), "the size of the rates"
    if scale != 1:
        draft.detected.inferred[f"scale of {name}"] = f"per {scale:,.0f}, from {why}"
        if not ("deaths" in columns and "exposure" in columns):
            message = f"{name} is read as per {scale:,.0f}, from {why}. If not, set rate_scale."
            log.warn("scale_inferred", message, draft.origin.name)
    return float(scale)


def rounding(values: Floats) -> float:
    """The unit to which the values are rounded."""
    known = values[np.isfinite(values)]
    scaled = known * 10.0 ** np.arange(8)[:, None]
    exact = (np.abs(scaled - np.rint(scaled)) < 1e-6).all(axis=1)
    return float(10.0 ** -exact.argmax()) if exact.any() else 0.0


def choose_sources(draft: Draft, table: Aligned, log: Log) -> list[str]:
    """The columns that the table is built from. Those that would outrank them are left out."""
    columns = table.columns
    if table.end == np.inf and "qx" in columns and np.isnan(columns["qx"][-1]):
        columns["qx"] = np.append(
            columns["qx"][:-1], np.nan if np.isnan(columns["qx"]).all() else 1
        )
    _drop_observed_deaths(draft, table, log)
    known = {name: np.count_nonzero(~np.isnan(values)) for name, values in columns.items()}
    present = [name for name in SOURCES if known.get(name)]
    if "deaths" in columns and "exposure" in columns:
        both = np.count_nonzero(~np.isnan(columns["deaths"] + columns["exposure"]))
        if all(both >= known[name] for name in present):
            for name in RATES:
                columns.pop(name, None)
            return ["deaths", "exposure"]
    if not present:
        return [next(name for name in ("deaths", *SOURCES) if name in columns)]
    fullest = [name for name in present if known[name] == max(map(known.__getitem__, present))]
    errors = {name: _relative_rounding(name, columns[name]) for name in fullest}
    source = next((n for n in fullest if errors[n] < _COARSE), min(errors, key=errors.__getitem__))
    for name in present[: present.index(source)]:
        why = "is too coarsely rounded" if name in fullest else "lacks some ages"
        what = f"{draft.origin}: {quoted(draft.series[name].term.text)}"
        log.skip("column", what, f"where it {why}, {source} is used")
        del columns[name]
    if source in RATES and (rises := np.diff(columns.get("lx", [])) > 0).any():
        message = (
            f"lx rises after age {table.starts[rises.argmax()]:g}, which survivors cannot, so it "
            f"is left out and {source} is used. If it is a population, name it with columns."
        )
        log.warn("column_left_out", message, str(draft))
        del columns["lx"]
    if 1e-3 <= errors[source] < 1 and len(table.starts) > 10:
        message = f"{source} is coarsely rounded, which may move life expectancy by 0.1 years."
        log.warn("coarse_rounding", message, draft.origin.name)
    return [source]


def _drop_observed_deaths(draft: Draft, table: Aligned, log: Log) -> None:
    """Deaths beside survivors are taken for dx, but are not if the survivors fall otherwise."""
    if {"lx", "dx"} <= table.columns.keys() and not draft.series["dx"].term.stated:
        falls = -np.diff(table.columns["lx"])
        if np.nansum(np.abs(table.columns["dx"][:-1] - falls)) > _ASTRAY * np.nansum(np.abs(falls)):
            what = f"{draft.origin}: {quoted(draft.series['dx'].term.text)}"
            log.skip(
                "column", what, "the survivors do not fall by it; as deaths, it needs exposure"
            )
            del table.columns["dx"]


def _relative_rounding(name: str, values: Floats) -> float:
    radix = np.nanmax(values) if name == "lx" else np.nansum(values) if name == "dx" else 1
    return rounding(values) / float(radix) if radix > 0 else np.inf


def check_rates(draft: Draft, table: Aligned, source: str, options: ReadOptions, log: Log) -> None:
    """Whether the header is to be believed. `Table` judges the rates themselves."""
    series, old = draft.series[source], table.columns[source][table.starts >= OLD_AGE]
    is_low = 0 < np.nanmax(old, initial=0) < _LOWEST_OLD_AGE_RATE
    if is_low and series.term.scale and not options.rate_scale:
        raise ReadError(
            f"{series.place(0)}: read as per {series.term.scale or 1:,.0f}, {source} stays below "
            f"{_LOWEST_OLD_AGE_RATE} at the oldest ages; set rate_scale to what the values are per",
            {"rate_scale": 1},
        )
    words = fold(series.term.text)
    is_vague = source == "mx" and words.startswith("mortality rate") and series.term.rank < 3
    if is_vague and not table.columns.keys() & {"deaths", "qx", "ex"}:
        message = (
            f"{quoted(series.term.text)} is read as deaths per person-year (mx). If these are "
            "probabilities of dying, name the column as qx with columns."
        )
        as_qx = log.adding(columns=[f"qx={series.term.text[:190]}"])
        log.warn(
            "rate_assumed",
            message,
            draft.origin.name,
            as_qx
            if draft.detected.indicators
            or series.term.text in [c.header for c in draft.detected.columns]
            else {"measure": "qx"},
        )
