"""What the user says that columns, age labels and sex codes mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple, cast, get_args

from lifemode.core.ages import AgeGroup, parse_label
from lifemode.core.errors import InputError
from lifemode.core.reading.cells.grid import clean, letter
from lifemode.core.reading.log import quoted, some
from lifemode.core.reading.models import ReadError, ReadOptions, Remedy
from lifemode.core.reading.vocabulary.ages import UNKNOWN
from lifemode.core.reading.vocabulary.measures import MEASURES
from lifemode.core.table import Sex
from lifemode.core.words import fold

_ROLES = ("age", "year", "year_end", "cohort", "sex", "population", "indicator", "value", "label")


class _Option(NamedTuple):
    thing: str
    example: str
    meanings: tuple[str, ...]
    hint: str = "give it as the file writes it"


_OPTIONS = {
    "columns": _Option(
        "column",
        "deaths=Décès",
        (*_ROLES, "sum", "ignore", *MEASURES),
        "give its header, its number from 1 or its letter",
    ),
    "age_labels": _Option("label", "0=Infant", ("0", "1-4", "85+", "unknown", "ignore")),
    "sex_codes": _Option("code", "female=2", get_args(Sex)),
}


class Mapping:
    def __init__(self, options: ReadOptions, by: Sequence[str] = ()) -> None:
        self._options, self._by, self._headers = options, by, dict[str, None]()
        self._unused = {(name, e): None for name in _OPTIONS for e in getattr(options, name)}
        self._columns = [(*self._parse("columns", e), e) for e in options.columns]
        self._ages, self._sexes = self._by_text("age_labels"), self._by_text("sex_codes")

    def wanted(self, meaning: str) -> list[str]:
        return [name for kind, name, _ in self._columns if kind == meaning]

    def of_names(self, names: Sequence[Sequence[str]], *, positions: bool) -> dict[int, str]:
        """The meanings of the things that go by these names, or failing that by a position."""
        meanings: dict[int, str] = {}
        for meaning, wanted, entry in self._columns:
            folded = fold(wanted)
            found = [j for j, texts in enumerate(names) if wanted in texts] or [
                j for j, texts in enumerate(names) if folded and folded in map(fold, texts)
            ]
            if not found and positions and (j := position(wanted, len(names))) is not None:
                found = [j]
            meanings |= dict.fromkeys(found, meaning)
            if found:
                self._unused.pop(("columns", entry), None)
        return meanings

    def keys_among(self, headers: Sequence[str]) -> list[int]:
        """The columns that are said to tell tables apart."""
        self._headers |= dict.fromkeys(headers)
        wanted = {clean(name).casefold() for name in self._by}
        return [j for j, header in enumerate(headers) if header.casefold() in wanted]

    @property
    def merges_ages(self) -> bool:
        """Whether two labels are said to be one age."""
        ages = [age for meaning, _ in self._ages.values() if (age := parse_label(meaning))]
        return len(set(ages)) < len(ages)

    def names_age(self, label: str) -> bool:
        return label.casefold() in self._ages

    def age(self, label: str) -> AgeGroup | None:
        meaning = self._look_up("age_labels", self._ages, label)
        return UNKNOWN if meaning == "unknown" else parse_label(meaning) if meaning else None

    def names_sex(self, code: str) -> bool:
        return code.casefold() in self._sexes

    def sex(self, code: str) -> Sex | None:
        return cast(Sex | None, self._look_up("sex_codes", self._sexes, code))

    def with_sexes(self, header: str) -> str:
        """A header of several words, in which the user's word for a sex is put in English."""
        if not self._sexes or self.names_sex(header):
            return header

        def spelled(word: re.Match[str]) -> str:
            sex = self.sex(word[0])
            return "both sexes" if sex == "total" else sex or word[0]

        return re.sub(r"[^\W_]+", spelled, header)

    def check_all_used(self) -> None:
        for name in self._by:
            if clean(name).casefold() not in map(str.casefold, self._headers):
                known = some(filter(None, self._headers), 20)
                raise InputError(f"by names {quoted(name)}, which is no column; there are {known}")
        for name, entry in self._unused:
            meaning, wanted = self._parse(name, entry)
            raise ReadError(
                f"{name} gives {quoted(wanted)} as {meaning}, but no table has such a "
                f"{_OPTIONS[name].thing}; {_OPTIONS[name].hint}, or leave it out",
                self._without(name, entry),
            )

    def _by_text(self, name: str) -> dict[str, tuple[str, list[str]]]:
        found: dict[str, tuple[str, list[str]]] = {}
        for entry in getattr(self._options, name):
            meaning, text = self._parse(name, entry)
            found[text.casefold()] = meaning, [*found.get(text.casefold(), ("", []))[1], entry]
        return found

    def _look_up(self, name: str, known: dict[str, tuple[str, list[str]]], text: str) -> str | None:
        meaning, entries = known.get(text.casefold(), (None, []))
        for entry in entries:
            self._unused.pop((name, entry), None)
        return meaning

    def _parse(self, name: str, entry: str) -> tuple[str, str]:
        thing, example, meanings, _ = _OPTIONS[name]
        meaning, _, text = map(clean, entry.partition("="))
        meaning = meaning if meaning in meanings else meaning.lower()
        if not text or not (meaning in meanings or (name == "age_labels" and parse_label(meaning))):
            raise ReadError(
                f"{name} has {quoted(entry)}; write meaning={thing}, such as {example}, with a "
                f"meaning like {', '.join(meanings)}",
                self._without(name, entry),
            )
        return meaning, text

    def _without(self, name: str, entry: str) -> Remedy:
        return {name: [other for other in getattr(self._options, name) if other != entry]}


def position(name: str, width: int) -> int | None:
    if re.fullmatch("[0-9]{1,5}", name):
        return int(name) - 1 if 1 <= int(name) <= width else None
    return next((j for j in range(width) if letter(j) == name.upper()), None)
