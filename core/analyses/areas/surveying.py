"""What must be known of all the areas of a sex and period before any one can be estimated."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lifemode.core.analyses.areas import inequality, ordering, scatter
from lifemode.core.analyses.areas.counts import (
    DEATHS,
    EXPOSURE,
    Counts,
    Loaded,
    as_table,
    housed,
    on_one_grid,
    read_counts,
    usual_edges,
)
from lifemode.core.analyses.areas.estimator import Estimator
from lifemode.core.analyses.areas.models import WHOLE, AreasOptions, Group, Inequality, Overview
from lifemode.core.analyses.areas.reference import A_NATION, Reference
from lifemode.core.analyses.areas.words import ALL_AREAS, THE_REFERENCE, cohort_of
from lifemode.core.analyses.many import FIELDS, summarise_table
from lifemode.core.analyses.parts import Piece, TableOutline, Tick, describe, pause
from lifemode.core.arrays import Bools, Floats, finite
from lifemode.core.errors import InputError, Notice
from lifemode.core.identity import Identity
from lifemode.core.indicators import resolve
from lifemode.core.presentation.wording import counted, table_label
from lifemode.core.results import Interval, Skipped, TableInfo
from lifemode.core.standards import summed
from lifemode.core.table import Table, notices_of
from lifemode.core.totals import holds, matches, names_whole, totals_among

FEWEST_TO_BORROW = 3
_BANDS = np.array([0, 1, 25, 45, 55, 65, 75, 85])
"""The scatter is learnt from the deaths in these age groups."""
_AT_ONCE = 500
_FEWEST_IN_A_TOTAL = 50
"""With fewer deaths, one of many small areas may match the sum of others by chance."""
_NO_TABLE = 2**30
"""The position from which tables made here take their seeds."""


def _is_named(table: TableInfo | Table, options: AreasOptions) -> bool:
    name = options.reference
    if not isinstance(name, str) or name == WHOLE:
        return False
    return (table.population or "").casefold() == name.casefold()


def check_reference(tables: Sequence[TableOutline], options: AreasOptions) -> None:
    name = options.reference
    if isinstance(name, str) and name != WHOLE and not any(_is_named(t, options) for t in tables):
        message = f"no table of the job is of {name!r}; give 'whole', a population, or a table"
        raise InputError(message, pointer="/reference")


def count(options: AreasOptions, tables: Loaded) -> Piece:
    named = {p: table for p, (_, table) in tables.items() if _is_named(table, options)}
    sets, reasons = read_counts(options, {p: t for p, t in tables.items() if p not in named})
    data = {
        "areas": [[p, vars(describe(table, table_id))] for p, (table_id, table) in tables.items()],
        "reasons": list(reasons.items()),
        "named": [table.model_dump(exclude_none=True) for table in named.values()],
        "sets": len(sets),
    }
    arrays = {f"{name} {i}": a for i, counts in enumerate(sets) for name, a in vars(counts).items()}
    return Piece(data, arrays)


class _Survey:
    def __init__(self, options: AreasOptions, pieces: Iterable[Piece]) -> None:
        self.options, self.notices = options, list[tuple[str, Notice]]()
        self.areas: dict[int, TableInfo] = {}
        self.reasons: dict[int, str] = {}
        self.named: list[dict[str, Any]] = []
        self.sets: list[Counts] = []
        for piece in pieces:
            pause()
            self.areas |= {p: TableInfo(**facts) for p, facts in piece.data["areas"]}
            self.reasons |= dict(piece.data["reasons"])
            self.named += piece.data["named"]
            self.sets += [
                Counts(*(piece.arrays[f"{name} {i}"] for name in ("rows", "edges", "values")))  # type: ignore[arg-type]
                for i in range(piece.data["sets"])
            ]
        self.cohort = cohort_of(next(iter(self.areas.values())))
        self.totals: list[int] = []

    def note(self, code: str, message: str, rows: Iterable[int] = (), **more: Any) -> None:
        notice = Notice(code=code, message=message, **{"severity": "note", **more})
        names = [table_label(self.areas[row]) for row in rows]
        whole = table_label(self.cohort._replace(population=ALL_AREAS))
        self.notices += [(name, notice) for name in names or [whole]]

    def gather(self) -> Counts:
        """The areas proper, in the age groups that most of their people have."""
        if not self.sets:
            raise InputError("there is no area to compare with it")
        edges = usual_edges(self.sets)
        for counts in self.sets:
            if not counts.can_span(edges):
                why = f"it covers {_ages(counts.edges)}, and most areas {_ages(edges)}"
                self.reasons |= dict.fromkeys(counts.rows.tolist(), why)
            elif not np.isin(edges, counts.edges).all():
                message = (
                    "It lacks some of the age groups that most areas have. The others' age pattern "
                    "fills the gap."
                )
                self.note("ages_differ", message, counts.rows.tolist())
        every = on_one_grid([c.spanning(edges) for c in self.sets if c.can_span(edges)], edges)
        totals = self._totals(every)
        self.totals = every.rows[totals].tolist()
        if self.totals:
            message = "It is the sum of other tables, so it is not counted as an area."
            self.note("total_left_out", message, self.totals)
        return Counts(every.rows[~totals], every.edges, housed(every.values[~totals]))

    def _totals(self, counts: Counts) -> Bools:
        """A total whose areas are not all there is known only by its name, or else suspected."""
        areas, values = [Identity.of(self.areas[row]) for row in counts.rows], counts.values[:, :2]
        totals = totals_among(areas, values, _FEWEST_IN_A_TOTAL)
        rows = np.flatnonzero(~totals)
        largest = rows[values[rows, EXPOSURE].sum(axis=1).argmax()]
        own, name = values[largest], areas[largest].population
        if len(rows) < FEWEST_TO_BORROW or not name:
            return totals
        rest = values[rows].sum(axis=0) - own
        if names_whole(name) and sum(area.population == name for area in areas) == 1:
            totals[largest] = True
        elif holds(own, rest) and self.options.reference == WHOLE:
            message = (
                "It has more people and deaths at every age than all the other areas together. If "
                "it is their total, their deaths count twice: make it the reference."
            )
            how = {"severity": "caution", "remedies": [{"reference": name}]}
            self.note("total_suspected", message, [int(counts.rows[largest])], **how)
        return totals

    def reference(self, counts: Counts) -> Reference:
        options, whole = self.options, counts.values.sum(axis=0)
        identity = {k: v for k, v in self.cohort.fields().items() if k != "labels"}
        if options.reference == WHOLE:
            if len(counts.rows) == 1:
                raise InputError(
                    "it is the only area of its sex and period, so it is itself the whole; give "
                    "more areas or a reference, or estimate it alone"
                )
            if not whole[DEATHS].any():
                raise InputError("the areas have no deaths between them")
            table = as_table(counts.edges, whole, **identity)
            return Reference(table, options, counts.edges, within=True)
        if isinstance(options.reference, Table):
            name = options.reference.population or THE_REFERENCE
            table = options.reference.model_copy(update={"population": name})
        elif len(self.named) == 1:
            table = Table.as_stored(self.named[0])
        else:
            how_many = "several tables" if self.named else "no table"
            raise InputError(f"{options.reference} has {how_many} for this sex and period")
        if {table.sex, self.cohort.sex} == {"female", "male"}:
            message = "The reference is of the other sex. Name a population that has both."
            self.note("reference_of_other_sex", message, severity="caution")
        found = Reference(table, options, counts.edges, within=False)
        shared = np.intersect1d(found.edges, counts.edges)
        if len(shared) < 2 or tuple(shared[[0, -1]]) != tuple(counts.edges[[0, -1]]):
            raise InputError(
                f"it covers {_ages(counts.edges)}, and the reference's age groups, of "
                f"{_ages(found.edges)}, do not start and end with those"
            )
        given = summed(np.array([found.deaths, found.exposure]), found.edges, shared)
        same = matches(given, summed(whole[:2], counts.edges, shared))
        within = same if options.within_reference is None else options.within_reference
        found.within = within and not found.exact
        return found

    def values(self, reference: Reference) -> list[Interval]:
        """The reference's own indicators."""
        options = reference.options
        if reference.exact:
            options = options.model_copy(update={"total_population": A_NATION})
        wanted = [resolve(name) for name in options.indicators if name != "smr"]
        one = summarise_table(reference.table, options, wanted, _NO_TABLE)
        name = table_label(self.cohort._replace(population=reference.table.population or ALL_AREAS))
        # The size that a table of rates was given is no matter for warnings.
        plain = reference.exact or not reference.of_life_table
        self.notices += [
            (name, n) for n in (notices_of(reference.table) if plain else one.warnings)
        ]
        fields = FIELDS[:1] if reference.exact else FIELDS
        found = {
            indicator.name: Interval(**dict(zip(fields, values, strict=False)), reason=reason)
            for indicator, values, reason in zip(wanted, one.values, one.reasons, strict=True)
        }
        return [found.get(name, Interval(estimate=1)) for name in options.indicators]

    def scatter(self, reference: Reference, counts: Counts) -> scatter.Scatter | None:
        if not self.options.borrow:
            return None
        if (peopled := int(counts.values[:, EXPOSURE].any(axis=1).sum())) < FEWEST_TO_BORROW:
            message = f"With {counted(peopled, 'area')}, there is no strength to borrow."
            self.note("too_few_areas", message)
            return None
        deaths, expected = [], []
        for first in range(0, len(counts.rows), _AT_ONCE):
            pause()
            bands = reference.compare(counts[first : first + _AT_ONCE], _BANDS)
            deaths.append(bands.deaths.copy())
            expected.append(bands.steady.copy())
        # A given reference may differ in shape from all the areas alike.
        away = reference.shapes.wide * (self.options.reference != WHOLE)
        return scatter.learn(
            reference.shapes,
            bands.groups,
            bands.noise,
            away,
            np.vstack(deaths),
            np.vstack(expected),
        )

    def inequality(self, estimator: Estimator, counts: Counts) -> list[Inequality]:
        areas, people = (
            [self.areas[row] for row in counts.rows],
            counts.values[:, EXPOSURE].sum(axis=1),
        )
        groups = ordering.ordered_groups(areas, people, self.options)
        placed = np.isin(np.arange(len(areas)), [row for rows in groups.values() for row in rows])
        label = self.options.order_by or ""
        for row in counts.rows[~placed & (people > 0)].tolist():
            message = f"It has no place by {label}, so it is not in the slope index."
            if ordering.label_of(self.areas[row], label) is None:
                self.note("unordered", message, [row])
            else:
                message += " List all the label's values in `order`, from the most deprived."
                self.note("order_unknown", message, [row], severity="caution")
        if len(groups) < 2:
            why = "the label puts the areas in fewer than two groups"
            return [Inequality(groups=[], reason=why) for _ in self.options.indicators]
        values = np.array([counts.values[rows].sum(axis=0) for rows in groups.values()])
        tables = [as_table(counts.edges, pooled, sex=self.cohort.sex) for pooled in values]
        rows = _NO_TABLE + 1 + np.arange(len(groups))
        numbers = estimator.run(Counts(rows, counts.edges, values), tables).numbers
        deaths, people = values[:, DEATHS].sum(axis=1), values[:, EXPOSURE].sum(axis=1)
        found = []
        for k in range(len(self.options.indicators)):
            own = {name: numbers[name][k] for name in ("estimate", "lower", "upper")}
            listed = [
                Group(
                    label=label,
                    areas=len(members),
                    deaths=deaths[i],
                    exposure=people[i],
                    position=inequality.positions(people)[i],
                    **{name: finite(column[i]) for name, column in own.items()},
                )
                for i, (label, members) in enumerate(groups.items())
            ]
            errors = numbers["standard_error"][k]
            line = inequality.indexes(own["estimate"], errors, people, self.options.level)
            missing = next((group.label for group in listed if group.estimate is None), None)
            reason = missing and f"the group {missing} has no estimate"
            found.append(Inequality(**line, groups=listed, reason=reason))
        return found


