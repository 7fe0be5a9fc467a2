"""Every indicator. A new one is one entry in `FAMILIES`; the catalogue and validation follow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lifemode.core.arrays import Floats
from lifemode.core.fitting.laws import KNOT_PARAMETERS, LAW_NAMES, LAWS, law_catalogue, law_title
from lifemode.core.indicators import actuarial, cells, fitted, hazard, lifespan, peak, standardised
from lifemode.core.indicators.batch import Reading
from lifemode.core.indicators.curve_mode import mode
from lifemode.core.indicators.kernel_mode import mode_kernel
from lifemode.core.indicators.normal_mode import mode_normal


@dataclass(frozen=True)
class Family:
    """`compute` takes the batch, then the groups of `pattern`, which is `name` unless given."""

    name: str
    compute: Callable[..., Floats]
    definition: str
    needs: str = "a life table"
    pattern: str = ""
    example: str = ""
    title: str | Callable[..., str] = ""
    """Its plain name, given the groups of `pattern`; in a text, they stand for {0} and so on."""
    unit: str | Callable[..., str] = ""
    low: float = 0
    high: float = math.inf
    discrete: bool = False
    exact_age: bool = False
    """Whether `age_scale` moves it."""
    of_first_age: bool = False
    """Whether it speaks of those alive at the table's first age, unless its name gives one."""
    limits: Callable[..., Floats] | None = None
    """Its value, standard error and limits by a formula, given the batch and the level."""
    reads: Reading = "years"
    """The form in which it is given a smoothed table."""
    of_group: bool = False
    """Whether it speaks of a whole age group, however wide that is."""
    jumps: bool = False
    """Whether it hangs on which age is highest, so that a small change in rates can move it far."""
    fitted: bool = False
    """Whether it comes from a fitted curve."""
    modelled: bool = False
    """Whether it comes from the posterior under every scheme."""
    offset: float = 0
    """For a mode, the years by which its definition can leave it from the true one."""

    @property
    def direct(self) -> bool:
        """Whether it is a smooth function of the rates, with no fit between."""
        return not (self.jumps or self.fitted)


_AGE = r"(0|[1-9][0-9]?|1[0-2][0-9]|130)"
_YEARS = r"([1-9][0-9]?|1[0-2][0-9]|130)"
_LAW = f"({'|'.join(LAW_NAMES)})"
_PEAK = "closed ages from 10 on that hold the peak of deaths"
_NEAR_PEAK = "rates within 10 years of the peak of deaths; the cohort need not be extinct"
_FIT_AGES = "closed age groups within `fit_ages`"
_CHOOSING = ("pspline", "asymmetric")
"""Fits that choose the best λ, or the best knot."""
_STARTS = "an age group that starts at x"


_MEASURES = {
    "median_age": ("Median age at death", "years"),
    "iqr": ("Interquartile range of the age at death", "years"),
    "mean_age": ("Mean age at death", "years"),
    "sd": ("Standard deviation of the age at death", "years"),
    "skewness": ("Skewness of the age at death", ""),
    "kurtosis": ("Kurtosis of the age at death", ""),
    "gini": ("Gini coefficient of lifespans", ""),
    "e_dagger": ("Life expectancy lost at death", "years"),
    "entropy": ("Entropy of the life table", ""),
    "max_age": ("Age of the last survivor", "years"),
}


def _at(words: str) -> Callable[..., str]:
    """The title of an expectancy, whose last group is an age."""
    return lambda *groups: f"{words} at {'birth' if groups[-1] == '0' else groups[-1]}"


def _cell(
    column: str, title: str | Callable[..., str], definition: str, high: float = math.inf
) -> Family:
    return Family(
        f"{column}<x>",
        cells.cell,
        definition,
        _STARTS,
        f"({column}){_AGE}",
        f"{column}{0 if column in 'eq' else 65}",
        title=title,
        unit="years" * (column in "ea"),
        high=high,
        reads="groups",
        of_group=column in "maqdL",
    )


def _lifespan(name: str, compute: Callable[..., Floats], definition: str) -> Family:
    definition += f"; from the first age, or from age x as `{name}<x>`"
    pattern = f"({name})" if compute is lifespan.moment else name
    low = -math.inf if name == "skewness" else 0
    words, unit = _MEASURES[name]
    return Family(
        name,
        compute,
        definition,
        pattern=f"{pattern}{_AGE}?",
        title=lambda *groups: words + f" from {groups[-1]}" * bool(groups[-1]),
        unit=unit,
        low=low,
        of_first_age=True,
    )


