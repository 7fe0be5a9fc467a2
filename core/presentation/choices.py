"""Plain names for the values of options, and messages with such words in place of codes."""

import re
from contextlib import suppress

from lifemode.core.errors import Notice
from lifemode.core.fitting.laws import LAW_NAMES, law_title
from lifemode.core.indicators import resolve
from lifemode.core.presentation.sentences import noun, upper_first

_TITLES = {
    "preset": {
        "recommended": "Recommended",
        "swiss": "The Swiss study",
        "li_tuljapurkar": "Li and Tuljapurkar",
        "ediev": "Ediev",
        "patricio": "Patricio",
        "czech": "The Czech study",
    },
    "scheme": {
        "posterior": "Smoothed curves",
        "period": "Binomial deaths",
        "poisson": "Poisson deaths",
        "cohort": "A cohort of given size",
        "stationary": "The stationary cohort",
        "none": "No intervals",
    },
    "interval": {"bc": "Bias-corrected", "chiang": "Chiang's formula"},
    "infant_rule": {"andreev_kingkade": "Andreev–Kingkade", "coale_demeny": "Coale–Demeny"},
    "closure": {"pool": "Pool sparse ages", "kannisto": "Kannisto curve", "none": "As given"},
    "basis": {"life_table": "Life-table deaths", "observed": "Observed deaths"},
    "method": {"auto": "Automatic", "gaussian": "Normal approximation"},
    "model": {"calibrated": "Calibrated", "lee_carter": "Lee–Carter"},
    "standard": {"esp2013": "European 2013", "who": "WHO", "us2000": "US 2000"},
}
_SETTING = re.compile(r"`?\b([Ss]cheme|[Cc]losure|preset|basis|method|model):? '?(\w+)['`]?")
_NAME = re.compile(r"`?\b([A-Za-z0-9][\w.]*\w)\b`?")


def choice_title(option: str, value: str) -> str:
    return _TITLES.get(option, {}).get(value) or upper_first(value.replace("_", " "))


def settings_in_words(text: str) -> str:
    def titled(match: re.Match[str]) -> str:
        title = _TITLES.get(match[1].lower(), {}).get(match[2])
        return f"{match[1]} “{title}”" if title else match[0]

    return _SETTING.sub(titled, text)


def message_in_words(notice: Notice) -> str:
    """The name of the table that it starts with is the user's, and is left alone."""
    whose = next((f"{t}: " for t in notice.tables[:1] if notice.message.startswith(f"{t}: ")), "")

    def titled(match: re.Match[str]) -> str:
        name, marked = match[1], match[0] != match[1]
        if name in LAW_NAMES:
            return law_title(name)
        if name in notice.indicators and not name.isalpha():
            return noun(name)
        if marked or "_" in name:
            with suppress(ValueError):
                return noun(resolve(name).name)
        return name if marked else match[0]

    words = _NAME.sub(titled, settings_in_words(notice.message.removeprefix(whose)))
    return whose + upper_first(re.sub(r"\b([Tt]he|[Nn]o) the ", r"\1 ", words))