def _ages(edges: Floats | tuple[float, float]) -> str:
    end = "on" if edges[-1] == np.inf else f"to {edges[-1] - 1:g}"
    return f"the ages from {edges[0]:g} {end}"


def survey(options: AreasOptions, counted_areas: Iterable[Piece], tick: Tick) -> Piece:
    """The reference and the scatter, for the parts that estimate; and the result's overviews."""
    found, overviews, piece = _Survey(options, counted_areas), [], Piece({"positions": []})
    try:
        counts = found.gather()
        reference = found.reference(counts)
        values = found.values(reference)
    except InputError as error:
        found.reasons = dict.fromkeys(found.areas, error.message) | found.reasons
    else:
        tick(0.2)
        piece.arrays["values"] = np.array([value.estimate for value in values], dtype=float)
        if learnt := found.scatter(reference, counts):
            piece.arrays |= vars(learnt)
        tick(0.9)
        slopes: Sequence[Inequality | None] = [None] * len(values)
        if options.order_by is not None:
            slopes = found.inequality(Estimator(reference, piece.arrays["values"], None), counts)
        deaths, exposure = counts.values[:, :2].sum(axis=(0, 2))
        shared = [found.areas[row].labels.items() for row in counts.rows]
        labels = {k: v for k, v in shared[0] if all((k, v) in other for other in shared)}
        overviews = [
            Overview(
                **found.cohort.fields()
                | {"population": reference.table.population, "labels": labels},
                indicator=name,
                reference=value.estimate,
                reference_lower=value.lower,
                reference_upper=value.upper,
                reason=value.reason if value.estimate is None else None,
                within_reference=reference.within,
                areas=len(counts.rows),
                deaths=deaths,
                exposure=exposure,
                inequality=slope,
            )
            for name, value, slope in zip(options.indicators, values, slopes, strict=True)
        ]
        piece.arrays["span"] = counts.edges
        piece.data["reference"] = reference.table.model_dump(exclude_none=True)
        piece.data |= {"within": reference.within, "positions": counts.rows.tolist()}
    totals = dict.fromkeys(found.totals, "it is the sum of other tables")
    for name, reasons in (("totals", totals), ("faulty", found.reasons)):
        piece.data[name] = [Skipped(**vars(found.areas[p]), reason=r) for p, r in reasons.items()]
    piece.data |= {"overviews": overviews, "notices": found.notices}
    return piece