def law_mode_name(law: str) -> str:
    """`mode_kannisto` is taken by his interpolation formula, so his law's mode has a suffix."""
    return "mode_kannisto_law" if law == "kannisto" else f"mode_{law}"


def _law_families(law: str, formula: str, parameters: list[str]) -> list[Family]:
    if law == "asymmetric":
        parameters = [*sorted({n for base in LAWS.values() for n in base.names}), *KNOT_PARAMETERS]
    needs = "closed ages from 10 on, and a sample size" if law == "pspline" else _FIT_AGES
    return [
        Family(
            law_mode_name(law),
            fitted.law_mode,
            f"The maximum of μ·l under the fitted curve: {formula}",
            needs,
            law_mode_name(law).replace(law, f"({law})"),
            title=f"{law_title(law)} mode"
            if law == "pspline"
            else f"Mode by the {law_title(law)} law",
            unit="years",
            exact_age=True,
            jumps=law in _CHOOSING,
            fitted=True,
            offset=1,
        ),
        Family(
            f"{law}.<parameter>",
            fitted.law_parameter,
            f"A fitted parameter: {', '.join(parameters)}",
            needs,
            rf"({law})\.({'|'.join(parameters)})",
            f"{law}.{parameters[-1]}",
            title=lambda law, name: f"{law_title(law)} parameter {name.replace('_', ' ')}",
            low=-math.inf,
            jumps=law in _CHOOSING,
            fitted=True,
        ),
    ]


