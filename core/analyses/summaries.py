"""From a table's replicates to what a result reports."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemode.core.analyses.parts import Piece, Replicates
from lifemode.core.analyses.simulation import Head, Point
from lifemode.core.arrays import Floats, finite
from lifemode.core.errors import Notice
from lifemode.core.options import Common, Sampling
from lifemode.core.results import EstimateRow, Interval, Method, Summary, TableInfo
from lifemode.core.sampling.intervals import Sample, normal_limits
from lifemode.core.version import VERSION


@dataclass
class Simulated:
    """A table with all its replicates."""

    head: Head
    values: Floats
    """A row for each of `head.points`; no columns under scheme `none`."""

    def summaries(self, options: Sampling, *, detail: bool = True) -> dict[str, Summary]:
        return {
            name: summarise(point, row, options, detail=detail)
            for (name, point), row in zip(self.head.points.items(), self.values, strict=True)
        }

    def replicates(self, position: int = 0) -> list[Replicates]:
        if not self.values.size:
            return []
        return [Replicates(position, self.head.table, list(self.head.points), self.values)]


def gather(pieces: Iterable[Piece], options: Sampling) -> tuple[list[Simulated], dict[str, Any]]:
    """Joins pieces that split a job by blocks. Also gives the first piece's data."""
    tables: list[Simulated] = []
    data: dict[str, Any] = {}
    filled = 0
    for piece in pieces:
        if not tables:
            data = piece.data
            for head in map(Head.model_validate, data["heads"]):
                size = 0 if head.scheme == "none" else options.replicates
                tables.append(Simulated(head, np.empty((len(head.points), size))))
        for position, table in enumerate(tables):
            values = piece.arrays[str(position)]
            table.values[:, filled : filled + values.shape[1]] = values
        filled += values.shape[1]
    return tables, data


def drawn_interval(options: Sampling) -> str:
    """The type of interval to read from replicates; `chiang` has none of its own."""
    return "percentile" if options.interval == "chiang" else options.interval


def too_few_valid(valid: int, total: int) -> str | None:
    if valid >= max(2, total / 2):
        return None
    return f"no interval: it is undefined in {total - valid:,} of {total:,} replicates"


def summarise(point: Point, values: Floats, options: Sampling, *, detail: bool = True) -> Summary:
    """`detail` adds the histogram and the Monte Carlo errors."""
    if point.estimate is None:
        return Summary(reason=point.reason, valid_replicates=0)
    if not len(values):
        return Summary(estimate=point.estimate, reason="no interval: the scheme is 'none'")
    sample = Sample(values[None].copy(), discrete=point.discrete)
    summary = Summary(
        estimate=point.estimate, observed=point.observed, valid_replicates=int(sample.count[0])
    )
    summary.reason = too_few_valid(int(sample.count[0]), len(values))
    if summary.reason:
        return summary
    estimate, kind = np.array([point.estimate]), drawn_interval(options)
    if point.chiang_error is None:
        error, limits = sample.standard_error, sample.limits(estimate, options.level, kind)
    else:
        error, kind = np.array([point.chiang_error]), "chiang"
        limits = normal_limits(estimate, error, options.level)
    summary.interval, summary.standard_error = kind, finite(error[0])
    summary.lower, summary.upper = (finite(np.clip(x, point.low, point.high)[0]) for x in limits)
    summary.bias = finite(sample.mean[0] - point.estimate)
    if detail:
        summary.distribution = sample.distribution()
        errors = np.zeros((2, 1)) if kind == "chiang" else None
        low, high = sample.limit_errors(estimate, options.level, kind) if errors is None else errors
        summary.lower_mc_error, summary.upper_mc_error = finite(low[0]), finite(high[0])
    return summary


def brief(summary: Summary) -> Interval:
    return Interval(**{name: getattr(summary, name) for name in Interval.model_fields})


def sampling_warnings(summaries: Mapping[str, Summary], options: Sampling) -> list[Notice]:
    found = []
    lost = [
        f"{name} in {options.replicates - s.valid_replicates:,}"
        for name, s in summaries.items()
        if s.estimate is not None and s.valid_replicates not in (None, options.replicates)
        if s.valid_replicates is not None
    ]
    if lost:
        message = (
            f"Of {options.replicates:,} replicates, some gave no value, and the intervals rest on "
            f"the others: {', '.join(lost)}."
        )
        found.append(Notice(code="invalid_replicates", message=message))
    drawn = [name for name, s in summaries.items() if s.interval not in (None, "chiang")]
    if drawn and options.interval == "chiang":
        message = (
            f"Chiang's formula is for e(x) only; percentiles are given for {', '.join(drawn)}."
        )
        found.append(Notice(code="chiang_not_applicable", message=message))
    if drawn and options.replicates * (1 - options.level) < 10 - 1e-6:
        message = (
            f"{options.replicates:,} replicates are too few for steady limits at this level; use "
            f"at least {round(10 / (1 - options.level)):,}."
        )
        found.append(Notice(code="few_replicates", message=message))
    if still := [name for name, s in summaries.items() if s.standard_error == s.estimate == 0]:
        message = (
            f"No deaths were seen for {', '.join(still)}, so every replicate is 0 too. That is not "
            "certainty; scheme 'posterior' gives an interval."
        )
        found.append(Notice(code="no_variation", message=message))
    return found


def estimate_rows(table: TableInfo, values: Mapping[str, Interval]) -> list[EstimateRow]:
    labels = table.model_dump(exclude={"perspective"})
    return [
        EstimateRow(
            **labels,
            indicator=name,
            valid_replicates=getattr(value, "valid_replicates", None),
            **{field: getattr(value, field) for field in Interval.model_fields},
        )
        for name, value in values.items()
    ]


def method(options: Common, kind: type[Common], **facts: Any) -> Method:
    """The options of this kind, less any that a request model adds, with what was resolved."""
    chosen = options.model_dump(mode="json", include=set(kind.model_fields))
    return Method(**(chosen | facts), version=VERSION)


def table_method(options: Common, kind: type[Common], head: Head, **facts: Any) -> Method:
    size = head.cohort_size or options.cohort_size
    resolved = {"scheme": head.scheme, "open_age": head.open_age, "cohort_size": size}
    return method(options, kind, **resolved, **facts)
