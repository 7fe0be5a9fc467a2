"""No dead ends: the advice of every refusal is followed, and gets further."""

import ast
import gzip
import sys
import zipfile
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import pytest

from lifemode.core import reading
from lifemode.core.reading import ReadError
from tests.core.reading.cells.documents import dataset, dumped, px, rate_table, xtbml
from tests.core.reading.samples import (
    AGES,
    GROUPS,
    HEADER,
    STARTS,
    counts,
    deaths,
    exposure,
    grouped,
    life,
    life_rows,
    long_rows,
    read,
    refused,
    rows_of,
    text,
    xlsx,
    zipped,
)

FOLDER = Path(reading.__file__).resolve().parent
MOST_STEPS = 3


class Case(NamedTuple):
    files: list
    options: dict
    mended: list | None
    """The files once a person has done what the message says; None if a remedy is enough."""


def case(*files, mended=None, **options):
    return Case(list(files), options, mended)


def changed(rows, row, column, cell):
    return [
        [cell if (i, j) == (row, column) else c for j, c in enumerate(r)]
        for i, r in enumerate(rows)
    ]


def column(name, values, ages=AGES):
    return [["age", name], *rows_of(ages, values)]


GOOD = [HEADER, *counts()]
RATES = [["age", "qx", "ax"], *life_rows("qx ax")]
DEATHS, EXPOSURE = column("deaths", deaths()), column("exposure", exposure())
ACROSS = [["Deaths"], ["year", *AGES], [2012, *deaths()]]
TWO_PARTS = [["part", "age", "qx"], *([p, *row] for p in "AB" for row in life_rows("qx"))]
TWO_YEARS = [
    ["year", "age", "deaths", "year", "exposure"],
    *([2012, a, d, 2011, e] for a, d, e in counts()),
]
QX = dict(enumerate(life()["qx"]))
ULTIMATE = xtbml(rate_table(QX))
SELECT = rate_table({x: dict(enumerate(life()["qx"][x:])) for x in (30, 40)}, ("Age", "Duration"))
SPACED = text(GOOD, " ")

