"""Choosing tables by population, sex, year and label."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from lifemode.core.errors import InputError
from lifemode.core.table import Table


@dataclass(frozen=True)
class Selection:
    """A table must match one value of each of the first three, and every label."""

    population: Sequence[str] = ()
    sex: Sequence[str] = ()
    year: Sequence[range] = ()
    label: Sequence[str] = ()
    """Each as name=text."""

    def labels(self) -> dict[str, Any]:
        """What labels data that have none: a choice of one value."""
        years = [year for years in self.year for year in years]
        wanted: dict[str, Sequence[Any]] = {
            "population": self.population,
            "sex": self.sex,
            "year": years,
        }
        return {name: values[0] for name, values in wanted.items() if len(set(values)) == 1}

    def of(self, tables: Sequence[Table], prefix: str = "") -> list[Table]:
        """`prefix` goes before an option's name in a refusal."""
        kept = list(tables)
        wanted = [(name, getattr(self, name)) for name in ("population", "sex", "year")]
        for name, values in [*wanted, *(("label", [label]) for label in self.label)]:
            matches = _MATCHES[name]
            for value in values:
                if not any(matches(table, value) for table in kept):
                    has = _listed(choice for table in kept for choice in _choices(table, name))
                    shown = _span(*value[:1], *value[-1:]) if name == "year" else value
                    raise InputError(
                        f"no table matches {prefix}{name} {shown}; the choices are: {has}"
                    )
            kept = [t for t in kept if not values or any(matches(t, value) for value in values)]
        return kept


def _listed(values: Iterable[str]) -> str:
    found = sorted(set(values) - {""})
    if len(found) > 12:
        return f"{', '.join(found[:6])}, …, {', '.join(found[-3:])} ({len(found):,} in all)"
    return ", ".join(found) or "none"


def _span(*years: int | None) -> str:
    return "-".join(dict.fromkeys(str(year) for year in years if year is not None))


def _choices(table: Table, option: str) -> list[str]:
    """How this option would name the table."""
    if option == "label":
        return [f"{name}={text}" for name, text in table.labels.items()]
    if option == "year":
        return [_span(table.year, table.year_end)]
    return [getattr(table, option) or ""]


def _in_years(table: Table, years: range) -> bool:
    """One year picks the period that starts then; a range, the periods that lie within it."""
    return table.year in years and (len(years) == 1 or (table.year_end or table.year) in years)


_MATCHES: dict[str, Callable[[Table, Any], bool]] = {
    "population": lambda table, name: (table.population or "").casefold() == name.casefold(),
    "sex": lambda table, sex: table.sex == sex,
    "year": _in_years,
    "label": lambda table, text: text in _choices(table, "label"),
}
