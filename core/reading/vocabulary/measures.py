"""Which measure of mortality a header, an indicator's name or a title stands for."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lifemode.core.ages import OLDEST
from lifemode.core.arrays import Floats
from lifemode.core.reading.vocabulary.words import ASIDE
from lifemode.core.table.fields import EXPOSURES
from lifemode.core.words import TOTAL, any_of, fold, unaccented, without_sex

COUNTS = ("deaths", *EXPOSURES)
RATES = ("mx", "qx")
SOURCES = ("mx", "qx", "px", "lx", "dx")
"""What a life table can be made from, without counts."""
MEASURES = (*COUNTS, *SOURCES, "ax", "Lx", "Tx", "ex", "prevalence", "survey_size")

# In order: a phrase is taken out once it has matched, so 'death rate' is not also 'death'.
_PHRASES = {
    measure: any_of(pattern)
    for measure, pattern in {
        "ex": "life ?expectancy|lifexp|expectation of (?:further )?life|expected years"
        "|esperance de vie|lebenserwartung|esperanza de vida|levensverwachting|speranza di vita"
        "|(?:aterstaende )?medellivslangd|middellevetid|forventet gjenstaende levetid",
        "ax": "average number of years lived|promedio de anos vividos.*|separation factor",
        "Tx": "totpylived|(?:total|cumulative) (?:number of )?(?:person |life )?years lived.*"
        "|(?:person )?years lived (?:above|beyond|after).*|noch zu durchlebende jahre"
        "|tiempo por vivir",
        "Lx": "pylived|(?:person |life )?years lived|stationary population|annees vecues"
        "|durchlebte jahre|poblacion estacionaria|anos vividos|anni vissuti",
        "px": "probsurv|probability of surviv\\w+|survival probabilit\\w+|probabilite de survie"
        "|ue?berlebenswahrscheinlichkeit(?:en)?|probabilidad de (?:supervivencia|sobrevivir)",
        "qx": "probdeath|prob(?:abilit(?:y|ies))? (?:of )?(?:dying|death)|proportion dying"
        "|(?:death|mortality) probabilit(?:y|ies)|risks? of (?:death|dying)|death risks?"
        "|quotients?(?: de mortalite)?|probabilites? de (?:deces|mourir|deceder)"
        "|sterftekans|sterfterisico"
        "|sterbewahrscheinlichkeit(?:en)?|probabilidad(?:es)? de (?:muerte|morir|fallecer)"
        "|riesgo de muerte|dodsrisk(?:er)?|dodssannsynlighet|dodshyppighed|probabilita di morte",
        "mx": "(?:age specific |central |crude )*(?:death|mortality) ?rates?|rates? of mortality"
        "|asdr|asmr|(?:crude )?rates?|taux(?: de (?:mortalite|deces))?|sterbe(?:rate|ziffer)n?"
        "|mortalitatsraten?|sterftecijfers?|tasas?(?: especificas?)?(?: de mortalidad)?",
        "lx": "survivors|surviving|number of lives|number living"
        "|number (?:of people )?(?:left )?alive"
        "|survivante?s|ue?berlebenden?|(?:super|sobre)vivientes|kvarlevande|overlevende"
        "|levenden?|sopravviventi",
        "dx": "life table deaths|(?:people |number )dying|defunciones teoricas|deces de la table",
        "deaths": "deaths?|dead|died|dths?|ndeaths|deces|decedes|morts|gestorbenen?|verstorbene"
        "|sterbefae?lle|todesfae?lle|tote|defunciones|muertes|fallecid[oa]s|fallecimientos|decessi"
        "|morti|obitos|dod[ae]|dodsfall|overledenen|sterfte|sterfgevallen|demo magec",
        "exposure": "exposures?(?: to risk)?|exposed(?: to risk)?|expos?|exposition|exposicion"
        "|person ?years?|pyrs?|pys?|risk ?time|at risk|populations?|pops?|popn|residents|erp"
        "|inhabitants|habitante?s|personnes annees|annees personnes|effectifs?|einwohner(?:zahl)?"
        "|\\w*bevoe?lkerung\\w*|personenjahre|poblacion|popolazione|populacao|bevolking"
        "|befolkning|\\w*folkmangd|folketal|demo pjan|risktid|in force|etr|expuestos"
        "|(?:lives|alive|entrants)(?= (?:at|on) (?:the )?(?:start|beginning|1 jan))"
        "|initial lives|anfangsbestand",
        "prevalence": "prevalence|pravalenz|prevalencia",
        "survey_size": "survey size|respondents",
    }.items()
}
_SYMBOL = re.compile(
    r"(?<![A-Za-z'’])[nN15]?_?([mqpldatensMQPLDATENS])[°o0]?"
    r"(?:_?[xX][to]?|\s?[(\[] ?[xX])(?![A-Za-z])"
    r"|^([mqpldaeLDENPT])(?: x)?$"
)
_LETTERS = {
    **{"m": ("mx",), "q": ("qx",), "a": ("ax",), "t": ("Tx",), "s": ("lx",), "n": ("exposure",)},
    **{"d": ("dx", "deaths"), "l": ("lx", "Lx"), "e": ("ex", "exposure"), "p": ("px", "exposure")},
}
_POWERS = {
    "100 ?000|hundred thousand|cent mille|cien mil|100 k": 1e5,
    "10 ?000": 1e4,
    "1 ?000 ?000|million": 1e6,
    "1 ?000|thousand|mille|mil|tausend": 1e3,
    "100|cent|hundred": 1e2,
}
_PER = [
    (any_of(rf"(?:per|pour|je|pro|auf|por|p|x) (?:{p})(?: (?:\w+ )?(?:{who}))?|(?:{p}) [qm] ?x"), n)
    for who in ["population|pop|inhabitants|habitante?s|einwohner|survivante?s|person years"]
    for p, n in _POWERS.items()
] + [
    (any_of("percent(?:age)?|prozent|pourcentage|porcentaje"), 1e2),
    (any_of("promille|permille"), 1e3),
]
_THOUSANDS = any_of("thousands|milliers|tausend|miles|(?:in|en|x) 1 ?000s?|(?<![0-9] )000(?: s)?")
_MULTIPLES = (
    (_THOUSANDS, 1e3),
    (any_of("(?:in|en) mill(?:ions?|ionen|ones)|(?<!per )millions"), 1e6),
)
_PLAIN = any_of(
    "number|numbers|no|n|nb|num|count|counts|of|de|der|des|nombre|anzahl|zahl|numero|observed"
    "|actual|from|causes"
    "|registered|size|estimates?|mid|year|midyear|mean|average|moyenne|mittlere|media|[0-9]+|\\w"
)
_BASES = {
    "initial_exposure": any_of(
        "initiale?s?|inicial(?:es)?|anfangsbestand"
        "|(?:lives|alive|entrants|at risk|in force|exposed|exposure)"
        " (?:\\w+ ){0,3}(?:start|beginning|1 jan\\w*)|entrants"
    ),
    "population_end": any_of(
        "31 (?:st |de |sten )?(?:d[ei][cz]\\w*|12|xii|grudnia|декабря)|(?:dec\\w*|12) 31|year end"
        "|end(?: of)?(?: the)?(?: year| period| [0-9]{4}|$)|jahresende|fin d annee"
    ),
    "population_start": any_of(
        "0?1 (?:st |er |de |o )?(?:jan\\w*|genn\\w*|enero|01|января|stycznia)|jan\\w* 0?1|demo pjan"
        "|population size (?:abridged|[15] year)|jahresanfang|debut d annee"
        "|(?<![0-9] )0?1 0?1(?= [0-9]{4}|$)"
        "|(?:start|beginning)(?: of)?(?: the)?(?: year| period| [0-9]{4}|$)"
    ),
}
_MID_YEAR = any_of("mid|midyear|mean|average|central|moyenne|mittlere|media|\\w*durchschnitt\\w*")
_PERSON_YEARS = any_of(
    "expos\\w*|person ?years?|pyrs?|pys?|risk ?time|at risk|personnes annees|annees personnes"
    "|personenjahre|risktid|e ?x?"
)
_ASTRAY = 0.05
"""The share of a life table's deaths that rounding, or the ages beyond its last, may hide."""
_UNITS = {"number": any_of("numbers?|counts?|nombre|anzahl|numero|nr|n"), "rate": _PHRASES["mx"]}


