"""XTbML, in which the Society of Actuaries publishes rate tables."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from xml.etree.ElementTree import Element

from lifemode.core.ages import OLDEST
from lifemode.core.reading.cells.cubes import CubeGrid, number
from lifemode.core.reading.cells.grid import Cell, Grid, Malformed, Origin, clean
from lifemode.core.reading.cells.sheets import chosen
from lifemode.core.reading.cells.xml_tree import parse_xml
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.words import any_of, fold, period_in, sex_in

START = re.compile(r"\s*+<.*?(?<=[<:])XTbML\b|\s*+<XTbML\b", re.S)
ENCODING = re.compile(r"""\A\s*+<\?xml[^>]*?encoding=["']([^"']{1,40})["']""")

_MORTALITY = any_of("mortality|life table|cso|cet|group life")
_MORTALITY_CODES = ("1", "2", "3", "4", "57", "78", "83", "84", "85")
_NOT_RATES = any_of("factors|(?:improvement|projection) scale")
_BY_BIRTH = any_of("cohorts?|generation table|(?:year|years) of birth|birth years?")
_BLEND = any_of("blend(?:ed)?|percent (?:fe)?male")
_DETAILS = re.compile(r"[.,]? ?(?:Basis|Minimum|Maximum)\b.*")


@dataclass
class _Table:
    """Values by age, and by year or by the duration since selection if there is such an axis."""

    description: str
    values: dict[tuple[int, int], Cell]
    """By age and place on the other axis."""
    axis: str | None

    @property
    def ages(self) -> list[int]:
        return sorted({age for age, _ in self.values})

    @property
    def steps(self) -> set[int]:
        return {b - a for a, b in pairwise(self.ages)}


def grids(text: str, origin: Origin, options: ReadOptions, log: Log) -> Iterator[Grid]:
    root = parse_xml(text, origin, log)
    name = _text(root, ".//TableName")
    if not options.measure:
        _refuse_other_contents(root, name, origin)
    elements = root.findall("Table")
    log.spend("max_files", len(elements), origin.name)
    tables = _joined([t for e in elements if (t := _table(e, origin, options)).values])
    if not tables:
        raise Malformed("it has no table with values")
    if len(tables) == 2 and not tables[0].axis and "Select Age" in tables[0].description:
        tables[0].axis = "duration"  # A select period of one year.
    select = [table for table in tables if table.axis == "duration"]
    plain = [table for table in tables if table.axis != "duration"]
    issues = {age: table for table in select for age in table.ages}
    names = ["ultimate"] if select and len(plain) == 1 else [str(i + 1) for i in range(len(plain))]
    names += [f"select {age}" for age in issues]
    if issues and not options.sheet:
        _note_select(list(issues), origin, log, has_ultimate=bool(plain))
    is_choice = options.sheet and len(names) > 1
    for i in chosen(names, options.sheet, origin) if is_choice else range(len(plain)):
        if i < len(plain):
            table = plain[i]
            title = (len(plain) > 1 and _DETAILS.sub("", table.description)) or name
        else:
            age = list(issues)[i - len(plain)]
            table, title = _selected(issues[age], age, plain), f"{name}, selected at {age}"
        place = replace(origin, sheet=names[i], sheets=tuple(names)) if len(plain) > 1 else origin
        yield _grid(table, title, place, options, log)


def _text(element: Element, path: str) -> str:
    return clean(element.findtext(path) or "")


def _refuse_other_contents(root: Element, name: str, origin: Origin) -> None:
    """The format also carries lapses, claims, and factors that mortality is multiplied by."""
    content = root.find(".//ContentType")
    code, kind = (None, "") if content is None else (content.get("tc"), _text(content, "."))
    is_mortality = code in _MORTALITY_CODES if code else not kind or _MORTALITY.search(fold(kind))
    if not is_mortality or _NOT_RATES.search(fold(name)):
        what = name if is_mortality else kind
        raise NoTable(
            f"{origin} holds {quoted(what)}, not rates of mortality; send a mortality table, or "
            "set measure=qx if these are probabilities of dying",
            {"measure": "qx"},
        )


def _table(element: Element, origin: Origin, options: ReadOptions) -> _Table:
    cells = list(_cells(element))
    values = dict(cells)
    if len(values) < len(cells) or len({len(place) for place in values}) > 1:
        raise Malformed("a table has two values for one place, or values at different depths")
    values = _unscaled(values, _text(element, "MetaData/ScalingFactor"), origin, options)
    description = _text(element, "MetaData/TableDescription")
    axes = [fold(a.get("id") or _text(a, "AxisName")) for a in element.iterfind("MetaData/AxisDef")]
    if not values:
        return _Table(description, {}, None)
    places = list(zip(*values, strict=True))
    years = [i for i, axis in enumerate(places) if min(axis) > 1000]
    # Years are told by their values, since some tables have their axes' names the wrong way round.
    if len(places) == 2 and len(years) == 1:
        return _Table(description, _age_first(values, 1 - years[0]), "year")
    kinds = ["age" if "age" in axis.split() else axis[:2] for axis in axes[: len(places)]]
    if len(places) == 1 and kinds in ([], ["age"]):
        return _Table(description, {(p[0], 0): v for p, v in values.items()}, None)
    if len(places) == 2 and sorted(kinds) == ["age", "du"]:
        return _Table(description, _age_first(values, kinds.index("age")), "duration")
    raise NoTable(
        f"{origin} has a table by {quoted(' and '.join(axes))}; send one by age alone, by age and "
        "year, or by age and duration in years"
    )


def _age_first(values: dict[tuple[int, ...], Cell], i: int) -> dict[tuple[int, int], Cell]:
    return {(place[i], place[1 - i]): value for place, value in values.items()}


def _cells(table: Element) -> Iterator[tuple[tuple[int, ...], Cell]]:
    """Each Axis or Y that has the attribute t gives one coordinate."""
    stack: list[tuple[Element, tuple[int, ...]]] = [(e, ()) for e in table.iterfind("Values")]
    while stack:
        element, place = stack.pop()
        if (t := element.get("t")) is not None:
            if not re.fullmatch(r"[0-9]{1,4}", t.strip()) or len(place) > 4:
                raise Malformed(f"{quoted(t)} is not a place on an axis")
            place = (*place, int(t))
        if element.tag == "Y" and (text := (element.text or "").strip()):
            yield place, number(text)
        stack += [(child, place) for child in element]


def _unscaled(
    values: dict[tuple[int, ...], Cell], factor: str, origin: Origin, options: ReadOptions
) -> dict[tuple[int, ...], Cell]:
    """The scaling factor is a power of ten: 3 for rates per 1,000."""
    if options.rate_scale or number(factor or "0") == 0:
        return values
    power = re.fullmatch(r"[-+]?([1-9])(?:\.0*)?", factor)
    highest = min(1e6, max([1, *(v for v in values.values() if isinstance(v, float))]))
    if not power or highest == 1:
        raise ReadError(
            f"{origin} has the scaling factor {quoted(factor)}, which does not fit its values; set "
            "rate_scale to what they are per",
            {"rate_scale": 10 ** math.ceil(math.log10(highest))},
        )
    scale = 10.0 ** int(power[1])
    return {place: v / scale if isinstance(v, float) else v for place, v in values.items()}


def _joined(tables: Sequence[_Table]) -> list[_Table]:
    """An axis has one increment, so ages 0, 1, 5, 10… take two tables."""
    joined: list[_Table] = []
    for table in tables:
        last = joined[-1] if joined else None
        if last and not (last.axis or table.axis) and _continues(last, table):
            last.values |= table.values
        else:
            joined.append(table)
    return joined


def _continues(first: _Table, second: _Table) -> bool:
    return first.ages[-1] < second.ages[0] <= OLDEST and second.steps not in ({1}, first.steps)


def _note_select(issues: list[int], origin: Origin, log: Log, *, has_ultimate: bool) -> None:
    sheet = f"select {issues[len(issues) // 2]}"
    advice = f"set sheet to an age at selection from {issues[0]} to {issues[-1]}, such as {sheet!r}"
    if not has_ultimate:
        raise NoTable(f"{origin} has only select rates; {advice}", {"sheet": sheet})
    log.skip("rows", f"{origin}: the select rates", "each age at selection has a table of its own")
    message = f"The ultimate rates are read. For newly selected lives, {advice}."
    log.warn("select_rates_left_out", message, str(origin), {"sheet": sheet})


def _selected(select: _Table, issue: int, ultimate: Sequence[_Table]) -> _Table:
    """Select rates for as long as they last, and then the ultimate ones by attained age."""
    first = min(duration for _, duration in select.values)
    values = {(age + t - first, 0): v for (age, t), v in select.values.items() if age == issue}
    if len(ultimate) == 1 and not ultimate[0].axis:
        last = max(values)
        values |= {place: v for place, v in ultimate[0].values.items() if place > last}
    return _Table(select.description, values, None)


def _grid(table: _Table, title: str, origin: Origin, options: ReadOptions, log: Log) -> Grid:
    words = fold(f"{title} {table.description}")
    keys = {"area": title}
    if (sex := sex_in(title) or sex_in(table.description)) and not _BLEND.search(words):
        keys["sex"] = sex
    if (period := period_in(title)) and not table.axis:
        keys["year"] = str(period)
    header = [*keys, "age", options.measure or _measure(table, words, origin)]
    if table.axis:
        by_birth = bool(_BY_BIRTH.search(words)) and not options.perspective
        header.insert(len(keys), "cohort" if by_birth else "year")
        if not options.perspective:
            kind = "years of birth" if by_birth else "calendar years"
            message = f"The years are read as {kind}. If that is wrong, set perspective."
            other = {"perspective": "period" if by_birth else "cohort"}
            log.warn("perspective_assumed", message, origin.name, other)
    rows = (
        (*keys.values(), *([str(year)] if table.axis else []), str(age), value)
        for (age, year), value in sorted(table.values.items())
    )
    return CubeGrid(origin, [], header, rows, log)


def _measure(table: _Table, words: str, origin: Origin) -> str:
    last = max(place for _, place in table.values)
    numbers = [
        v for (_, t), v in sorted(table.values.items()) if t == last and isinstance(v, float)
    ]
    if numbers and numbers[0] >= 1 and numbers[-1] < numbers[0]:  # Down from a radix.
        return "lx"
    if table.steps - {1} and "abridged" not in words:
        raise ReadError(
            f"{origin} skips ages, and does not say what time its rates cover; set measure=qx if "
            "each covers the years to the next age, or measure=mx if each is for one year",
            {"measure": "qx"},
            {"measure": "mx"},
        )
    return "qx"