FAMILIES = [
    _cell(
        "e",
        _at("Life expectancy"),
        "The years that those who reach age x go on to live, on average",
    ),
    _cell(
        "q",
        "Probability of dying at {1}",
        "The probability of dying in the age group that starts at x",
        high=1,
    ),
    Family(
        "<n>q<x>",
        cells.probability_of_dying,
        "The probability of dying within n years of age x",
        "age groups that start at x and at x + n",
        f"{_YEARS}q{_AGE}",
        "45q15",
        title=lambda n, x: f"Probability of dying between {x} and {int(x) + int(n)}",
        high=1,
        reads="groups",
    ),
    _cell("m", "Death rate at {1}", "The death rate in the age group that starts at x"),
    _cell(
        "a",
        "Years lived at {1} by those who die",
        "The years lived in that age group by those who die in it",
    ),
    _cell("l", "Survivors to {1}", "Survivors to age x, of 100,000", high=100_000),
    _cell(
        "d",
        "Life-table deaths at {1}",
        "Deaths in the age group that starts at x, of 100,000",
        high=100_000,
    ),
    _cell("L", "Years lived at {1}", "Years lived in the age group that starts at x, by 100,000"),
    _cell("T", "Years lived from {1} on", "Years lived from age x on, by 100,000"),
    Family(
        "mode",
        mode,
        "The exact adult age at which deaths are densest, on the smoothed mortality curve",
        "adult ages, in any groups",
        title="Modal age at death",
        unit="years",
        exact_age=True,
        jumps=True,
        modelled=True,
        reads="groups",
    ),
    Family(
        "mode_empirical",
        peak.mode_empirical,
        "The age at last birthday with the most life-table deaths; the mean of tied ages",
        _PEAK,
        title="Empirical mode",
        unit="years",
        discrete=True,
        reads="curve",
        jumps=True,
    ),
    Family(
        "mode_normal",
        mode_normal,
        "The centre of a normal curve fitted by least squares to the deaths from "
        "`normal_window` years below their peak",
        _PEAK,
        title="Normal-curve mode",
        unit="years",
        exact_age=True,
        jumps=True,
        offset=1,
    ),
    Family(
        "mode_kernel",
        mode_kernel,
        "The maximum of a Gaussian kernel density of the deaths from `kernel_window` years "
        "below their peak",
        _PEAK,
        title="Kernel mode",
        unit="years",
        exact_age=True,
        jumps=True,
        offset=0.3,
    ),
    Family(
        "mode_kannisto",
        peak.mode_kannisto,
        "The top of the parabola through the highest d and its two neighbours",
        _PEAK,
        title="Kannisto's mode",
        unit="years",
        exact_age=True,
        reads="curve",
        jumps=True,
    ),
    Family(
        "mode_hazard",
        hazard.mode_hazard,
        "The age M at which the slope of ln m equals m, smoothed over 10 years each side",
        _NEAR_PEAK,
        title="Mode from the hazard",
        unit="years",
        exact_age=True,
        jumps=True,
        offset=0.3,
    ),
    Family(
        "hazard_at_mode",
        hazard.hazard_at_mode,
        "μ(M), from a quadratic in ln m",
        _NEAR_PEAK,
        title="Hazard at the mode",
        jumps=True,
    ),
    Family(
        "sd_above_mode",
        hazard.sd_above_mode,
        "SD(M+): the root mean square distance from M of the deaths above it",
        _PEAK,
        title="Spread of deaths above the mode",
        unit="years",
        jumps=True,
    ),
    Family(
        "sd_above_mode_approx",
        hazard.sd_above_mode_approx,
        "0.74/μ(M)",
        _NEAR_PEAK,
        title="Approximate spread of deaths above the mode",
        unit="years",
        jumps=True,
    ),
    Family(
        "alpha_star",
        hazard.alpha_star,
        "μ″/μ³ at the mode: 1 for Gompertz mortality, 0.43 for normal deaths",
        _NEAR_PEAK,
        title="Curvature of the hazard at the mode",
        low=-math.inf,
        jumps=True,
    ),
    Family(
        "fastest_decline",
        hazard.fastest_decline,
        "The density of deaths at M, as a share of the cohort per year",
        _NEAR_PEAK,
        title="Density of deaths at the mode",
        jumps=True,
    ),
    _lifespan("median_age", lifespan.median_age, "The age by which half have died"),
    _lifespan("iqr", lifespan.iqr, "The years between the quartiles of the age at death"),
    _lifespan("mean_age", lifespan.moment, "The mean age at death"),
    _lifespan("sd", lifespan.moment, "The standard deviation of the age at death"),
    _lifespan("skewness", lifespan.moment, "The skewness of the age at death"),
    _lifespan("kurtosis", lifespan.moment, "The kurtosis of the age at death; 3 if it is normal"),
    _lifespan("gini", lifespan.gini, "The Gini coefficient of remaining lifespans"),
    _lifespan("e_dagger", lifespan.e_dagger, "The mean life expectancy lost at death"),
    _lifespan("entropy", lifespan.entropy, "e-dagger over life expectancy"),
    Family(
        "max_age",
        fitted.max_age,
        "The age at which a Kannisto tail leaves one survivor of the cohort",
        "closed old ages, and a sample size",
        title="Age of the last survivor",
        unit="years",
        fitted=True,
    ),
    Family(
        "hle<x>",
        cells.healthy_life_expectancy,
        "Sullivan's healthy life expectancy at age x",
        f"`prevalence`, and {_STARTS}",
        f"hle{_AGE}",
        "hle0",
        title=_at("Healthy life expectancy"),
        unit="years",
        reads="groups",
    ),
    Family(
        "annuity<x>",
        actuarial.annuity,
        "The expected present value of 1 a year for life from age x, paid in advance",
        "`interest`, and a life table that covers age x",
        f"annuity{_AGE}",
        "annuity65",
        title="Value of a life annuity at {0}",
        low=1,
    ),
    Family(
        "assurance<x>",
        actuarial.assurance,
        "The expected present value at age x of 1 paid at the end of the year of death",
        "`interest`, and a life table that covers age x",
        f"assurance{_AGE}",
        "assurance65",
        title="Value of a life assurance at {0}",
    ),
    Family(
        "dsr",
        standardised.dsr,
        "Deaths a year per 100,000 people, were they of the ages of the `standard` population",
        "at least 10 deaths",
        title="Standardised death rate",
        unit="per 100,000",
        limits=standardised.dobson,
        reads="groups",
    ),
    Family(
        "smr",
        standardised.smr,
        "Deaths, over those expected at the reference's rates; 1 is the same as the reference",
        "the kind `areas`",
        title="Standardised mortality ratio",
        reads="groups",
    ),
    *(f for e in law_catalogue() for f in _law_families(e.name, e.definition, e.parameters)),
    Family(
        "<law>.<measure>",
        fitted.law_measure,
        "mean_age, sd, skewness, kurtosis, median_age or max_age, with the law's rates from the "
        "first fit age on and the table's own before it",
        _FIT_AGES,
        rf"{_LAW}\.({'|'.join(lifespan.MOMENTS)}|median_age|max_age)",
        "makeham.max_age",
        title=lambda law, measure: f"{_MEASURES[measure][0]} by the {law_title(law)} law",
        unit=lambda law, measure: _MEASURES[measure][1],
        low=-math.inf,
        fitted=True,
    ),
]