@dataclass(frozen=True)
class Term:
    measure: str
    text: str
    symbol: str = ""
    """The letter of a symbol like Dx, if its meaning depends on the other columns."""
    scale: float | None = None
    rank: int = 0
    """Of two columns for one measure, the higher rank is read."""
    stated: bool = False
    """Whether the user named it."""
    basis: str | None = None
    """Of an exposure that is not in person-years, which of `EXPOSURES` it is."""
    is_per_many: bool = False
    """Of a rate, that it is per some number of people which the file does not give."""

    @property
    def slot(self) -> str:
        return self.basis if self.basis and self.measure == "exposure" else self.measure

    @property
    def is_mid_year(self) -> bool:
        return bool(_MID_YEAR.search(fold(self.text)))

    @property
    def is_head_count(self) -> bool:
        """Of an exposure, whether it is said to be people, as opposed to their years."""
        return bool(self.basis or not _PERSON_YEARS.search(fold(self.text)))


def stated_term(meaning: str, text: str) -> Term:
    basis = meaning if meaning in EXPOSURES[1:] else None
    return Term("exposure" if basis else meaning, text, rank=9, stated=True, basis=basis)


def dated(term: Term, text: str) -> Term:
    """An exposure with the moment at which a text says that it was counted."""
    if term.measure != "exposure" or term.basis or term.stated:
        return term
    folded = fold(text)
    if term.is_mid_year or _MID_YEAR.search(folded):
        return term
    bases = (basis for basis, pattern in _BASES.items() if pattern.search(folded))
    return replace(term, basis=next(bases, None))