# By what the message says.
CASES = {
    "no file to read": case(mended=[GOOD]),
    "holds no text file or visible sheet": case(zipped({}), mended=[GOOD]),
    "past the limit max_tables": case(long_rows(), limits={"max_tables": 1}, mended=[GOOD]),
    "sheet would read just one": case(xlsx({"a": changed(GOOD, 5, 1, "few"), "b": GOOD})),
    "skip_invalid would import the other": case(changed(long_rows(), 8, 3, -3)),
    "gives no table: deaths at age 7 is 'x'": case(changed(GOOD, 8, 1, "x")),
    "gives no table: exposure at age 7": case(changed(GOOD, 8, 2, ".."), mended=[GOOD]),
    # Formats.
    "the file is empty": case(b" ", mended=[GOOD]),
    "too many archives": case(reduce(lambda c, _: gzip.compress(c), range(5), b"a"), mended=[GOOD]),
    "cannot be unpacked": case(gzip.compress(text(GOOD))[:-9], mended=[GOOD]),
    "an unusual compression": case(zipped({"a": b"a"}, zipfile.ZIP_BZIP2), mended=[GOOD]),
    "a document, not a workbook": case(zipped({"[Content_Types].xml": b""}), mended=[GOOD]),
    "a Stata file": case(b"<stata_dta>", mended=[GOOD]),
    "holds no table": case(zipped({"a.xml": xtbml(SELECT)})),
    "is not ascii": case([["Région"], *GOOD], encoding="ascii"),
    "'klingon' is not known": case(GOOD, encoding="klingon"),
    "a quotation mark may be open": case(text(GOOD).replace(b"\n7,", b'\n"7,'), mended=[GOOD]),
    "where the rows above have 3": case(
        SPACED.replace(b"\n7 ", b"\n7 1 2 3 4 5 6 7 "), mended=[SPACED]
    ),
    "not a readable PC-Axis file": case(px()[:-50], mended=[px()]),
    "not a JSON-stat dataset": case(b'{"age": [0]}', mended=[dumped(dataset())]),
    "not rates of mortality": case(xtbml(rate_table(QX), name="Factors")),
    "has a table by 'week'": case(xtbml(rate_table(QX, ["Week"])), mended=[ULTIMATE]),
    "has the scaling factor": case(xtbml(rate_table(QX, scaling=3))),
    "only select rates": case(xtbml(SELECT)),
    "skips ages": case(xtbml(rate_table({age: QX[age] for age in range(20, 95, 5)}))),
    # Options that name nothing.
    "has no sheet 'SE'": case(xtbml(SELECT, rate_table(QX)), sheet="SE"),
    "no table has such a column": case(GOOD, columns=["age=1", "qx=risk"]),
    "no table has such a label": case(GOOD, age_labels=["0=Infant"]),
    "no table has such a code": case(GOOD, sex_codes=["male=1"]),
    "write meaning=column": case(GOOD, columns=["risk"]),
    "write meaning=label": case(GOOD, age_labels=["young=0"]),
    # Layouts.
    "no rows of numbers; if it has some": case(text(GOOD, "~")),
    "has no rows of numbers": case([HEADER], mended=[GOOD]),
    "no column or row of ages": case([["?", *HEADER[1:]], *counts()[1:40]]),
    "no rows with an age and a number": case(
        column("deaths", [1, 2], ["young", "old"]),
        columns=["age=1"],
        mended=[column("deaths", [1, 2], ["0-59", "60+"])],
    ),
    "'seven' is not an age": case(changed(GOOD, 8, 0, "seven")),
    "'2012b' is not an age": case([ACROSS[0], [*ACROSS[1], "2012b"], [*ACROSS[2], 5]]),
    "differ in their year": case(TWO_YEARS),
    "more cells than the header": case([*GOOD[:50], [49, 30, 1, 400]], mended=[GOOD]),
    "the year is empty": case(changed([r[:1] + r[2:] for r in long_rows()[:101]], 8, 0, "")),
    "look like deaths": case([[*HEADER, "deaths"], *([*row, row[1] + 1] for row in counts())]),
    "(it has 'age'; 'foo'; 'bar')": case([["age", "foo", "bar"], *counts()[:30]]),
    "(it has 'age'; 'foo')": case(column("foo", life()["mx"])),
    "(it has 'age'; 'many')": case(column("many", [1000 * m for m in life()["mx"]])),
    "only counts can be added": case(TWO_PARTS, columns=["sum=part"]),
    "appears again, after line 8": case(changed(GOOD, 8, 0, 6), mended=[GOOD]),
    "add the counts up with sum=1": case(
        [["id", *HEADER], *([i, *row] for i, row in enumerate(counts() * 2, 500))]
    ),
    "many age groups read as open": case(
        column("deaths", grouped(deaths()), [f"{age}-" for age in STARTS]),
        mended=[column("deaths", grouped(deaths()), GROUPS)],
    ),
    "has 1 age group(s)": case(GOOD[:2], mended=[GOOD]),
    # Cells.
    "may set off thousands or decimals": case(
        text([HEADER, *rows_of(GROUPS[-5:], ["1.234"] * 5, ["45.678"] * 5)], ";")
    ),
    "is not a number with the decimal mark": case(changed(GOOD, 8, 2, "31,5"), mended=[GOOD]),
    "'12k' is not a number": case(changed(GOOD, 8, 1, "12k"), mended=[GOOD]),
    "'half' is not a number": case(changed(RATES, 8, 2, "half")),
    "the spreadsheet's error #REF!": case(changed(GOOD, 8, 1, "#REF!"), mended=[GOOD]),
    "deaths at age 7 is empty": case(changed(GOOD, 8, 1, "")),
    "exposure at age 7 is empty": case(changed(GOOD, 8, 2, ""), mended=[GOOD]),
    # Files that must meet.
    "has exposure, but no deaths": case(EXPOSURE, mended=[EXPOSURE, DEATHS]),
    "such as deaths=3": case(
        [["age", "exposure", "foo"], *rows_of(AGES, exposure(), deaths())[:30]]
    ),
    "hold the exposure": case(
        DEATHS, EXPOSURE, column("exposure", exposure(2011)), mended=[DEATHS, EXPOSURE]
    ),
    "match no exposure": case(
        [["Men"], *DEATHS],
        [["Women"], *EXPOSURE],
        mended=[[["Women"], *DEATHS], [["Women"], *EXPOSURE]],
    ),
    "do not meet": case(
        column("deaths", grouped(deaths()), GROUPS),
        column("exposure", [9, 9, 9], ["2-6", "7-11", "12-16"]),
        mended=[DEATHS, EXPOSURE],
    ),
    # Numbers that a table refuses.
    "rate_scale=1000": case(column("mx", [1000 * m for m in life()["mx"]])),
    "stays below": case(column("mx (%)", life()["mx"])),
    "exposure_scale=1000": case([HEADER, *([a, d, e / 1000] for a, d, e in counts())]),
    "Only the file's name says": case(
        ("deaths.csv", column("?", [1e5 * m for m in life()["mx"]])[:92]),
        column("exposure", [e / 100 for e in exposure()])[:92],
    ),
    "ax at age 7 exceeds": case(changed(RATES, 8, 2, 3)),
    "is negative": case(changed(GOOD, 8, 1, -3), mended=[GOOD]),
    # The open group.
    "starts at 87": case(
        [HEADER, *rows_of(GROUPS, grouped(deaths()), grouped(exposure()))], open_age=87
    ),
    "no group can hold all later ages": case(changed(GOOD, 100, 0, "99-104"), open_age=85),
    "gives no life expectancy at 3": case(RATES[:7], open_age=3),
}


