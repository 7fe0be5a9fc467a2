"""How tables, indicators and numbers are written for people."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from rich.cells import cell_len, set_cell_size

from lifemode.core.identity import Identity
from lifemode.core.results import Method

MISSING = "–"
UNNAMED = "Unnamed table"

# Control characters, those that reorder the text around them, and those that XML forbids.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SEXES = {"female": "women", "male": "men", "total": "both sexes"}
_MOST_PROBABLE = "mode_distribution"
"""The name under which a mode distribution stands among the estimates."""


def plain(text: str) -> str:
    """Users' text, with nothing left that a terminal or an XML reader would act on."""
    return _UNSAFE.sub("\ufffd", text.replace("\t", " "))


def shortened(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 1).rstrip() + "…"


def _label(name: str, text: str, width: int) -> str:
    """Its name gives way before its text, which is what tells tables apart."""
    room = width - cell_len(text) - 1
    return f"{shortened(name, room)} {text}" if room >= min(cell_len(name), 8) else text


def _parts(table: Identity, width: int) -> dict[str, str]:
    years = "–".join(str(y) for y in dict.fromkeys((table.year, table.year_end)) if y is not None)
    if table.perspective == "cohort":
        years = f"born {years}" if years else "cohorts"
    labels = {f"label {name}": _label(name, text, width) for name, text in table.labels}
    texts = {"population": table.population or "", **labels}
    short = {part: shortened(plain(text), width) for part, text in texts.items()}
    return short | {"sex": _SEXES.get(table.sex or "", ""), "period": years}


def table_label(table: object, width: int = 200) -> str:
    """`width` bounds each of its names, so that the sex and year are never cut off."""
    return ", ".join(filter(None, _parts(Identity.of(table), width).values())) or UNNAMED


def _numbered(names: list[str]) -> list[str]:
    """Tables that have the same name, or none, are told apart by their order."""
    total, seen = Counter(names), Counter[str]()
    for i, name in enumerate(names):
        seen[name] += 1
        if name == UNNAMED and len(names) > 1:
            names[i] = f"Table {i}"
        elif total[name] > 1:
            names[i] = f"{name} ({seen[name]} of {total[name]})"
    return names


def full_names(tables: Sequence[object]) -> list[str]:
    return _numbered(list(map(table_label, tables)))


def tell_apart(tables: Sequence[object], width: int = 28) -> tuple[str, list[str]]:
    """What all the tables' names share, and the rest of each: whole, if less would be unclear."""
    known = list(map(Identity.of, tables))
    parts = [_parts(table, 200) for table in known]
    first = parts[0] if parts else {}
    same = [key for key, text in first.items() if all(p.get(key) == text for p in parts)]
    shared = ", ".join(filter(None, (_parts(known[0], 50)[key] for key in same)))
    for longest in (width, 200):
        own = [
            ", ".join(text for key, text in _parts(t, longest).items() if text and key not in same)
            for t in known
        ]
        if all(own) and len(set(own)) == len(own):
            return shared, own
    return shared, _numbered(own if all(own) else [table_label(t, width) for t in tables])


@lru_cache(maxsize=2048)
def _named(name: str) -> tuple[str, str]:
    """The title and the unit. A kind may put a stage before an indicator, as in `after.e0`."""
    from lifemode.core.indicators import resolve  # The indicators' own messages need this module.

    if name == _MOST_PROBABLE:
        return "Most probable mode", "years"
    with suppress(ValueError):
        return resolve(name).title, resolve(name).unit
    stage, _, rest = name.partition(".")
    stage = stage.replace("_", " ")
    if not rest:
        return stage.capitalize(), ""
    title, unit = _named(rest)
    return f"{title} ({stage})", unit


def indicator_title(name: str) -> str:
    return _named(name)[0]


def unit_of(name: str) -> str:
    return _named(name)[1].capitalize()


def level_of(method: Method) -> str:
    return f"{100 * method.model_dump()['level']:.6g}%"


def settings_line(method: Method) -> str:
    if method.scheme == "none":
        return "no intervals"
    scheme = f", scheme {method.scheme}" if method.scheme else ""
    return f"{method.model_dump()['replicates']:,} replicates{scheme}, seed {method.seed}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def numbers(
    *values: float | None, error: float | None = None, decimals: int | None = None
) -> list[str]:
    """Related values to the same decimals: three digits or more, enough to show the error, and
    no more than two digits of it."""
    known = [value for value in values if value is not None]
    size = max(map(abs, known), default=0)
    needed = -math.floor(math.log10(error)) if error and error > 1e-9 * size > 0 else -99
    if decimals is not None:
        form = f"z,.{decimals}f"
    elif size and not 1e-4 <= size < 1e12:
        form = f".{max(2, needed + math.floor(math.log10(size)))}e"
    elif all(float(value).is_integer() for value in known):
        form = "z,.0f"
    else:
        decimals = 0 if size >= 1000 else max(2, 2 - math.floor(math.log10(size)))
        decimals = min(decimals, max(needed + 1, 0)) if needed > -99 else decimals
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
