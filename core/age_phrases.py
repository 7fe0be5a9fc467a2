"""Ages inside longer labels, in any script. Labels explain each other, so no word need be known."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from lifemode.core.ages import OLDEST, AgeGroup, is_total, is_unknown, parse_label, strictly_older
from lifemode.core.words import any_of, fold

_DIGITS = re.compile(r"\d+")
_TOKEN = re.compile(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[-+<>=≥]")
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−~〜∼", "-"))
_NUMBERED = re.compile(r"\d+ ?: (?=\D*\d)")
"""As in 'Group 3: 5-9'."""
NOT_YEARS = any_of("hours?|days?|weeks?|months?|quarters?|^[0-9]+ ?[日週周月]$")
_MOST_TOKENS = 30
_FEWEST_ALIKE = 3
_ADULT = 50


class Phrase(NamedTuple):
    age: AgeGroup
    rest: str
    """The label's other words."""


@lru_cache(maxsize=8192)
def age_within(text: str) -> Phrase | None:
    """The last age in a text. Around two numbers, unknown words make a range."""
    bare = _NUMBERED.sub("", unicodedata.normalize("NFKC", text).translate(_DASHES))
    tokens = _TOKEN.findall(bare)
    tokens = [_DIGITS.sub(lambda digits: str(int(digits[0])), token) for token in tokens]
    places = [i for i, token in enumerate(tokens) if token.isdigit() and int(token) <= OLDEST]
    if not places or len(tokens) > _MOST_TOKENS or NOT_YEARS.search(fold(text)):
        return None
    last = places[-1]
    firsts = range(max(0, last - 5), last + 1)
    spans = [(i, j) for i in firsts for j in range(last + 1, min(last + 5, len(tokens)) + 1)]
    for i, j in sorted(spans, key=lambda span: span[0] - span[1]):
        if (age := parse_label(" ".join(tokens[i:j]))) and age.end is not None:
            return Phrase(age, " ".join(tokens[:i] + tokens[j:]))
    numbers = [float(tokens[i]) for i in places]
    rest = " ".join(token for i, token in enumerate(tokens) if i not in places)
    if len(numbers) == 2 and numbers[0] < numbers[1]:
        return Phrase(AgeGroup(numbers[0], numbers[1] + 1), rest)
    return Phrase(AgeGroup(numbers[0], None), rest) if len(numbers) == 1 else None


class Frames:
    """The labels of one column or row, by what is left of them without their numbers."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._frames: dict[str, list[str]] = defaultdict(list)
        for label in labels:
            if re.search(r"\d", label):
                self._frames[_DIGITS.sub("#", label)].append(label)
        self._commonest = max(self._frames.values(), key=len, default=[])
        # A number that every label has, as in 'Age on 1 January: 5', is not the age.
        shared = [_shared_start([text[::way] for text in self._commonest]) for way in (1, -1)]
        start, end = (re.sub(r"\d+$", "", text) for text in shared)
        self._start, self._end = (t if re.search(r"\d", t) else "" for t in (start, end[::-1]))

    @property
    def are_worded(self) -> bool:
        return len(self._commonest) >= _FEWEST_ALIKE and not parse_label(self._commonest[0])

    def read(self, label: str) -> Phrase | None:
        return age_within(label.removeprefix(self._start).removesuffix(self._end))

    def ages(self) -> dict[str, AgeGroup]:
        """Of the labels that are worded alike. A wording kept for the oldest means 'and over'."""
        found: dict[str, AgeGroup] = {}
        for labels in self._frames.values():
            if len(labels) >= _FEWEST_ALIKE:
                ages = {t: p.age for t in labels if not parse_label(t) and (p := self.read(t))}
                if labels is not self._commonest and all(map(_is_bare_and_old, ages.values())):
                    ages = {text: AgeGroup(age.start, math.inf) for text, age in ages.items()}
                found |= ages
        return found

    def between(
        self, label: str, before: AgeGroup | None, after: AgeGroup | None
    ) -> AgeGroup | None:
        """What a label that is like no other must mean, between the ages on either side of it."""
        if before and after and before.start >= after.start:  # One table ends, and another starts.
            found = self.between(label, None, after)
            return found or self.between(label, before, None)
        if not (phrase := self.read(label)):
            is_infant = not before and after and after.start == 1 and not re.search(r"\d", label)
            return AgeGroup(0.0, 1.0) if is_infant else None
        age = phrase.age
        if before and after:
            is_inside = before.start < age.start < after.start
            return age if is_inside and self.are_worded else None
        if after:
            if age.end is None and age.start == after.start > 0:
                return AgeGroup(0.0, age.start)
            return age if age.start == 0 and (age.end or 1) <= after.start + 1 else None
        if not before or age.start < _ADULT:
            return None
        if age.end is None:
            follows = before.end or before.start + 1
            if age.start >= follows - 1 and follows < math.inf:
                return AgeGroup(max(age.start, follows), math.inf)
        return age if age.start > before.start else None


def ages_among(labels: Sequence[str]) -> dict[str, AgeGroup]:
    """What the labels of one table, in order, mean that do not say it by themselves."""
    frames = Frames(labels)
    found = frames.ages() | strictly_older(labels)
    padded = ["", *labels, ""]
    for before, text, after in zip(padded, labels, padded[2:], strict=False):
        if not (text in found or parse_label(text) or is_total(text) or is_unknown(text)):
            neighbours = (found.get(label) or parse_label(label) for label in (before, after))
            if age := frames.between(text, *neighbours):
                found[text] = age
    return found


def _shared_start(texts: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def _is_bare_and_old(age: AgeGroup) -> bool:
    return age.end is None and age.start >= _ADULT
