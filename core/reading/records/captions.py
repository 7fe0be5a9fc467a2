"""What titles, section headings and the names of sheets and files say about a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from lifemode.core.reading.cells.grid import Origin
from lifemode.core.reading.vocabulary.measures import Term, phrases_in, scaled, term_of
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.table import Sex
from lifemode.core.words import (
    TOTAL,
    YEAR,
    Period,
    any_of,
    fold,
    period_in,
    periods_in,
    sex_in,
    sexes_among,
)

_NOTE = re.compile(
    r"\b(last (modified|updated)|modified|updated|published|released?|generated|exported|created"
    r"|extracted|downloaded|accessed|retrieved|printed|copyright|sources?|quelle|fuente|stand\b"
    r"|mise? [aà] jour|donn[ée]es provisoires|version)\b.*|©.*|^(notes?|n\.b\.)\W.*",
    re.I,
)
_LIFE_TABLE = (
    r"(?i:life tables?|sterbetafel|tables? de mortalit[ée]|tablas? de (?:mortalidad|vida))"
)
_AREAS = (
    re.compile(
        r"(.+?),\s+(?=(?:Deaths|Exposure to risk|Life tables|Death rates|Population size) \()"
    ),
    re.compile(rf"{_LIFE_TABLE}(?: for [\w -]+| \(\w+\))?[,:] ([A-ZÅÄÖÉ][^,:0-9(]+)(?=,|$)"),
    re.compile(r"^\W*(?i:country|geography|area|region|pays|land|país)(?::,?|,) ([^,]+)$"),
)
_JOINT = re.compile(r"\s[-–—|/]\s|[,;:=()|]|\s(?:for|in|of|für|pour|para|voor|för)\s(?=[A-ZÅÄÖÉ])")
_TITLE_WORDS = any_of(
    "tavol[ae]|tabel\\w*|tabua|\\w*tafel\\w*|mortal\\w*|continu\\w*|conclu\\w*|fortsetzung|suite|page"
    "|abridged|complete|period|cohort|provisional|final|numbers?|thousands"
)
_SPAN_IN_NAME = re.compile(rf"({YEAR})_([0-9]{{2}})(?![-_.]?[0-9])")
_LONGEST_NAME = 4
_COHORT = any_of("cohorte?s?|kohorten\\w*|generationen\\w*|generation life|born in")
_PERIOD = any_of("period|perioden\\w*")
_AND = any_of("and|et|und|y")
_NO_AREA = any_of(
    "sheet|tab|tables?|tabelle|tabla|tableau|feuil|feuille|hoja|data|life|lt|by|and|age|sex|x|csv"
    "|[0-9]+"
)


@dataclass(frozen=True)
class Facts:
    population: str | None = None
    sex: Sex | None = None
    period: Period | None = None
    cohort: bool | None = None
    term: Term | None = None
    heading: str | None = None
    """Words that may name the area, where nothing surer does."""
    title: str | None = None
    """A line that says nothing known, which may still tell like tables apart."""

    def over(self, other: "Facts") -> "Facts":
        """These facts, with the other's where these have none."""
        return Facts(
            *(
                b if a is None else a
                for a, b in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )


def read_caption(lines: Sequence[str], *, totals_are_sexes: bool = False) -> Facts:
    """The line nearest to the data has the last word."""
    facts, terms = Facts(), []
    for line in lines:
        area, text = _area(_NOTE.sub("", line).strip())
        folded = fold(text)
        is_total = (totals_are_sexes and TOTAL.fullmatch(folded)) or "for the total pop" in folded
        sex: Sex | None = "total" if is_total else sex_in(text)
        cohort = False if _PERIOD.search(folded) else True if _COHORT.search(folded) else None
        heading = _heading(text)
        own = {"title": heading} if heading == text else {"heading": heading}
        facts = replace(Facts(area, sex, period_in(text), cohort), **own).over(facts)
        terms += [term] if (term := _term(text)) else []
    plain = [term for term in terms if term.rank >= 2]
    if plain or len({term.measure for term in terms}) == 1:
        term = plain[-1] if plain else terms[0]
        for line in lines:
            term = scaled(term, line)
        facts = replace(facts, term=term)
    return facts


def is_table_title(text: str) -> bool:
    return bool(re.search(rf"{_LIFE_TABLE}|^tab(?:le|la|elle|leau) [0-9]", fold(text)))


def _area(line: str) -> tuple[str | None, str]:
    """The area that a title names in one of the usual ways, and the title without it."""
    for pattern in _AREAS:
        match = pattern.search(line)
        if match and not (sex_in(match[1]) or role_of(match[1]) or _COHORT.search(fold(match[1]))):
            return match[1].strip().removesuffix(", Total Population"), line[
                : match.start(1)
            ] + line[match.end(1) :]
    return None, line


def _heading(line: str) -> str | None:
    """The one short name in a title whose other parts are all known, such as a sex and a year."""
    parts = [part.strip() for part in _JOINT.split(line) if re.search(r"\w", part)]
    for key, name in pairwise(parts):
        if role_of(key) == "population" and f"{key}:" in re.sub(" ?[:=]", ":", line):
            return name
    is_title = (
        sex_in(line) or periods_in(line) or term_of(line) or re.search(_LIFE_TABLE, fold(line))
    )
    if len(parts) > 1 and not is_title:
        return None
    unknown = [part for part in parts if not _is_known(part) and not _is_key(part, line)]
    keyed = [part for part in unknown if re.search(rf"[:=] ?{re.escape(part)}", line)]
    unknown = keyed if len(unknown) > 1 and len(parts) > 3 else unknown
    if len(unknown) != 1 or len(unknown[0].split()) > _LONGEST_NAME or unknown[0][0].islower():
        return None
    return None if re.search(r"[0-9=\\]", unknown[0]) else unknown[0]


def _is_key(part: str, line: str) -> bool:
    """In 'Quorvia: Life table' the name comes first; in 'Unit: 1' it is a setting's."""
    rest = re.sub(" ?[:=]", ":", line).partition(f"{part}:")[2]
    return bool(rest) and not (line.startswith(part) and re.search(_LIFE_TABLE, fold(rest)))


def _is_known(part: str) -> bool:
    folded = fold(part)
    named = sex_in(part) or periods_in(part) or role_of(part) or term_of(part)
    return bool(
        named or _NO_AREA.search(folded) or _TITLE_WORDS.search(folded) or TOTAL.search(folded)
    )


def _term(text: str) -> Term | None:
    """'Deaths in the resident population' names one measure, 'Deaths and population' two."""
    named, _ = phrases_in(text)
    subject = re.split(r"\b(?:by|par|nach|por)\b", fold(text))[0]
    if len(named) > 1 and (named[1:] != ["exposure"] or _AND.search(subject)):
        return None
    term = term_of(text)
    return term if term and term.measure != "ignore" else None


def read_sheet_name(origin: Origin, title: Facts) -> Facts:
    """A sheet's name is more specific than a title that all the sheets may share."""
    if origin.sheet is None:
        return title
    facts = replace(read_caption([origin.sheet]), heading=None, title=None)
    facts = replace(facts, sex=sexes_among(origin.sheets).get(origin.sheet))
    span, year = title.period, facts.period
    if span and span.end and year and not year.end and span.year <= year.year <= span.end:
        years = [period.year for name in origin.sheets if (period := period_in(name))]
        if span.end - span.year < 5 and (len(years) == 1 or len(set(years)) > _within(years, span)):
            facts = replace(facts, period=span)  # The sheet '2018' holds 2016–2018.
    if title.term and facts.term and title.term.measure == facts.term.measure:
        facts = replace(facts, term=title.term)
    return facts.over(title)


def _within(years: list[int], span: Period) -> int:
    return sum(span.year <= year <= (span.end or span.year) for year in set(years))


def _stem(origin: Origin) -> str:
    name = re.split(r"[/\\]", origin.file or "")[-1]
    return re.sub(r"(\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|gz))+$", "", name, flags=re.I)


def read_file_name(origin: Origin) -> Facts:
    """A date in a file's name is that of the download, and an XTbML file goes by a number."""
    if origin.format == "xtbml":
        return Facts()
    name = re.sub(r"[0-9]{4}[-_.][0-9]{2}[-_.][0-9]{2}.*", "", _stem(origin))
    name = _SPAN_IN_NAME.sub(r"\1-\2", name)
    return replace(read_caption([name]), population=None, heading=None)


def topic(origin: Origin) -> str:
    """The sheet's or file's name without its words for a measure, a sex or a year."""
    for name in (origin.sheet or "", _stem(origin)):
        words = re.findall(r"[^\W_]+", name)
        kept = [
            w
            for w in words
            if not (term_of(w) or sex_in(w) or not _NO_AREA.sub("", fold(w)).strip())
        ]
        if kept:
            return name if kept == words else " ".join(kept)
    return ""
