"""Words for sexes and years, wherever they come from: a file, JSON or a caller.

Patterns match folded text: lower case, without accents or punctuation.
"""

import html
import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from lifemode.core.glossary import GLOSSARY

Sex = Literal["female", "male", "total"]

SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹]+[⁾)]?|[⁽⁾]")
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "%": " percent "})
_JOINTS = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])|(?<=[0-9])(?=[A-Za-z])")


def unaccented(text: str) -> str:
    text = unicodedata.normalize("NFKD", SUPERSCRIPTS.sub("", html.unescape(text)))
    return "".join(c for c in text if not unicodedata.combining(c))


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """The text in plain words, with those of the glossary in English."""
    pattern, meanings = _glossary()
    english = pattern.sub(lambda found: f" {meanings[found[found.lastindex or 0]]} ", _bare(text))
    return " ".join(english.split())


def known_words(text: str) -> set[str]:
    """The glossary's words of other scripts than the Latin that a text has."""
    lines = (_glossary()[0].finditer(_bare(line)) for line in text.splitlines())
    return {found[0] for line in lines for found in line if not found[0].isascii()}


@cache
def _glossary() -> tuple[re.Pattern[str], dict[str, str]]:
    meanings: dict[str, str] = {}
    kinds: dict[str, list[str]] = {"({})": [], r"\b({})\b": [], r"\b({})\w*": []}
    inside, whole, stems = kinds.values()
    for english, words in GLOSSARY.items():
        for word in map(str.strip, words.split(",")):
            is_unspaced = len(word) > 1 and unicodedata.east_asian_width(word[0]) == "W"
            (stems if word[-1] == "*" else inside if is_unspaced else whole).append(_bare(word))
            meanings[_bare(word)] = english
    forms = (form.format("|".join(sorted(w, key=len, reverse=True))) for form, w in kinds.items())
    return re.compile("|".join(forms)), meanings


def _bare(text: str) -> str:
    text = _JOINTS.sub(" ", unaccented(text[:400]).replace("‰", " per 1000 "))
    return " ".join(re.findall(r"[^\W_]+", text.casefold().translate(_LETTERS)))


def any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


TOTAL = any_of(
    "totale?s?|totalt|totaal|tot|all|ensemble|insgesamt|zusammen|gesamt|summe|sum|subtotal|todos"
    "|todas|tous|toutes|alle|i alt|ialt|samtliga|persons|people|overall"
)
_SEXES: dict[Sex, re.Pattern[str]] = {
    "total": any_of(
        "both(?: sexes| genders)?|(?:les )?deux sexes|ambos(?: (?:los )?sexos)?|btsx|unisex"
        "|beide geschlechter|sexes (?:combined|reunis)|all (?:sexes|persons)|bada konen|begge kjonn"
    ),
    "female": any_of(
        "females?|wom[ae]n|girls?|fem|fmle|femmes?|feminine?s?|filles|weiblich(?:e[nrs]?)?"
        "|frau(?:en)?|mujer(?:es)?|femenin[oa]|feminino|kvinn[eo]r|kvinder|vrouwen|femmine"
        "|donne|mulheres"
    ),
    "male": any_of(
        "males?|men|(?<!isle of )man|boys?|mle|hommes?|masculin[eoa]?s?|garcons"
        "|mae?nnlich(?:e[nrs]?)?|mae?nn(?:er)?|hombres?|varon(?:es)?|menn|maend|mannen|maschi"
        "|uomini|homens"
    ),
}
_FEMALE_LETTERS = frozenset("fwkv")


def sex_in(text: str) -> Sex | None:
    """The one sex that a text names. 'Men and women' may mean together or apart, so it is none."""
    found = [sex for sex, pattern in _SEXES.items() if pattern.search(fold(text))]
    return found[0] if len(found) in (1, len(_SEXES)) else None


def sexes_among(texts: Iterable[str], *, certain: bool = False) -> dict[str, Sex]:
    """The sexes in the cells of one row or column, which explain each other.

    'Total' and 'M' are sexes beside 'F', or if the cells are `certain` to be sexes. Beside 'H',
    'M' is for mujeres.
    """
    words = {text: set(fold(text).split()) for text in texts}
    found = {text: sex for text in words if (sex := sex_in(text))}
    seen = set().union(*(words[text] for text in words if text not in found))
    letters: dict[str, Sex] = {}
    if certain or (seen & _FEMALE_LETTERS and seen & {"m", "h"}) or {"h", "m"} <= seen:
        letters = dict.fromkeys(_FEMALE_LETTERS, "female")
        letters |= {"h": "male", "t": "total", "b": "total", "mf": "total"}
        letters["m"] = "female" if "h" in seen and "f" not in seen else "male"
    for text in words.keys() - found.keys():
        named = {letters[word] for word in words[text] & letters.keys()}
        if len(named) == 1 and (not certain or len(words[text]) < 3):
            found[text] = named.pop()
        elif certain and all(_SEXES[sex].search(fold(text)) for sex in ("male", "female")):
            found[text] = "total"
    if certain or found:
        found |= {t: "total" for t in words if t not in found and TOTAL.search(fold(t))}
    return found


def without_sex(folded: str) -> str:
    for pattern in _SEXES.values():
        folded = pattern.sub(" ", folded)
    return folded


class Period(NamedTuple):
    year: int
    end: int | None = None

    def __str__(self) -> str:
        return f"{self.year}–{self.end}" if self.end else str(self.year)


YEAR = r"(?:1[5-9]|2[01])[0-9]{2}"
_PERIOD = re.compile(
    rf"(?<![0-9])(?<![0-9][.,])({YEAR})(?:(-[0-9]{{2}}-[0-9]{{2}})|[.,]0+"
    rf"|\s*(?:[-–—/_]|:(?=[0-9])|to|bis|a|à)\s*({YEAR})|[-–/]([0-9]{{2}}))?(?![0-9]|[.,][0-9])"
)
_DAY_FIRST = re.compile(r"\b[0-9]{1,2}[./][0-9]{1,2}[./](?=[0-9]{4})")


def periods_in(text: str) -> list[Period]:
    found = []
    text = _DAY_FIRST.sub("", unicodedata.normalize("NFKC", SUPERSCRIPTS.sub("", text)))
    for first, _, last, short in _PERIOD.findall(text):
        year = int(first)
        end = year + (int(short) - year) % 100 if short else int(last or year)
        found.append(Period(year, end if year < end and not (short and end > year + 20) else None))
    return list(dict.fromkeys(found))


def period_in(text: str) -> Period | None:
    found = periods_in(text)
    return found[0] if len(found) == 1 else None