def is_unit(text: str) -> bool:
    return bool(
        per_in(text) and len(fold(text)) < 40 and set(phrases_in(text)[0]) <= {"mx"}
    ) or any(unit.fullmatch(fold(text)) for unit in _UNITS.values())


def in_unit(term: Term, unit: str) -> Term:
    """What deaths are, in a row that another column calls a number, a rate or a percentage."""
    if term.stated or term.measure not in ("deaths", *RATES):
        return term
    named = replace(term, text=f"{term.text}, {unit}") if term.measure == "deaths" else term
    if term.measure == "deaths" and not per_in(unit) and _UNITS["rate"].search(fold(unit)):
        return replace(named, measure="mx", is_per_many=True)
    return scaled(named, unit)


def per_in(text: str) -> float | None:
    return next((scale for pattern, scale in _PER if pattern.search(fold(text))), None)


def unit_in(text: str) -> float | None:
    return next((unit for pattern, unit in _MULTIPLES if pattern.search(fold(text))), None)


def scaled(term: Term, text: str) -> Term:
    """The term with the scale that a text gives. Deaths per 1,000 are a rate."""
    if term.scale:
        return term
    if term.measure in COUNTS and (unit := unit_in(text)):
        return replace(term, scale=unit)
    per = per_in(text)
    if per and term.measure == "deaths" and not term.stated:
        return replace(term, measure="ignore" if per == 100 else "mx", scale=per)
    return replace(term, scale=per) if term.measure in (*RATES, "px", "prevalence") else term


def phrases_in(text: str) -> tuple[list[str], str]:
    """The measures that a text names in words, and the rest of it."""
    rest, found = fold(text), []
    for pattern, _ in _PER:
        rest = pattern.sub(" ", rest)
    for measure, pattern in _PHRASES.items():
        rest, count = pattern.subn(" ", rest)
        found += [measure] if count else []
    return found, rest


@lru_cache(maxsize=8192)
def term_of(text: str) -> Term | None:
    named, rest = phrases_in(text)
    match = _SYMBOL.search(re.sub(r"\bIx\b", "lx", unaccented(text)))  # The two look alike.
    if not named and not match:
        return None
    if ASIDE.search(re.sub(r"\bnotes? [0-9]+", "", rest)):
        return Term("ignore", text)
    if match:
        symbol = match[1] or match[2]
        meanings = _LETTERS[symbol.lower()]
        if worded := [measure for measure in named if measure in meanings]:
            return dated(scaled(Term(worded[0], text, rank=3), text), text)
        return scaled(Term(meanings[0], text, symbol, rank=2 + symbol.islower()), text)
    plain = not _PLAIN.sub("", _THOUSANDS.sub("", TOTAL.sub("", without_sex(rest)))).strip()
    is_person_years = named[0] == "exposure" and not re.search("pop|bev|pob", fold(text))
    return dated(scaled(Term(named[0], text, rank=2 * plain + is_person_years), text), text)


