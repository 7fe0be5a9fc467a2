"""What each label along a sheet's ages means: as the user says, by itself, or among the others."""

import re
from collections.abc import Sequence
from itertools import pairwise

from lifemode.core.age_phrases import Frames
from lifemode.core.ages import AgeGroup, is_total, is_unknown, strictly_older
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.vocabulary.ages import UNKNOWN, age_in_cell, range_from_date
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import sex_in

_LONGEST_UNKNOWN = 60
"""A longer text that speaks of unknown ages is a note."""


class AgeLabels:
    def __init__(self, mapping: Mapping, *, across: bool = False) -> None:
        self._mapping, self._across = mapping, across
        self._phrases: dict[str, AgeGroup] = {}
        self._older: dict[str, AgeGroup] = {}
        self._frames = Frames([])
        self.assumed: dict[str, AgeGroup] = {}
        """Labels that only their neighbours explain."""

    def __call__(self, text: str) -> AgeGroup | None:
        if self._mapping.names_age(text):
            return self._mapping.age(text)
        if text in self._older:
            return self._older[text]
        dated = None if self._across and text.isdigit() else range_from_date
        return age_in_cell(text) or (dated and dated(text)) or self._phrases.get(text)

    def with_unknown(self, text: str) -> AgeGroup | None:
        if self._mapping.names_age(text) or not is_unknown(text) or len(text) > _LONGEST_UNKNOWN:
            return self(text)
        return self(text) or UNKNOWN

    def is_total(self, text: str) -> bool:
        """Also of a label that the user leaves out."""
        return self(text) is None if self._mapping.names_age(text) else is_total(text)

    def beside(self, text: str) -> str:
        """A header such as 'deaths_1_4' says more than the age."""
        phrase = self._frames.read(text) if text in self._phrases else None
        if not phrase:
            return text
        rest = "rate" if phrase.rest == "R" else phrase.rest  # As D0_14 and R0_14.
        return rest if term_of(rest) or sex_in(rest) or re.fullmatch("[A-Za-z]", rest) else ""

    def learn(self, texts: Sequence[str]) -> None:
        """From labels in the file's order, each of them beside numbers."""
        distinct = list(dict.fromkeys(texts))
        self._older = strictly_older(distinct)
        if not any(map(self._is_unread, distinct)):
            return
        self._frames = Frames(distinct)
        self._phrases = self._frames.ages()
        starts = [age.start for age in map(self._known, distinct) if age]
        is_falling = 2 * sum(a > b for a, b in pairwise(starts)) > len(starts)
        texts = texts[::-1] if is_falling else texts
        padded = ["", *texts, ""]
        for before, text, after in zip(padded, texts, padded[2:], strict=False):
            if self._is_unread(text) and (
                age := self._frames.between(text, self._known(before), self._known(after))
            ):
                self._phrases[text] = age
                if not ((phrase := self._frames.read(text)) and phrase.age == age):
                    self.assumed[text] = age

    def forget(self, text: str) -> None:
        del self._phrases[text], self.assumed[text]

    def _known(self, text: str) -> AgeGroup | None:
        return None if (age := self(text)) == UNKNOWN else age

    def _is_unread(self, text: str) -> bool:
        if not text or self._mapping.names_age(text) or self(text):
            return False
        is_known = is_total(text) or is_unknown(text) or sex_in(text) or role_of(text)
        return bool(re.search(r"\d", text)) or not is_known
