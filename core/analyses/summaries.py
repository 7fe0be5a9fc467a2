"""From a table's replicates to what a result reports."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemode.core.analyses.advice import cautions
from lifemode.core.analyses.parts import Piece, Replicates, pause
from lifemode.core.analyses.simulation import Head, Point
from lifemode.core.arrays import Floats, finite
from lifemode.core.errors import Notice
from lifemode.core.options import Common, Sampling
from lifemode.core.results import EstimateRow, Interval, Method, Summary, TableInfo
from lifemode.core.sampling.intervals import Sample, normal_limits
from lifemode.core.version import VERSION

SORTED_AT_ONCE = 1_000_000


@dataclass
class Simulated:
    """A table with all its replicates."""

    head: Head
    values: Floats
    """A row for each of `head.points`; no columns under scheme `none`."""

    def summaries(self, options: Sampling, *, detail: bool = True) -> dict[str, Summary]:
        found: list[Summary] = []
        points = list(self.head.points.values())
        step = max(SORTED_AT_ONCE // max(self.values.shape[1], 1), 1)
        for rows in (slice(i, i + step) for i in range(0, len(points), step)):
            pause()
            found += summarise(points[rows], self.values[rows].copy(), options, detail=detail)
        return dict(zip(self.head.points, found, strict=True))

    def warnings(
        self, summaries: Mapping[str, Summary], options: Sampling, *, banded: bool = False
    ) -> list[Notice]:
        found = cautions({n: point.doubts for n, point in self.head.points.items()}, summaries)
        return self.head.warnings + found + sampling_warnings(summaries, options, banded=banded)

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
    """The type of interval to read from replicates.

    `chiang` has none of its own. `basic` and `bc` undo the bias of resampling, which draws from a
    posterior do not have.
    """
    undoing = options.scheme == "posterior" and options.interval in ("basic", "bc")
    return "percentile" if undoing or options.interval == "chiang" else options.interval


def summarise(
    points: Sequence[Point], values: Floats, options: Sampling, *, detail: bool = True
) -> list[Summary]:
    """Sorts `values` in place. `detail` adds the histogram and the Monte Carlo errors."""
    total = values.shape[1]
    if not total:
        reason = "no interval: the scheme is 'none'"
        return [Summary(estimate=p.estimate, reason=p.reason or reason) for p in points]
    sample = Sample(values, np.array([point.discrete for point in points]))
    numbers = [(p.estimate, p.chiang_error, p.low, p.high) for p in points]
    estimate, chiang, low, high = np.array(numbers, dtype=float).T
    kind, drawn = drawn_interval(options), np.isnan(chiang)
    # The other types take the error to be the same wherever the truth lies, and a peak's is not.
    plain = np.array([point.jumps for point in points]) & (kind != "percentile")

    def read(rule: Callable[[Floats, float, str], Floats]) -> Floats:
        found = rule(estimate, options.level, kind)
        if plain.any():
            found[:, plain] = rule(estimate, options.level, "percentile")[:, plain]
        return found

    limits = read(sample.limits)
    limits = np.where(drawn, limits, normal_limits(estimate, chiang, options.level))
    fields = {
        "standard_error": np.where(drawn, sample.standard_error, chiang),
        "bias": sample.mean - estimate,
    }
    fields["lower"], fields["upper"] = np.fmin(np.fmax(limits, low), high)
    if detail:
        fields["lower_mc_error"], fields["upper_mc_error"] = read(sample.limit_errors) * drawn
    summaries = []
    for row, (point, enough) in enumerate(zip(points, sample.enough, strict=True)):
        valid = int(sample.count[row])
        found: dict[str, Any] = {"estimate": point.estimate, "observed": point.observed}
        if point.estimate is None or not enough:
            lost = f"no interval: it is undefined in {total - valid:,} of {total:,} replicates"
            found["reason"] = point.reason or lost
        else:
            found |= {name: finite(column[row]) for name, column in fields.items()}
            found["interval"] = "percentile" if plain[row] else kind if drawn[row] else "chiang"
            found["distribution"] = sample.distribution(row) if detail else None
        if point.dobson:
            found |= dict(zip(("standard_error", "lower", "upper"), point.dobson, strict=True))
            found |= {"interval": "dobson", "lower_mc_error": 0, "upper_mc_error": 0}
        summaries.append(Summary(**found, valid_replicates=valid))
    return summaries


def brief(summary: Summary) -> Interval:
    return Interval(**{name: getattr(summary, name) for name in Interval.model_fields})


def sampling_warnings(
    summaries: Mapping[str, Summary], options: Sampling, *, banded: bool = False
) -> list[Notice]:
    found = []
    lost = {
        name: options.replicates - s.valid_replicates
        for name, s in summaries.items()
        if s.estimate is not None and s.valid_replicates is not None
        if s.valid_replicates < options.replicates
    }
    if lost:
        message = (
            f"Of {options.replicates:,} replicates, some gave no value, and the intervals rest on "
            f"the others: {', '.join(f'{name} in {count:,}' for name, count in lost.items())}."
        )
        # Fewer than lie beyond one limit cannot move it far.
        grave = [n for n in lost if lost[n] > options.replicates * (1 - options.level) / 2]
        found.append(
            Notice(
                code="invalid_replicates",
                message=message,
                severity="caution" if grave else "note",
                indicators=grave or list(lost),
            )
        )
    drawn = [name for name, s in summaries.items() if s.interval not in (None, "chiang", "dobson")]
    if drawn and options.interval == "chiang":
        message = (
            f"Chiang's formula is for e(x) only; percentiles are given for {', '.join(drawn)}."
        )
        found.append(Notice(code="chiang_not_applicable", message=message, indicators=drawn))
    elif changed := [name for name in drawn if summaries[name].interval != options.interval]:
        message = (
            f"{options.interval!r} limits do not hold for a peak, and add nothing to a posterior; "
            f"percentiles are given for {', '.join(changed)}."
        )
        found.append(
            Notice(code="percentiles_used", message=message, severity="note", indicators=changed)
        )
    if (drawn or banded) and options.replicates * (1 - options.level) < 10 - 1e-6:
        message = (
            f"{options.replicates:,} replicates are too few for steady limits at this level; use "
            f"at least {round(10 / (1 - options.level)):,}."
        )
        found.append(Notice(code="few_replicates", message=message, indicators=drawn))
    if still := [name for name, s in summaries.items() if s.standard_error == s.estimate == 0]:
        message = (
            f"No deaths were seen for {', '.join(still)}, so every replicate is 0 too. That is not "
            "certainty; scheme 'posterior' gives an interval."
        )
        found.append(Notice(code="no_variation", message=message, indicators=still))
    return found


def estimate_rows(table: TableInfo, values: Mapping[str, Interval]) -> list[EstimateRow]:
    labels = vars(table)
    return [
        EstimateRow(
            **labels,
            indicator=name,
            valid_replicates=getattr(value, "valid_replicates", None),
            observed=getattr(value, "observed", None),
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
