"""The step that estimates some of the areas, and notes what was odd in their counts."""

from collections.abc import Iterator

import numpy as np

from lifemode.core.analyses.areas.counts import DEATHS, EXPOSURE, Counts, Loaded, read_counts
from lifemode.core.analyses.areas.estimator import NUMBERS, Estimator, Found
from lifemode.core.analyses.areas.mixtures import SCORES
from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.analyses.areas.reference import Reference
from lifemode.core.analyses.areas.scatter import Scatter
from lifemode.core.analyses.parts import Piece, Tick, describe
from lifemode.core.errors import Notice
from lifemode.core.presentation.wording import table_label
from lifemode.core.table import Table, notices_of

_AT_ONCE = 128
_SURELY_SOME = 10
"""Where this many deaths are expected, chance gives none less than once in 20,000 times."""
_STRAY = Notice(
    code="deaths_moved",
    message="Deaths at an age with no people were counted at the nearest age that has some.",
    severity="note",
)
_EMPTY = Notice(
    code="no_deaths",
    message="With no deaths, it has no life table of its own.",
    severity="note",
)
_MISSING = Notice(
    code="deaths_missing",
    message="It has no deaths, though many were expected. If they are missing, leave it out.",
)


def _oddities(counts: Counts, found: Found) -> Iterator[list[Notice]]:
    deaths, exposure = counts.values[:, DEATHS], counts.values[:, EXPOSURE]
    strays, some = np.where(exposure == 0, deaths, 0).sum(axis=1) > 0, deaths.sum(axis=1)
    for i, expected in enumerate(found.numbers["expected_deaths"][0]):
        none = [] if some[i] else [_MISSING if expected > _SURELY_SOME else _EMPTY]
        yield [_STRAY] * int(strays[i]) + none + found.notices.get(i, [])


def estimate(options: AreasOptions, tables: Loaded, survey: Piece, tick: Tick) -> Piece:
    wanted = set(survey.data["positions"])
    tables = {position: table for position, table in tables.items() if position in wanted}
    if not tables:
        return Piece()
    table = Table.as_stored(survey.data["reference"])
    learnt = {n: a for n, a in survey.arrays.items() if n in Scatter.__dataclass_fields__}
    estimator = Estimator(
        Reference(table, options, survey.arrays["span"], within=survey.data["within"]),
        survey.arrays["values"],
        Scatter(**learnt) if learnt else None,
    )
    shape, row_of = (len(options.indicators), len(tables)), {p: i for i, p in enumerate(tables)}
    arrays = {name: np.empty(shape) for name in NUMBERS}
    arrays["quantiles"] = np.empty((*shape, len(SCORES)))
    areas, notices = dict[int, object](), []
    for counts in read_counts(options, tables)[0]:
        for first in range(0, len(counts.rows), _AT_ONCE):
            tick(len(areas) / len(tables))
            some = counts[first : first + _AT_ONCE].spanning(survey.arrays["span"])
            positions = some.rows.tolist()
            found = estimator.run(some, [tables[p][1] for p in positions])
            for name, values in (found.numbers | {"quantiles": found.quantiles}).items():
                arrays[name][:, [row_of[p] for p in positions]] = values
            for i, (position, odd) in enumerate(
                zip(positions, _oddities(some, found), strict=True)
            ):
                table_id, table = tables[position]
                odd = list({n.message: n for n in (*notices_of(table), *odd)}.values())
                notices += [(table_label(table), notice) for notice in odd]
                areas[position] = {
                    "table": vars(describe(table, table_id)),
                    "warnings": " ".join(dict.fromkeys(notice.code for notice in odd)) or None,
                    "reasons": found.reasons.get(i, {}),
                }
    return Piece({"estimated": [areas[p] for p in tables], "notices": notices}, arrays)
