import ast
from pathlib import Path

import pytest

from lifemode.core import analyses, compare, series
from lifemode.core.analyses.forms import kind_catalogue
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.registry import KINDS
from lifemode.core.errors import Notice
from lifemode.core.presentation.grids import grids
from lifemode.core.presentation.wording import tell_apart
from tests.harness import cases

QUICK = {"indicators": ["e0"], "scheme": "none"}


def labelled(year, sex="female", **labels):
    return cases.danish(year, sex, labels=labels)


def test_each_group_within_an_area_has_its_own_trend_and_its_own_blocks_of_years():
    sexes = {"Q1": "female", "Q5": "male"}
    tables = [
        labelled(year, sex, quintile=q).model_copy(update={"sex": None})
        for q, sex in sexes.items()
        for year in range(2005, 2013)
    ]
    slopes = {t.labels["quintile"]: t.slope for t in series(tables, **QUICK).result.trends}
    for q, sex in sexes.items():
        [alone] = series([labelled(y, sex) for y in range(2005, 2013)], **QUICK).result.trends
        assert slopes[q] == pytest.approx(alone.slope, abs=1e-4)
    blocks = series(tables, pool_years=3, **QUICK).result.trends
    assert [(t.labels, t.points) for t in blocks] == [({"quintile": q}, 3) for q in sexes]


def test_a_label_that_restates_the_year_does_not_break_a_trend():
    tables = [labelled(year, source=f"yearbook {year}") for year in (2010, 2011, 2012)]
    assert [trend.points for trend in series(tables, **QUICK).result.trends] == [3]


def test_areas_with_one_year_each_make_no_trend_and_are_not_pooled():
    tables = [labelled(2010 + i, board=name) for i, name in enumerate(["Fife", "E06001999", "Q3"])]
    result = series(tables, **QUICK).result
    assert result.trends == []
    assert [len(w.tables) for w in result.warnings if w.code == "labels_differ"] == [3]
    one_year = [labelled(2012, board=name) for name in ("Fife", "Moray")]
    assert "labels_differ" not in {w.code for w in series(one_year, **QUICK).result.warnings}
    rows = series(tables, pool_years=3, **QUICK).estimates
    assert [row.labels for row in rows] == [table.labels for table in tables]


def test_warnings_that_differ_in_their_indicator_are_both_kept():
    notices = Notices()
    for year, count in ((2011, 7), (2012, 1200)):
        said = [Notice(code="x", message=f"{name} lacks {count:,}.") for name in ("e0", "e65")]
        notices.add(labelled(year), said)
    assert [(n.message.split()[3], len(n.tables)) for n in notices.merged()] == [
        ("e0", 2),
        ("e65", 2),
    ]


def test_rows_of_tables_with_the_same_name_or_none_are_numbered():
    unnamed = cases.danish().model_copy(update=dict.fromkeys(["population", "sex", "year"]))
    options = KINDS["series"].options(indicators=["e0", "e65"], scheme="none")
    outcome = analyses.run(options, [labelled(2012), unnamed, labelled(2012), unnamed])
    names = [row[0] for row in grids(analyses.answer(outcome))[0].rows]
    twin = "Denmark, women, 2012 ({} of 2)".format
    assert names[::2] == names[1::2] == [twin(1), "Table 1", twin(2), "Table 3"]


def test_a_whole_and_its_part_are_both_named_in_full():
    names = tell_apart([labelled(2012), labelled(2012, school="short")])[1]
    assert names == ["Denmark, women, 2012", "Denmark, school short, women, 2012"]


def test_warnings_and_reasons_name_their_table():
    tables = [labelled(2012), cases.cut(labelled(2012, board="Fife"), 65, 90, open_ended=False)]
    result = compare(tables, **QUICK)
    assert result.comparisons[0].reason.startswith("Denmark, board Fife, women, 2012: ")
    assert result.warnings[0].message.startswith("Denmark, board Fife, women, 2012: ")


def test_names_that_would_be_alike_are_lengthened_or_numbered():
    long = [cases.danish(population="x" * 40 + end) for end in "ab"]
    assert [name[-1] for name in tell_apart(long)[1]] == ["a", "b"]
    assert tell_apart([cases.danish()] * 2)[1][1] == "Denmark, women, 2012 (2 of 2)"


def test_every_flag_and_field_is_described():
    options = (option for kind in kind_catalogue() for option in kind.options)
    assert {option.name for option in options if not option.description} == set()


def test_at_most_four_files_name_a_kind_outside_its_folder():
    root, naming = Path(__file__).parents[2], set()
    # `mode_distribution` is also an option of a series, and the indicator of its rows.
    words = set(KINDS) - {"mode_distribution"}
    for folder in ("core", "store", "runtime", "worker", "service"):
        for file in (root / folder).rglob("*.js"):
            naming |= {file for word in KINDS if f'"{word}"' in file.read_text("utf-8")}
        for file in (root / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                named = {node.value} & words if isinstance(node, ast.Constant) else set()
                if isinstance(node, ast.ImportFrom) and node.module.startswith("lifemode.core.an"):
                    named = {*node.module.split("."), *(n.name for n in node.names)} & set(KINDS)
                if named - set(file.relative_to(root).parts):
                    naming.add(file)
    assert 0 < len(naming) <= 4, naming
