"""What takes all the areas' estimates at once: verdicts, ranks, and the result."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import false_discovery_control

from lifemode.core.analyses.areas.models import AreaRow, AreasOptions, AreasResult, Overview
from lifemode.core.analyses.areas.ranks import ranks
from lifemode.core.analyses.areas.verdicts import p_values
from lifemode.core.analyses.areas.words import cohort_of
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.parts import Outcome, Piece
from lifemode.core.analyses.summaries import method
from lifemode.core.arrays import Floats, finite_list
from lifemode.core.errors import InputError, Notice
from lifemode.core.identity import Identity
from lifemode.core.presentation.wording import counted, indicator_title, table_label
from lifemode.core.results import Skipped

_RANKS = ("rank", "rank_lower", "rank_upper")
_VERDICTS = {-1: "lower", 0: "similar", 1: "higher"}
_ROWS_AT_ONCE = 500


@dataclass
class _Cohort:
    """The areas of one sex and period. Each number is indicators × areas."""

    overviews: list[Overview] = field(default_factory=list)
    areas: list[dict[str, Any]] = field(default_factory=list)
    arrays: list[dict[str, Floats]] = field(default_factory=list)
    numbers: dict[str, Floats] = field(default_factory=dict)

    def join(self, options: AreasOptions, rng: np.random.Generator) -> None:
        self.numbers = {n: np.hstack([a[n] for a in self.arrays]) for n in self.arrays[0]}
        self.arrays.clear()
        places = np.array([ranks(q, options.level, rng) for q in self.numbers.pop("quantiles")])
        self.numbers |= dict(zip(_RANKS, places.swapaxes(0, 1), strict=True))
        self.numbers["p_value"] = p_values(self.numbers["score"])

    def judge(self, adjusted: Floats, level: float) -> None:
        self.numbers["p_adjusted"] = adjusted.reshape(self.numbers["score"].shape)
        clear = self.numbers["p_adjusted"] < 1 - level
        self.numbers["verdict"] = np.sign(self.numbers["score"]) * clear
        for overview, verdicts in zip(self.overviews, self.numbers["verdict"], strict=True):
            for sign, word in _VERDICTS.items():
                setattr(overview, word, int((verdicts == sign).sum()))

    def rows(self) -> Iterator[AreaRow]:
        names = [name for name in self.numbers if name in AreaRow.model_fields]
        for first in range(0, len(self.areas), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            columns = [finite_list(self.numbers[name][:, some].T.ravel()) for name in names]
            values = zip(*columns, strict=True)
            for area in self.areas[some]:
                for overview in self.overviews:
                    row: dict[str, Any] = dict(zip(names, next(values), strict=True))
                    row["verdict"] = _VERDICTS.get(row["verdict"])
                    row["reason"] = overview.reason or area["reasons"].get(overview.indicator)
                    row |= {"indicator": overview.indicator, "reference": overview.reference}
                    yield AreaRow(**area["table"], warnings=area["warnings"], **row)


def _adjusted(cohorts: Iterable[_Cohort]) -> Iterator[Floats]:
    """Over the whole job, so that the share of false verdicts is that of all its verdicts."""
    each = [cohort.numbers["p_value"].ravel() for cohort in cohorts]
    p = np.concatenate(each)
    if (tested := np.isfinite(p)).any():
        p[tested] = false_discovery_control(p[tested])
    return iter(np.split(p, np.cumsum([len(values) for values in each])))


def _rows(cohorts: Iterable[_Cohort]) -> Iterator[AreaRow]:
    for cohort in cohorts:
        yield from cohort.rows()


def _unavailable(overviews: Iterable[Overview]) -> Iterator[Notice]:
    for name, why in {o.indicator: o.reason for o in overviews if o.reason}.items():
        message = f"{indicator_title(name)} is not available: {why}."
        yield Notice(code="missing_estimates", message=message, indicators=[name])


def finish(options: AreasOptions, pieces: Iterable[Piece]) -> Outcome:
    found: dict[Identity, _Cohort] = defaultdict(_Cohort)
    notices, skipped, faulty = Notices(), list[Skipped](), list[Skipped]()
    for piece in pieces:
        for name, notice in piece.data.get("notices", ()):
            notices.add(None, [Notice.model_validate(notice)], name)
        skipped += map(Skipped.model_validate, piece.data.get("totals", ()))
        faulty += map(Skipped.model_validate, piece.data.get("faulty", ()))
        for overview in map(Overview.model_validate, piece.data.get("overviews", ())):
            found[cohort_of(overview)].overviews.append(overview)
        if areas := piece.data.get("estimated"):
            cohort = found[cohort_of(areas[0]["table"])]
            cohort.areas += areas
            cohort.arrays.append(piece.arrays)
    if not found:
        first = (faulty or skipped)[0]
        message = f"no area can be compared. {table_label(first)}: {first.reason}"
        raise InputError(message, pointer="/tables")
    cohorts = [found[key] for key in sorted(found, key=lambda c: (c.year or 0, repr(c)))]
    rng = np.random.default_rng(options.seed)
    for cohort in cohorts:
        cohort.join(options, rng)
    for cohort, adjusted in zip(cohorts, _adjusted(cohorts), strict=False):
        cohort.judge(adjusted, options.level)
    overviews = [overview for cohort in cohorts for overview in cohort.overviews]
    warnings = [*notices.merged(), *_unavailable(overviews)]
    if faulty:
        message = (
            f"{counted(len(faulty), 'table')} could not be used, in the whole or as an area. "
            f"{table_label(faulty[0])}: {faulty[0].reason}."
        )
        names = [table_label(table) for table in faulty[:100]]
        warnings.append(Notice(code="skipped", message=message, tables=names))
    named = (
        options.reference if isinstance(options.reference, str) else table_label(options.reference)
    )
    result = AreasResult(
        table_count=sum(len(cohort.areas) for cohort in cohorts),
        overviews=overviews,
        skipped=faulty + skipped,
        method=method(options, AreasOptions, reference=named),
        warnings=warnings,
    )
    return Outcome(result, partial(_rows, cohorts))
