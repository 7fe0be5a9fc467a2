"""Indicators: pure functions of a batch of life tables, found by name."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from pydantic import BaseModel, Field

from lifemode.core.arrays import Floats
from lifemode.core.indicators.batch import Batch
from lifemode.core.indicators.registry import FAMILIES, Family


@dataclass(frozen=True)
class Indicator:
    name: str
    family: Family
    arguments: tuple[str | None, ...] = ()

    @property
    def title(self) -> str:
        return self._worded(self.family.title) or self.name

    @property
    def unit(self) -> str:
        return self._worded(self.family.unit)

    def _worded(self, words: str | Callable[..., str]) -> str:
        return words.format(*self.arguments) if isinstance(words, str) else words(*self.arguments)

    def __call__(self, batch: Batch) -> Floats:
        """One value for each replicate, NaN where it is undefined. May raise `Unavailable`."""
        since = len(batch.raised)
        try:
            values = self.family.compute(batch.reading(self.family.reads), *self.arguments)
        finally:
            batch.attribute(self.name, since)
        completed = self.family.exact_age and batch.options.age_scale == "completed"
        return values - 0.5 if completed else values


@lru_cache(maxsize=2048)
def resolve(name: str) -> Indicator:
    for family in FAMILIES:
        if match := re.fullmatch(family.pattern or family.name, name):
            return Indicator(name, family, match.groups())
    close = difflib.get_close_matches(name, [f.example or f.name for f in FAMILIES], n=1)
    hint = f"did you mean {close[0]!r}?" if close else "see the catalogue of indicators"
    raise ValueError(f"unknown indicator {name!r}; {hint}")


def check_indicator(name: str) -> str:
    return resolve(name).name


class IndicatorEntry(BaseModel):
    name: str
    example: str
    definition: str
    needs: str
    discrete: bool
    title: str = Field(description="The plain name of the example.")
    unit: str


def indicator_entry(name: str) -> IndicatorEntry:
    """Its family's, with this as the example."""
    example = resolve(name)
    return IndicatorEntry(
        name=example.family.name,
        example=name,
        title=example.title,
        unit=example.unit,
        definition=example.family.definition,
        needs=example.family.needs,
        discrete=example.family.discrete,
    )


def indicator_catalogue() -> list[IndicatorEntry]:
    return [indicator_entry(family.example or family.name) for family in FAMILIES]
