"""How tables, indicators and numbers are written for people."""

import math
import re
from collections.abc import Sequence
from typing import Protocol

from rich.cells import cell_len, set_cell_size

from lifemode.core.results import Method

MISSING = "–"

# Control characters, those that reorder the text around them, and those that XML forbids.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)
_SEXES = {"female": "women", "male": "men", "total": "both sexes"}
_TITLES = {
    "e0": "Life expectancy at birth",
    r"e(\d+)": r"Life expectancy at \1",
    "hle0": "Healthy life expectancy at birth",
    r"hle(\d+)": r"Healthy life expectancy at \1",
    r"q(\d+)": r"Probability of dying at \1",
    r"(\d+)q(\d+)": r"Probability of dying, \1q\2",
    r"m(\d+)": r"Death rate at \1",
    r"l(\d+)": r"Survivors to \1",
    r"d(\d+)": r"Deaths at \1",
    "mode_empirical": "Empirical mode",
    "mode_normal": "Normal-curve mode",
    "mode_kernel": "Kernel mode",
    "mode_kannisto": "Kannisto's mode",
    "mode_hazard": "Mode from the hazard",
    "mode_pspline": "P-spline mode",
    "mode_distribution": "Most probable mode",
    r"mode_(\w+?)(_law)?": r"Mode under \1",
    "mode": "Modal age at death",
    "hazard_at_mode": "Hazard at the mode",
    "sd_above_mode": "SD above the mode",
    "median_age": "Median age at death",
    "mean_age": "Mean age at death",
    "max_age": "Age of the last survivor",
    "iqr": "Interquartile range",
    "sd": "SD of the age at death",
    "gini": "Gini coefficient",
}
_IN_YEARS = re.compile(
    r"(e|hle|a)\d+|mode.*|(.*\.)?(sd.*|(median|mean|max)_age\d*)|(iqr|e_dagger)\d*"
)


class Labelled(Protocol):
    @property
    def population(self) -> str | None: ...
    @property
    def sex(self) -> str | None: ...


def plain(text: str) -> str:
    """Users' text, with nothing left that a terminal or an XML reader would act on."""
    return _UNSAFE.sub("\ufffd", text.replace("\t", " "))


def shortened(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 1).rstrip() + "…"


def _parts(table: Labelled, width: int) -> tuple[str, str, str]:
    year, end = getattr(table, "year", None), getattr(table, "year_end", None)
    years = "–".join(str(y) for y in dict.fromkeys((year, end)) if y is not None)
    if getattr(table, "perspective", None) == "cohort":
        years = f"born {years}" if years else "cohorts"
    name = shortened(plain(table.population or ""), width)
    return name, _SEXES.get(table.sex or "", ""), years


def table_label(table: Labelled, width: int = 200) -> str:
    """`width` bounds the population's name, so that the sex and year are never cut off."""
    return ", ".join(filter(None, _parts(table, width))) or "Unnamed table"


def tell_apart(tables: Sequence[Labelled], width: int = 28) -> tuple[str, list[str]]:
    """What all the tables' labels share, and the rest of each: numbered if any two are alike."""
    parts = [_parts(table, 200) for table in tables]
    varies = [len(set(column)) > 1 for column in zip(*parts, strict=True)]
    first = _parts(tables[0], 50) if tables else ()
    shared = ", ".join(part for part, v in zip(first, varies, strict=True) if part and not v)
    own = [
        ", ".join(shortened(part, width) for part, v in zip(row, varies, strict=True) if part and v)
        for row in parts
    ]
    if len(set(own)) < len(own) or not all(own):
        own = [f"{label} (table {i})" if label else f"table {i}" for i, label in enumerate(own)]
    return shared, own


def indicator_title(name: str) -> str:
    for pattern, title in _TITLES.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(title)
    return name


def unit_of(name: str) -> str:
    return "Years" if _IN_YEARS.fullmatch(name) else ""


def level_of(method: Method) -> str:
    return f"{100 * method.model_dump()['level']:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def numbers(*values: float | None, error: float | None = None) -> list[str]:
    """Related values to the same decimals: enough for three digits, and to show the error."""
    known = [value for value in values if value is not None]
    size = max(map(abs, known), default=0)
    needed = -math.floor(math.log10(error)) if error and error > 1e-9 * size > 0 else -99
    if size and not 1e-4 <= size < 1e12:
        form = f".{max(2, needed + math.floor(math.log10(size)))}e"
    elif all(float(value).is_integer() for value in known):
        form = "z,.0f"
    else:
        decimals = 0 if size >= 1000 else max(2, 2 - math.floor(math.log10(size)))
        form = f"z,.{max(decimals, needed)}f"
    return [MISSING if value is None else format(value, form) for value in values]


def number(value: float | None) -> str:
    return numbers(value)[0]


def with_limits(estimate: float | None, lower: float | None, upper: float | None) -> str:
    if lower is None or upper is None:
        return number(estimate)
    return "{} ({} to {})".format(*numbers(estimate, lower, upper, error=(upper - lower) / 4))


def p_value(value: float | None) -> str:
    if value is None:
        return MISSING
    return "<0.0001" if value < 1e-4 else f"{value:.{4 if value < 0.01 else 3}f}"
