"""The methods paragraph: what was done, in words that can go into a paper."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lifemode.core import standards
from lifemode.core.analyses.kind import Answer
from lifemode.core.indicators import Indicator, resolve
from lifemode.core.presentation.sheets import Sheet, column, definitions
from lifemode.core.presentation.wording import level_of
from lifemode.core.results import Result

Facts = dict[str, Any]

# A work is listed wherever its key stands in the paragraph.
_REFERENCES = {
    "Andreev and Kingkade (2015)": "Andreev, E. M. and Kingkade, W. W. (2015). Average age at "
    "death in infancy and infant mortality level: Reconsidering the Coale-Demeny formulas at "
    "current levels of low mortality. Demographic Research 33, 363–390.",
    "Arriaga (1984)": "Arriaga, E. E. (1984). Measuring and explaining the change in life "
    "expectancies. Demography 21(1), 83–96.",
    "Chiang (1984)": "Chiang, C. L. (1984). The Life Table and Its Applications. Malabar, "
    "Florida: Krieger.",
    "Coale and Demeny (1966)": "Coale, A. J. and Demeny, P. (1966). Regional Model Life Tables "
    "and Stable Populations. Princeton University Press.",
    "Greville (1943)": "Greville, T. N. E. (1943). Short methods of constructing abridged life "
    "tables. Record of the American Institute of Actuaries 32, 29–43.",
    "Holm (1979)": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6(2), 65–70.",
    "Li and Tuljapurkar": "Li, N. and Tuljapurkar, S. The Probabilistic Life Table and Its "
    "Applications.",
    "Patricio": "Patricio, S. C. A Probabilistic Framework for Estimating the Modal Age at Death.",
    "Sullivan (1971)": "Sullivan, D. F. (1971). A single index of mortality and morbidity. HSMHA "
    "Health Reports 86(4), 347–354.",
}
_INFANT_RULES = {
    "andreev_kingkade": "Andreev and Kingkade (2015)",
    "coale_demeny": "Coale and Demeny (1966)",
}
_AX_RULES = {
    "midpoint": "were placed at the middle of their age group",
    "greville": "were placed by the formula of Greville (1943)",
    "constant_hazard": "followed a constant hazard within their age group",
}
_CLOSURES = {
    "pool": "The oldest ages were pooled if they had too few deaths or no exposure",
    "kannisto": "Rates at the oldest ages came from a fitted Kannisto (logistic) curve",
    "none": "The oldest ages were taken as given",
}
_BY_WARNING = {
    "extended": "Where the data stopped at a closed age group, a Kannisto curve extended them.",
    "open_rate_estimated": "Where the open age group had no death rate, one was extrapolated.",
    "constant_hazard": "Where rates were very high, deaths were placed earlier in their group.",
    "wide_groups": "In any age group over ten years wide, deaths followed a typical schedule.",
    "initial_exposure": "Initial exposures were converted to person-years.",
    "exposure_averaged": "Exposure was the mean of the populations at the period's start and end.",
    "suppressed": "Suppressed counts of deaths were replaced by a fixed value.",
    "ungrouped": "Wider age groups were ungrouped to single years along a smooth curve.",
}
_SCHEMES = {
    "period": "deaths at each age were drawn from a binomial distribution (Poisson in groups "
    "wider than a year), with the exposure held fixed",
    "poisson": "deaths at each age were drawn from a Poisson distribution, with the exposure held "
    "fixed",
    "cohort": "a cohort{size} died off binomially, age by age",
    "stationary": "a cohort{size}, the births of the equivalent stationary population, died off "
    "binomially, age by age (the probabilistic life table of Li and Tuljapurkar)",
    "posterior": "a smooth curve of log death rates was drawn from its posterior, under a prior "
    "learnt from 15 countries of the Human Mortality Database",
    None: "deaths were drawn binomially: for a cohort where the table gave its size, and "
    "otherwise at each age with the exposure held fixed",
}
_INTERVALS = {
    "percentile": "percentile intervals",
    "basic": "basic bootstrap intervals",
    "normal": "normal intervals from the replicates' standard error",
    "bc": "bias-corrected percentile intervals",
    "chiang": "those of Chiang (1984) for life expectancy, and otherwise percentile intervals",
}


class Methods(NamedTuple):
    text: str
    references: list[str]


def life_table(result: Result) -> Iterator[str]:
    facts = result.method.model_dump()
    rules = facts["life_table"]
    yield (
        "Where the data did not give the years lived by those who die in an age group, any infant "
        f"deaths followed {_INFANT_RULES[rules['infant_rule']]} and later deaths "
        f"{_AX_RULES[rules['ax_rule']]}."
    )
    ages = sorted(set(filter(None, facts.get("open_ages") or [facts["open_age"]])))
    ends = " to ".join(f"{age:g}" for age in dict.fromkeys(ages[:1] + ages[-1:]))
    yield _CLOSURES[rules["closure"]] + (f"; closed age groups ended at {ends}." if ends else ".")
    if facts["total_population"]:
        yield (
            "A table with no exposure or population of its own was given "
            f"{facts['total_population']:,.0f} people, spread as in its stationary population."
        )
    codes = {warning.code for warning in result.warnings}
    yield from (sentence for code, sentence in _BY_WARNING.items() if code in codes)


def _sampling(facts: Facts) -> Iterator[str]:
    if facts["scheme"] == "none":
        yield "Sampling error was not estimated."
        return
    size = f" of {facts['cohort_size']:,.0f}" if facts["cohort_size"] else ""
    if "open_ages" in facts and size:
        size = "" if facts["scheme"] == "stationary" else f"{size} (or of the table's own size)"
    yield (
        f"Sampling error was estimated from {facts['replicates']:,} simulated life tables (seed "
        f"{facts['seed']}), in each of which {_SCHEMES[facts['scheme']].format(size=size)}."
    )
    if facts["scheme"] == "posterior":
        yield "Estimates were read from the smoothed table."
    yield (
        f"The {facts['percent']} intervals are {_INTERVALS[facts['interval']]}; they reflect "
        "chance variation in the deaths, not errors in the data."
    )


def how_read(facts: Facts) -> Iterator[str]:
    names = facts.get("indicators", [])
    if "mode_empirical" in names:
        yield "The empirical mode is the adult age at last birthday with most life-table deaths."
    if "mode_normal" in names:
        yield (
            "The normal-curve mode is the centre of a normal curve fitted to the deaths from "
            f"{facts['normal_window']} years below their peak."
        )
    if "mode_kernel" in names:
        yield (
            "The kernel mode is the maximum of a Gaussian kernel density of the deaths from "
            f"{facts['kernel_window']} years below their peak, with {facts['kernel_adjust']:g} "
            "times the rule-of-thumb bandwidth."
        )
    if not names or any(n.startswith("mode_") and n != "mode_empirical" for n in names):
        exact = facts["age_scale"] == "exact"
        yield f"Smoothed modes are exact ages{'' if exact else ' less half a year'}."
    if any(name.startswith("hle") for name in names):
        yield "Healthy life expectancy follows Sullivan (1971)."
    if facts.get("interest") is not None:
        yield (
            "Annuities are paid yearly in advance, and assurances at the end of the year of death, "
            f"at {100 * facts['interest']:g}% interest. Their intervals are for the mean over many "
            "lives, not for one."
        )


def simulated(result: Result) -> Iterator[str]:
    """How the life tables were built, read and resampled."""
    facts = result.method.model_dump() | {"percent": level_of(result.method)}
    yield from (*life_table(result), *how_read(facts), *_sampling(facts))
    yield from standards.in_words(facts.get("indicators", []), facts.get("standard"))


def describe(answer: Answer[Any]) -> Methods:
    made = f"The analysis was made with lifemode {answer.result.method.version}."
    text = " ".join([made, *answer.kind.methods(answer.result)])
    works = _REFERENCES | answer.kind.references
    return Methods(text, sorted(work for key, work in works.items() if key in text))


def options(result: Result) -> Sheet:
    rows = (
        {"option": name, "value": value if isinstance(value, str) else json.dumps(value)}
        for name, value in result.method.model_dump(exclude_none=True).items()
    )
    columns = [column("option", "Option"), column("value", "Value")]
    note = "With the same tables and version, they give the same numbers."
    return Sheet("options", "Options", columns, rows, note, "back")


def _defined(indicator: Indicator) -> str:
    """With its own age in place of x, and without what says how to ask for it."""
    text = indicator.family.definition.partition("; from the first age")[0].replace("`", "")
    if "<x>" not in indicator.family.name:
        return text
    text = text.replace(" n years", f" {indicator.arguments[0]} years")
    return re.sub(r"\bx\b", str(indicator.arguments[-1]), text)


def indicator_definitions(result: Result) -> Sheet:
    names = result.method.model_dump()["indicators"]
    return definitions((i.name, i.title, _defined(i)) for i in map(resolve, names))
