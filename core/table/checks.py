"""What no table can hold."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Floats
from lifemode.core.table.blanks import FEW_DEATHS, among_few
from lifemode.core.table.draft import Draft, Fault
from lifemode.core.table.fields import LARGEST, SMALLEST
from lifemode.core.table.standard import AGES, TYPICAL

_SCALES = ((2.35, 100), (3.55, 1000), (4.2, 10_000), (5.6, 100_000), (np.inf, 1_000_000))


def check_companions(fields: Mapping[str, Any]) -> Iterator[Fault]:
    """Fields that need another."""
    if fields["year_end"] is not None and (
        fields["year"] is None or fields["year_end"] < fields["year"]
    ):
        yield Fault(("year_end",), "year_end needs a year that is no later than it; give one")
    if fields["survey_size"] is not None and fields["prevalence"] is None:
        yield Fault(("survey_size",), "survey_size needs prevalence; give it, or leave this out")


def check_values(draft: Draft) -> Iterator[Fault]:
    for check in (_check_shares, _check_rate_scale, _check_counts, _check_survival):
        yield from check(draft)
    if draft.warnings:  # Something may have been scaled.
        for name, values in draft.columns.items():
            for row in np.flatnonzero((values > LARGEST) | ((values > 0) & (values < SMALLEST)))[
                :1
            ]:
                message = f"once scaled, {name} is outside {SMALLEST:g} to {LARGEST:g}"
                yield draft.fault(name, row, f"{message}; check the scale")


def likely_scale(ages: Floats, rates: Floats) -> int:
    """The power of ten, of those in use, that brings the rates nearest to a typical schedule."""
    ratio = np.median(np.log10((rates / np.interp(ages + 0.5, AGES, TYPICAL))[rates > 0]))
    # Today's rates are below the typical, and rates per 10,000 or per million are rare.
    return next(scale for below, scale in _SCALES if ratio < below)


def _scaled(draft: Draft, name: str, row: int, start: str) -> Fault:
    values = draft.columns[name]
    scale = likely_scale(draft.starts, values / draft.widths if name == "qx" else values)
    advice = f"the rates look like rates per {scale:,}, so set rate_scale={scale}"
    return draft.fault(name, row, f"{start}; {advice}", {"rate_scale": scale})


def _check_shares(draft: Draft) -> Iterator[Fault]:
    for name in ("qx", "prevalence"):
        values = draft.columns.get(name)
        if values is not None and (above := np.flatnonzero(values > 1)).size:
            row = above[0]
            message = f"{name} at age {draft.starts[row]:g} is {values[row]:g}, but cannot exceed 1"
            if above.size == 1:
                yield draft.fault(
                    name, row, f"{message}; correct it{', or give rates as mx' * (name == 'qx')}"
                )
            elif name == "qx":
                yield _scaled(draft, name, row, message)
            else:
                advice = "if the values are per 100, divide them by 100"
                yield draft.fault(name, row, f"{message}; {advice}")


def _check_rate_scale(draft: Draft) -> Iterator[Fault]:
    """A few rates above 3 are ordinary at the oldest ages; many, or young ones, are not."""
    mx, ages = draft.columns.get("mx"), draft.starts
    if mx is None or not (high := mx > 3).any():
        return
    old = (ages >= OLD_AGE) & (ages < 100)
    young = high & (ages < OLD_AGE)
    if "exposure" in draft.columns:  # One death in a sliver of a person-year is no sign of a scale.
        young &= mx * draft.columns["exposure"] > 3
    if young.any() or high.mean() > 0.5 or high[old].sum() > old.sum() / 2:
        row = int(high.argmax())
        start = f"mx at age {ages[row]:g} is {mx[row]:g} deaths per person-year"
        yield _scaled(draft, "mx", row, start)


def unexposed(age: float, deaths: float) -> str:
    return (
        f"age {age:g} has {deaths:g} deaths but no exposure; give its exposure, or join that group "
        "to the next"
    )


def _check_counts(draft: Draft) -> Iterator[Fault]:
    """In a small area, someone may come and die between two counts of its people."""
    deaths, exposure = draft.columns.get("deaths"), draft.columns.get("exposure")
    if deaths is None or exposure is None or exposure.all():
        return
    for row in np.flatnonzero((deaths > 0) & (exposure == 0) & (draft.starts < OLD_AGE)).tolist():
        if deaths[row] > FEW_DEATHS or not among_few(draft, exposure, row, row + 1):
            yield draft.fault("exposure", row, unexposed(draft.starts[row], deaths[row]))


def _check_survival(draft: Draft) -> Iterator[Fault]:
    ages, lx, ax = draft.starts, draft.columns.get("lx"), draft.columns.get("ax")
    for row in () if lx is None else np.flatnonzero(lx[1:] > lx[:-1]) + 1:
        message = f"lx rises from age {ages[row - 1]:g} to age {ages[row]:g}; survivors cannot rise"
        yield draft.fault("lx", row, f"{message}. If these are a population, give them as exposure")
    for row in () if ax is None else np.flatnonzero(ax[:-1] > draft.widths[:-1]):
        message = f"ax at age {ages[row]:g} exceeds the group's width, {draft.widths[row]:g}"
        yield draft.fault("ax", row, f"{message}; correct it, or give null to leave it to a rule")