@pytest.mark.parametrize("words", CASES)
def test_following_the_advice_gets_further(words):
    files, options, mended = CASES[words]
    error = refused(*files, **options)
    assert words in error.message
    assert mended or error.remedies, "a refusal needs a remedy, or files mended as it says"
    if mended:
        assert read(*mended, **options).tables
    for remedy in error.remedies:
        assert all(name in error.message or name == "columns" for name in remedy)
        assert tables_after(error, files, options | remedy, MOST_STEPS)


def tables_after(earlier, files, options, steps):
    """A remedy may lead to another refusal, but not in a circle, nor to one without a remedy."""
    try:
        return read(*files, **options).tables
    except ReadError as error:
        later = error
    assert later.message != earlier.message
    assert steps > 1, later.message
    assert later.remedies, later.message
    return tables_after(later, files, options | later.remedies[0], steps - 1)


def refusals_in_the_source():
    """Each call that makes a refusal, as its file and its lines."""
    kinds, found = [ReadError], set()
    for kind in kinds:
        kinds += kind.__subclasses__()
    names = {kind.__name__ for kind in kinds}
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names:
                found.add((path, range(node.lineno, node.end_lineno + 1)))
    return found


def test_every_refusal_has_a_case(monkeypatch):
    made, make = set(), ReadError.__init__

    def noted(self, *args, **kwargs):
        caller = sys._getframe(1)
        made.add((Path(caller.f_code.co_filename).resolve(), caller.f_lineno))
        make(self, *args, **kwargs)

    monkeypatch.setattr(ReadError, "__init__", noted)
    for files, options, _ in CASES.values():
        refused(*files, **options)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "install" in refused(b"PAR1\0").message
    refusals = refusals_in_the_source()
    assert len(refusals) > 30
    missed = [
        f"{path.relative_to(FOLDER)}:{lines[0]}"
        for path, lines in refusals
        if not any((path, line) in made for line in lines)
    ]
    assert missed == [], "add to CASES an input that is refused so"
