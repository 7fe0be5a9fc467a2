"""The registry of mortality laws. A new law is one entry in `LAWS`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import comb

import numpy as np
from pydantic import BaseModel

from lifemode.core.arrays import Floats
from lifemode.core.fitting.forms import IDENTITY, LOG, LOG_Q, LOGIT, LOGIT_Q, Law, constant_of

_CENTRE = 80.0
# A law for q speaks of the year that starts at x, whose rate belongs to age x + 0.5.
_Q_CENTRE = _CENTRE - 0.5


def _powers(degree: int) -> Callable[[Floats], list[Floats]]:
    return lambda x: [((x - _CENTRE) / 10) ** k for k in range(degree + 1)]


def _expand(theta: Floats, degree: int, centre: float = _CENTRE) -> list[Floats]:
    """Coefficients of 1, x, x²… from those of the powers of (x − centre)/10."""
    change = [
        [comb(k, j) * (-centre) ** (k - j) / 10**k if k >= j else 0 for k in range(degree + 1)]
        for j in range(degree + 1)
    ]
    return list(np.array(change) @ theta[: degree + 1])


def _exponentiated(theta: Floats, degree: int = 1) -> list[Floats]:
    return [np.exp(c) for c in _expand(theta, degree)]


def _scale_and_slope(theta: Floats, centre: float = _CENTRE) -> list[Floats]:
    level, slope = _expand(theta, 1, centre)
    return [np.exp(level), slope]


_MODIFIED = Law(
    "Modified Makeham",
    "Makeham, with x replaced above 83 by 83 + ln(γ(x − 83) + 1)/γ, and γ ≥ 0",
    LOG,
    _powers(1),
    ("a", "b", "c", "gamma"),
    lambda t: [constant_of(t[2]), *_exponentiated(t), t[3]],
    constant=True,
    bend=True,
)
LAWS = {
    "gompertz": Law("Gompertz", "μ = b·c^x", LOG, _powers(1), ("b", "c"), _exponentiated),
    "makeham": Law(
        "Makeham",
        "μ = a + b·c^x, with a ≥ 0",
        LOG,
        _powers(1),
        ("a", "b", "c"),
        lambda t: [constant_of(t[2]), *_exponentiated(t)],
        constant=True,
    ),
    "makeham_modified": _MODIFIED,
    "makeham_czech": replace(
        _MODIFIED,
        title="Czech Makeham",
        formula="Makeham fitted to the ages to 82, then the modified law's γ alone to those above",
        staged=True,
    ),
    "kannisto": Law(
        "Kannisto",
        "logit μ = θ₀ + θ₁(x − 80)",
        LOGIT,
        _powers(1),
        ("theta0", "theta1"),
        lambda t: [t[0], t[1] / 10],
    ),
    "himes_preston_condran": Law(
        "Himes–Preston–Condran",
        "logit m = ln b + a·x; the same curve as Kannisto's",
        LOGIT,
        _powers(1),
        ("b", "a"),
        _scale_and_slope,
    ),
    "heligman_pollard": Law(
        "Heligman–Pollard",
        "logit q = ln b + a·x",
        LOGIT_Q,
        _powers(1),
        ("b", "a"),
        lambda t: _scale_and_slope(t, _Q_CENTRE),
    ),
    "thatcher": Law(
        "Thatcher",
        "μ = γ + z/(1 + z), with z = α·exp(βx) and γ ≥ 0",
        LOGIT,
        _powers(1),
        ("alpha", "beta", "gamma"),
        lambda t: [*_scale_and_slope(t), constant_of(t[2])],
        constant=True,
    ),
    "coale_kisker": Law(
        "Coale–Kisker",
        "ln μ = a·x² + b·x + c",
        LOG,
        _powers(2),
        ("c", "b", "a"),
        lambda t: _expand(t, 2),
    ),
    "cubic": Law(
        "Log-cubic",
        "ln μ = a + b·x + c·x² + d·x³",
        LOG,
        _powers(3),
        ("a", "b", "c", "d"),
        lambda t: _expand(t, 3),
    ),
    "polynomial2": Law(
        "Quadratic",
        "m = a + b·x + c·x², kept positive",
        IDENTITY,
        _powers(2),
        ("a", "b", "c"),
        lambda t: _expand(t, 2),
    ),
    "polynomial3": Law(
        "Cubic",
        "m = a + b·x + c·x² + d·x³, kept positive",
        IDENTITY,
        _powers(3),
        ("a", "b", "c", "d"),
        lambda t: _expand(t, 3),
    ),
    "denuit_goderniaux": Law(
        "Denuit–Goderniaux",
        "ln q = a + b·x + c·x²",
        LOG_Q,
        _powers(2),
        ("a", "b", "c"),
        lambda t: _expand(t, 2, _Q_CENTRE),
    ),
    "denuit_goderniaux_130": Law(
        "Denuit–Goderniaux to 130",
        "ln q = c·(130 − x)²: q reaches 1, with zero slope, at 130",
        LOG_Q,
        lambda x: [((130.5 - x) / 50) ** 2],
        ("c",),
        lambda t: [t[0] / 50**2],
    ),
    "weibull": Law(
        "Weibull",
        "μ = b·x^a",
        LOG,
        lambda x: [np.ones_like(x), 10 * np.log(x / _CENTRE)],
        ("b", "a"),
        lambda t: [np.exp(t[0] - 10 * t[1] * np.log(_CENTRE)), 10 * t[1]],
    ),
}
KNOT_PARAMETERS = ("level_change", "slope_change", "age")
LAW_NAMES = (*LAWS, "asymmetric", "pspline")


class LawEntry(BaseModel):
    name: str
    definition: str
    parameters: list[str]
    needs: str = "death rates at the fit ages"
    ranked: bool = True
    title: str


def law_catalogue() -> list[LawEntry]:
    return [
        *(
            LawEntry(name=n, title=f.title, definition=f.formula, parameters=sorted(f.names))
            for n, f in LAWS.items()
        ),
        LawEntry(
            name="asymmetric",
            title="Asymmetric",
            definition="The law in `asymmetry.law`, with its parameters, whose level and slope "
            "change on the law's own scale from age K, given in `asymmetry.age` or profiled",
            parameters=list(KNOT_PARAMETERS),
        ),
        LawEntry(
            name="pspline",
            title="P-spline",
            definition="ln μ is a cubic P-spline on closed ages from 10, with λ chosen by BIC",
            parameters=["lambda", "effective_dimension"],
            needs="death rates and a sample size",
            ranked=False,
        ),
    ]


@cache
def law_title(name: str) -> str:
    return next((law.title for law in law_catalogue() if law.name == name), name)


def check_law(name: str) -> str:
    if name not in LAW_NAMES:
        raise ValueError(f"unknown law {name!r}; the laws are {', '.join(LAW_NAMES)}")
    return name


def check_base_law(name: str) -> str:
    if name not in (bases := [base for base, law in LAWS.items() if not law.staged]):
        raise ValueError(f"{name!r} cannot take an asymmetry term; use one of {', '.join(bases)}")
    return name
