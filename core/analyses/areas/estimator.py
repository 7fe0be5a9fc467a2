"""Each area's own estimate, the one that borrows strength, and its test against the reference."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri, softmax

from lifemode.core import standards
from lifemode.core.analyses import many
from lifemode.core.analyses.areas import verdicts
from lifemode.core.analyses.areas.counts import DEATHS, EXPOSURE, Counts, housed, needs_health
from lifemode.core.analyses.areas.departures import DRAWS, Fit, directions, draw
from lifemode.core.analyses.areas.mixtures import SCORES, Skewed, quantiles, standard_error
from lifemode.core.analyses.areas.reference import STANDARDISED, Compared, Reference
from lifemode.core.analyses.areas.scatter import Scatter
from lifemode.core.analyses.parts import pause
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice, Unavailable
from lifemode.core.sampling.schemes import BLOCK
from lifemode.core.table import Table

NUMBERS = (
    *("estimate", "standard_error", "lower", "upper"),
    *("direct", "direct_error", "direct_lower", "direct_upper"),
    *("difference", "difference_lower", "difference_upper"),
    *("observed", "score", "chance_error", "expected_deaths"),
)
_NONE = "no estimate of its own"
_MOST_UNSEEN = 0.05
"""The share of a standardised rate that may belong to ages at which an area has nobody."""
_NEGLIGIBLE = 1e-3
"""No curves are drawn from a prior that has less weight for an area."""


@dataclass
class Found:
    """For some areas. Each number is indicators × areas, and NaN where it is not known."""

    numbers: dict[str, Floats]
    quantiles: Floats
    """Of `estimate`, at `SCORES` along a third axis."""
    reasons: dict[int, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    notices: dict[int, list[Notice]] = field(default_factory=dict)


class Estimator:
    def __init__(self, reference: Reference, values: Floats, scatter: Scatter | None) -> None:
        """`values` are the reference's indicators. With no `scatter`, nothing is borrowed."""
        self.reference, self.values, self.scatter = reference, values, scatter
        self.options, self.indicators = reference.options, reference.indicators
        self.critical = ndtri((1 + self.options.level) / 2)
        covariances = scatter.covariances + reference.doubt if scatter else ()
        self._priors = [directions(covariance, reference.dying) for covariance in covariances]

    def run(self, counts: Counts, tables: Sequence[Table]) -> Found:
        counts = Counts(counts.rows, counts.edges, housed(counts.values))
        compared, shape = self.reference.compare(counts), (len(self.indicators), len(tables))
        found = Found({name: np.full(shape, np.nan) for name in NUMBERS}, np.empty(0))
        numbers = found.numbers
        numbers["expected_deaths"][:] = compared.expected.sum(axis=1)
        own = self._own(counts, compared, tables, found)
        for name, values in zip(NUMBERS[4:8], own, strict=True):
            numbers[name] = values
        self._test(compared, numbers)
        if self.scatter:
            limits = self._borrowed(self.scatter, compared, tables)
            found.quantiles = limits[..., :-2]
            middle = limits[..., len(SCORES) // 2]
            own = self._rounded(middle, standard_error(found.quantiles), *limits.T[-2:].mT)
        else:
            reach = np.where(SCORES < 0, (own[0] - own[2])[..., None], (own[3] - own[0])[..., None])
            found.quantiles = own[0][..., None] + np.where(
                SCORES, reach * SCORES / self.critical, 0
            )
        for name, values in zip(NUMBERS[:4], own, strict=True):
            numbers[name] = values
        return found

    def _rounded(self, *columns: Floats) -> Floats:
        """An estimate, its error and its limits, as values that each indicator can take."""
        values = np.array(columns)
        for row, indicator in zip(values.transpose(1, 0, 2), self.indicators, strict=True):
            row[[0, 2, 3]] = np.clip(row[[0, 2, 3]], indicator.family.low, indicator.family.high)
            if indicator.family.discrete:
                row[[0, 2, 3]] = np.rint(row[[0, 2, 3]])
        return values

    def _fit(self, compared: Compared, centre: Floats, curves: Floats) -> Fit:
        design = compared.groups @ curves
        covariance = design @ design.T + np.diag(compared.noise)
        return Fit(compared.deaths, compared.steady).settle(compared.groups @ centre, covariance)

    def _read(
        self,
        fit: Fit,
        prior: tuple[Floats, Floats],
        compared: Compared,
        tables: Sequence[Table],
        weights: Floats,
    ) -> Skewed:
        """Each indicator's distribution under one prior, for the areas to which it matters."""
        (centre, curves), rows = prior, np.flatnonzero(weights > _NEGLIGIBLE)
        values = np.full((len(self.indicators), len(tables), DRAWS), np.nan)
        for some in _batches(rows):
            pause()
            drawn = draw(fit.pull[some], fit.precision[some], compared.groups @ curves)
            departures: Any = np.tensordot(curves.astype(np.float32), drawn.astype(np.float32), 1)
            departures += centre.astype(np.float32)[:, None, None]
            expected = compared.expected[some] @ compared.groups
            values[:, some] = self.reference.read(departures, expected, [tables[i] for i in some])
        return Skewed.matching(values, curves.shape[1])

    def _borrowed(self, scatter: Scatter, compared: Compared, tables: Sequence[Table]) -> Floats:
        """Indicators × areas × the quantiles at `SCORES`, then the two limits."""
        fits = [self._fit(compared, scatter.centre, curves) for curves in self._priors]
        weights = softmax([fit.evidence for fit in fits] + np.log(scatter.shares)[:, None], axis=0)
        parts = [
            self._read(fit, (scatter.centre, curves), compared, tables, weight)
            for fit, curves, weight in zip(fits, self._priors, weights, strict=True)
        ]
        scores = np.append(SCORES, [-self.critical, self.critical])
        by_indicator = np.array(parts).transpose(2, 0, 1, 3)
        return np.array(
            [quantiles([Skewed(*p) for p in own], weights, scores) for own in by_indicator]
        )

    def _own(
        self, counts: Counts, compared: Compared, tables: Sequence[Table], found: Found
    ) -> Floats:
        """The estimate, its error and its limits, each indicators × areas."""
        deaths, exposure = counts.values[:, DEATHS], counts.values[:, EXPOSURE]
        own = np.full((4, len(self.indicators), len(tables)), np.nan)
        some = deaths.sum(axis=1) > 0
        if self.reference.of_life_table and self.options.scheme == "posterior":
            prior = np.zeros_like(self.reference.ages), self.reference.wide
            spread = self._read(self._fit(compared, *prior), prior, compared, tables, some * 1.0)
            limits = spread.at(np.array([-self.critical, self.critical])).T.mT
            own = self._rounded(spread.middle, standard_error(spread.at(SCORES)), *limits)
            self._observe(_mended(counts, tables), found.numbers["observed"])
        elif self.reference.of_life_table:
            self._unsmoothed(counts, _mended(counts, tables), own, found)
        for k, indicator in enumerate(self.indicators):
            why = "it has no deaths"
            if indicator.name == "smr":
                totals = compared.deaths.sum(axis=1), compared.expected.sum(axis=1)
                own[:, k] = standards.mortality_ratios(*totals, self.options.level)
                why = "no deaths are expected"
            elif indicator.name == "dsr":
                why = f"it has fewer than {standards.FEWEST_DEATHS} deaths"
                try:
                    own[:, k] = standards.standardised_rates(
                        self.options.standard, counts.edges, deaths, exposure, self.options.level
                    )
                    unseen = self.reference.weight_of_empty(counts) > _MOST_UNSEEN
                    own[:, k, unseen] = np.nan
                    for i in np.flatnonzero(unseen & some).tolist():
                        found.reasons[i]["dsr"] = f"{_NONE}: it has no people at ages that matter"
                except Unavailable as error:
                    own[:, k], why = np.nan, str(error)
            for i in np.flatnonzero(np.isnan(own[0, k])).tolist():
                known = indicator.name in STANDARDISED or not some[i]
                cause = why if known else "its table does not give it"
                cause = cause if exposure[i].any() else "it has no people"
                found.reasons[i].setdefault(indicator.name, f"{_NONE}: {cause}")
        return own

    def _observe(self, tables: Mapping[int, Table], observed: Floats) -> None:
        """The life expectancies of the unsmoothed tables."""
        for columns, closed in many.closed_alike(tables, self.options):
            for k, indicator in enumerate(self.indicators):
                if (row := many.expectancy_row(closed, indicator)) is not None:
                    observed[k, columns] = closed.tables.ex[row]

    def _unsmoothed(
        self, counts: Counts, tables: Mapping[int, Table], own: Floats, found: Found
    ) -> None:
        """As a series would estimate them."""
        options, indicators = self.options, self.reference.of_life_table
        rows = [self.indicators.index(indicator) for indicator in indicators]
        at_once = many.by_formula(options, indicators)
        ready = many.chiang_at_once(tables, options, indicators) if at_once else {}
        for i, table in tables.items():
            try:
                position = int(counts.rows[i])
                one = ready.get(i) or many.summarise_table(table, options, indicators, position)
            except InputError as error:
                one = many.Summarised([[None] * 4], [error.message] * len(rows), [], 0)
            own[:, rows, i] = np.array(one.values, dtype=float).T
            found.notices[i] = list(one.warnings)
            for k, why in zip(rows, one.reasons, strict=True):
                if np.isnan(own[0, k, i]):
                    found.reasons[i][self.indicators[k].name] = f"{_NONE}: {why}"

    def _weights(self, compared: Compared) -> Iterator[Floats]:
        """For each indicator, what one more death at each age does to an area's own estimate."""
        design = compared.groups @ self.reference.wide
        gain = (design @ design.T + np.diag(compared.noise)) * compared.expected[:, None, :]
        effects = design @ self.reference.leanings.T
        solved: dict[float, Any] = {}
        for k, indicator in enumerate(self.indicators):
            if indicator.name == "smr":
                yield np.ones_like(compared.deaths) / compared.expected.sum(axis=1, keepdims=True)
                continue
            smooth = self.options.scheme == "posterior" and indicator.name != "dsr"
            if (damping := 1 if smooth else 0.01) not in solved:
                solved[damping] = np.linalg.solve(gain + damping * np.eye(len(design)), effects)
            yield solved[damping][..., k]

    def _test(self, compared: Compared, numbers: Mapping[str, Floats]) -> None:
        by_chance = compared.both * compared.share
        share = by_chance.sum(axis=1) / np.maximum(compared.both.sum(axis=1), 1e-300)
        # Part of the reference moves with the area; an independent one adds an error of its own.
        inflation = 1 - share if self.reference.within else 1 / (1 - share)
        for k, weights in enumerate(self._weights(compared)):
            weights = np.nan_to_num(weights, posinf=0)
            row = {name: values[k] for name, values in numbers.items()}
            row["difference"][:] = difference = row["direct"] - self.values[k]
            score = verdicts.signed_root(weights, compared.deaths, compared.both, compared.share)
            error = np.sqrt(np.vecdot(weights**2, compared.expected) * inflation)
            if needs_health(self.indicators[k]):
                error = row["direct_error"] * np.sqrt(inflation)
                score = np.nan_to_num(difference / error, posinf=0, neginf=0)
            # No verdict may contradict the estimate beside it.
            score[(score * difference <= 0) & (np.abs(score) > self.critical)] = 0
            reach = np.abs([row["direct_lower"], row["direct_upper"]] - row["direct"])
            row["difference_lower"][:], row["difference_upper"][:] = verdicts.difference_limits(
                difference, reach * np.sqrt(inflation), score, self.options.level
            )
            if np.isfinite(self.values[k]):
                row["score"][:], row["chance_error"][:] = score, error


def _mended(counts: Counts, tables: Sequence[Table]) -> dict[int, Table]:
    """Those that have deaths, with any stray ones moved as they are in `counts`."""
    found = {}
    for i in np.flatnonzero(counts.values[:, DEATHS].sum(axis=1)).tolist():
        found[i] = table = tables[i]
        if table.deaths and table.exposure and 0 in table.exposure:
            kept = np.isin(counts.edges[:-1], table.edges[:-1])
            if kept.sum() == len(table.deaths):
                deaths = counts.values[i, DEATHS, kept].tolist()
                found[i] = table.model_copy(update={"deaths": deaths})
    return found


def _batches(rows: np.ndarray) -> Iterator[np.ndarray]:
    step = BLOCK // DRAWS
    return (rows[first : first + step] for first in range(0, len(rows), step))
