"""Words for the roles of columns.

Patterns match folded text: lower case, without accents or punctuation.
"""

import re
from functools import lru_cache

from lifemode.core.words import TOTAL, any_of, fold

_FILLERS = any_of(
    "of|the|in|at|by|de|d|au|du|des|del|la|le|l|en|im|am|der|code|codes|name|names|nom|nombre|label"
    "|id|cd|nm|text|key|[0-9]|note [0-9]+|death|deces|residence|usual"
)
_AGE = (
    "ages?|alter|altersjahre?|altersgruppen?|altersklassen?|lebensalter|edad(?:es)?|eta|idade"
    "|alder|leeftijd|wiek|vek|ika|agegroups?|agegrp|ageband|startage|agestart|agecat|ageclass"
)
_AGE_COMPANY = (
    "x|years?|yrs|groups?|grp|gp|bands?|class(?:es?)?|category|cat|range|interval|start|starting"
    "|from|lower|low|min|exact|exacte|exacta|single|five|ten|last|birthday|completed|attained"
    "|groupes?|tranches?|revolue?s?|annees|ans|atteint|vollendetes|vollendeten|genaues|jahren?"
    "|grupos?|simple|quinquenal(?:es)?|cumplida|anos|op|december|ar|and|to|n|[0-9]+"
)
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "age": rf"(?:(?:{_AGE_COMPANY}) )*(?:{_AGE})(?: (?:{_AGE_COMPANY}|{_AGE}))*",
        "cohort": "(?:birth )?cohorte?s?|year birth|birth ?year|yob|generations?|generacion"
        "|annee naissance|geburtsjahr(?:gang)?|jahrgang|kohorte|ano nacimiento",
        "year_end": "year (?:end|to)|end year|last year|to year",
        "year": "(?:(?:calendar|reference|ref|start|first|registration|time|data) )?"
        "(?:years?|yr|period(?:e|o|en|s)?|time|date)(?: (?:start|from|registration|occurrence))?"
        "|annees?|an|(?:kalender|berichts)?jahre?|zeit(?:raum)?|anos?|anio|anno|ar|aar|tid|jaar"
        "|rok|vuosi|timeperiod",
        "sex": "sex[eo]?s?|genders?|genre|genero|geschlecht|kon|kjonn|geslacht|sesso|plec",
        "population": "(?:(?:ref|reference|geographic|local|health|administrative) )?"
        "(?:areas?|countr(?:y|ies)|regi(?:on|o|one|onen|ons)|geo|geography|location|state|county"
        "|province|district|municipality|authority|territory|nation|city|place|entity|canton)"
        "(?: (?:s|or area|entity|reporting|territory))*|pays|departement|commune|land|bundesland"
        "|kanton|kreis|gebiet|gemeinde|pais|provincias?|comunidad(?:es)?.*|municipios?|ccaa"
        "|entidad|territorio|kommune?|omrade|lan|pop|iso|cntry|region subregion country or area",
        "sum": "(?:iso |calendar )?(?:weeks?|months?|quarters?)(?: number| no)?"
        "|lexis(?: triangle| element)?|triangles?",
        "indicator": "indicators?|indic|indicateur|indikator|indicador|measure|element|variable"
        "|funcion(?:es)?|function|statistics?|merkmal|contents?|gho",
        "value": "(?:obs |observation |data |display |fact )?values?|valeur|wert|valor|val"
        "|(?:fact value )?numeric|n|number|counts?|anzahl|estimate",
    }.items()
}
ASIDE = any_of(
    "flags?|status|notes?|footnotes?|comments?|symbol|ci|lcl|ucl|lower|upper|confidence|margin"
    "|marge|std|sd|standard (?:error|deviation)|variance|ecart type|standardfehler|adjusted"
    "|standardi[sz]ed|percent of|share|distribution|density|change|growth|ratio|healthy"
)
_CAUSE = re.compile(
    r"(?:underlying |ucd )?(?:(?:caus[ae]s?|icd|diagnos[ie]s|\w*ursachen?|\w*oorza(?:ak|ken)"
    r"|dodsorsak|dodsarsa[gk])(?: [\w ]*)?|place of death)"
)
_ALL_CAUSES = any_of("a 00 [uyz] [0-9]{2}|a r v y|any|tutte|ac|allcauses?|i xxii")
_AGE_REACHED = any_of(
    "ages? (?:reached|attained) (?:during|in) the (?:calendar )?year"
    "|ages? atteints? (?:dans|au cours de) l annee"
)


def names_age_reached(text: str) -> bool:
    """The age at the year's birthday, which is on average half a year above the completed age."""
    return bool(_AGE_REACHED.search(fold(text)))


def is_cause_header(header: str) -> bool:
    return bool(_CAUSE.fullmatch(fold(header)))


def is_one_cause(text: str) -> bool:
    """Of a cell under such a header. A code that is only a number says nothing."""
    folded = fold(text)
    is_all = _ALL_CAUSES.search(folded) or (TOTAL.search(folded) and "other" not in folded)
    return bool(re.search(r"[^\W\d]", folded)) and not is_all


@lru_cache(maxsize=8192)
def role_of(header: str) -> str | None:
    """What a column with this header holds, unless that is a measure of mortality."""
    header = re.sub(r"^[A-Z_]+: ", "", header)  # SDMX: code, then label.
    if fold(header) in ("x", "x y"):
        return "age"
    if fold(header) == "year 2":  # Beside Year1.
        return "year_end"
    for text in (header, re.sub(r"(?:[(\[]|\s[0-9] ?[-=:] ?[^\W\d]).*", "", header)):
        core = " ".join(_FILLERS.sub(" ", fold(text)).split())[:80]
        for role, pattern in _ROLES.items():
            if pattern.fullmatch(core):
                return role
    return None