def settle(terms: Sequence[Term], samples: Sequence[tuple[Floats, Floats]]) -> list[Term]:
    """Reads terms in each other's company. A sample is rising ages, and the values at them."""
    values = [sample[~np.isnan(sample)] for _, sample in samples]
    first = {t.symbol: v[0] for t, v in zip(terms, values, strict=True) if v.size}
    if "N" in first and "D" in first and first["D"] == first.get("l"):
        # Commutation columns: D(x) starts at the radix, and a(x) is an annuity.
        terms = [replace(t, measure="ignore") if t.symbol in set("DNMASa") else t for t in terms]
    settled: list[Term] = []
    for term, sample in zip(terms, values, strict=True):
        settled.append(_by_content(term, sample, [t.measure for t in settled], terms))
    of_first_table = [sample[np.unique(ages, return_index=True)[1]] for ages, sample in samples]
    settled = _with_life_table_deaths(settled, of_first_table)
    present = {term.measure for term in settled}
    has_counts = any(t.measure == "deaths" or t.symbol == "D" for t in settled)
    return [_kind_of_deaths(term, present, has_counts) for term in settled]


def _by_content(term: Term, values: Floats, earlier: list[str], terms: Sequence[Term]) -> Term:
    if not values.size or term.measure == "ignore":
        return term
    letter = term.symbol.lower()
    if (letter == "e" and values.max() > OLDEST) or (term.symbol == "P" and values.max() > 1):
        return dated(replace(term, measure="exposure", rank=1), term.text)
    if (
        term.measure == "mx"
        and not (letter or term.stated)
        and len(values) > 5
        and "qx" not in (t.measure for t in terms)
    ):
        # Many languages call qx a rate, and only qx ends at exactly 1.
        is_qx = values[-1] == values.max() == (term.scale or 1) and term.rank < 3
        return replace(term, measure="qx") if is_qx else term
    if letter == "t" and values[-1] > values[0]:  # Years left cannot rise; a rate (taux) does.
        return replace(term, measure="mx" if "mx" in phrases_in(term.text)[0] else "ignore")
    cases = {t.symbol for t in terms if t.symbol.lower() == "l"}
    if letter == "s" and (cases or values[0] < 1):  # A survival ratio.
        return replace(term, measure="ignore")
    if letter == "l":
        is_radix = values[0] > 0 and math.log10(values[0]) % 1 == 0
        if term.symbol == "L" and (len(cases) == 2 or not is_radix):
            return replace(term, measure="Lx")
        if len(cases) == 1 and "lx" in earlier and not is_radix:
            return replace(term, measure="Lx")
    return term


def _with_life_table_deaths(terms: list[Term], values: list[Floats]) -> list[Term]:
    """Deaths beside other deaths, or 'per 100,000', may be the life table's. The numbers tell."""
    has_rivals = sum(term.measure in ("deaths", "dx") for term in terms) > 1
    survivors = next((v for t, v in zip(terms, values, strict=True) if t.measure == "lx"), None)
    for term, own in zip(terms, values, strict=True):
        is_per = term.measure == "mx" and phrases_in(term.text)[0][:1] == ["deaths"]
        is_rival = has_rivals and term.measure in ("deaths", "dx")
        if term.stated or len(own) < 4 or not (is_per or is_rival):
            continue
        if _are_falls(own, survivors) or (is_per and _use_up(own, term.scale or 1)):
            dx = replace(term, measure="dx", symbol="", scale=None)
            return [dx if t is term else t for t in terms]
    return terms


def _are_falls(deaths: Floats, survivors: Floats | None) -> bool:
    if survivors is None:
        return False
    falls = -np.diff(survivors)[: len(deaths)]
    misses = np.abs(deaths[: len(falls)] - falls)
    return bool(misses[~np.isnan(misses)].sum() < _ASTRAY * falls[~np.isnan(misses)].sum())


def _use_up(deaths: Floats, radix: float) -> bool:
    """They add up to the radix, or nearly do and fall away in old age, which rates do not."""
    known = deaths[~np.isnan(deaths)]
    miss = abs(known.sum() / radix - 1)
    return bool(
        miss < 1e-4
        or (miss < _ASTRAY and known[-2:].min() < known.max() / 2 < known[:-1].max(initial=0))
    )


def _kind_of_deaths(term: Term, present: set[str], has_counts: bool) -> Term:
    """Deaths beside an exposure are real; beside survivors they belong to the life table."""
    if term.stated or term.measure not in ("deaths", "dx"):
        return term
    in_life_table = bool(present & {"lx", "Lx"})
    if term.measure == "deaths" and in_life_table and "exposure" not in present:
        return replace(term, measure="dx", rank=term.rank - 4)
    if term.symbol == "D" and ("exposure" in present or not in_life_table):
        return replace(term, measure="deaths")
    if term.symbol == "d" and "exposure" in present and not (in_life_table or has_counts):
        return term if "qx" in present else replace(term, measure="deaths")
    return term
