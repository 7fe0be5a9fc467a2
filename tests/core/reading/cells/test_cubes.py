"""PC-Axis and JSON-stat."""

import gzip

import pytest

from lifemode.core.reading import TooLarge
from tests.core.reading.cells.documents import (
    CUBE,
    cube_values,
    dataset,
    dumped,
    listed,
    px,
    version_1,
)
from tests.core.reading.samples import (
    GROUPS,
    STARTS,
    assert_all_counts,
    assert_counts,
    assert_life_table,
    codes,
    deaths,
    e0,
    grouped,
    life,
    only,
    read,
    refusal,
    zipped,
)


def sparse(values):
    return {str(i): value for i, value in reversed(list(enumerate(values))) if value is not None}


def with_first(value):
    """In place of the deaths of girls aged 1-4 in 2011."""
    values = cube_values()
    values[4] = value
    return values


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (px(), "px"),
        (px(stub=1, encoding="utf-16"), "px"),
        (gzip.compress(px(encoding="utf-8-sig")), "px"),
        (px(more='NOTE="a; b=""c, d";\nNOTE("age","1-4")="DATA=";'), "px"),
        (px().replace(b'"Mean population"', b'"Mean popu"\n"lation"'), "px"),
        (px(CUBE | {"year": []}, more='TIMEVAL("year")=TLIST(A1,"2011"-"2012");'), "px"),
        (px(CUBE | {"year": []}, more='TIMEVAL("year")=TLIST(A1),"2011","2012";'), "px"),
        (dumped(dataset()), "json-stat"),
        (dumped(dataset(value=sparse(cube_values()), status="p")), "json-stat"),
        (dumped(dataset(value=list(map(str, cube_values())))), "json-stat"),
        (dumped({"dataset": version_1(dataset())}), "json-stat"),
        (dumped({"jsonrpc": "2.0", "result": dataset()}), "json-stat"),
        (
            dumped({"class": "collection", "link": {"item": [{"href": "a"}, dataset()]}}),
            "json-stat",
        ),
        (zipped({"a.json": dumped(dataset()), "notes.json": b'{"by": "me"}'}), "json-stat"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_cube_of_counts(content, kind):
    reading = read(("misnamed.csv", content))
    assert_all_counts(reading, starts=STARTS)
    assert [source.format for source in reading.detected.sources] == [kind]
    assert not reading.warnings


def test_english_is_read_where_a_file_has_several_languages():
    foreign = {f"v{j}": [f"w{i}" for i, _ in enumerate(v)] for j, v in enumerate(CUBE.values())}
    more = 'STUB[en]="sex","age";HEADING[en]="contents","year";' + "".join(
        f'VALUES[en]("{name}")={listed(labels)};' for name, labels in CUBE.items()
    )
    assert_all_counts(read(px(foreign, more=more)), starts=STARTS)


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_the_code_page_is_believed_unless_the_text_is_utf_8(encoding):
    more = 'CODEPAGE="windows-1250";VARIABLE-TYPE("obszar")="G";'
    reading = read(px({"obszar": ["Łódź"]} | CUBE, more=more, encoding=encoding))
    assert {table.population for table in reading.tables} == {"Łódź"}
    assert not reading.warnings


def test_rows_with_keys_come_in_any_order_and_leave_out_zeros():
    rows = [f'"{i:02}", {d}\n' for i, d in enumerate(grouped(deaths())) if i != 2]
    more = f'CODES("age")={listed(f"{i:02}" for i in range(20))};KEYS("age")=CODES;'
    cube = {"age": GROUPS, "contents": ["Deaths"]}
    expected = grouped(deaths())
    expected[2] = 0
    assert only(read(px(cube, rows[::-1], more, stub=1))).deaths == expected
    assert "'19' of DATA does not fit" in refusal(px(cube, [*rows, rows[-1]], more, stub=1))


def test_contents_name_the_one_measure():
    more = 'TITLE="Women by age, 2012";CONTENTS="Probability of dying";UNITS="per 1,000";'
    cube = {"age": [*range(99), "99+"], "country": ["Denmark"]}
    table = only(read(px(cube, [1000 * q for q in life()["qx"]], more, stub=1)))
    assert (table.population, table.sex, table.year) == ("Denmark", "female", 2012)
    assert_life_table(table)


def in_thousands():
    return [value / 1000 if i // 2 % 2 else value for i, value in enumerate(cube_values())]


def test_each_content_has_its_own_unit():
    more = 'CONTVARIABLE="contents";UNITS="thousands";UNITS("Mean population")="thousands";'
    assert_all_counts(read(px(values=in_thousands(), more=more)), starts=STARTS)


@pytest.mark.parametrize("unit", [{"label": "thousands of persons"}, {"multiplier": 3}])
def test_each_metric_has_its_own_unit(unit):
    data = dataset(value=in_thousands())
    data["dimension"]["D2"]["category"]["unit"] = {"c0": {"label": "rate"}, "c1": unit}
    assert_all_counts(read(dumped(data)), starts=STARTS)


def test_roles_stand_in_for_words_that_are_not_known():
    cube = {"zxq": ["Denmark"], "sex": CUBE["sex"], "age": GROUPS}
    cube |= {"qzx": CUBE["contents"], "year": CUBE["year"]}
    data = dataset(cube, role={"geo": ["D0"], "metric": ["D3"]})
    data["dimension"]["D0"]["category"].pop("index")
    for document in (data, {"dataset": version_1(data)}):
        reading = read(dumped(document))
        assert_all_counts(reading, starts=STARTS)
        assert {table.population for table in reading.tables} == {"Denmark"}


def test_codes_stand_in_for_age_labels_that_are_not_known():
    cube = CUBE | {"age": ["Newly arrived", *GROUPS[1:-1], "The rest"]}
    more = f'CODES("age")={listed(["Y_LT1", *GROUPS[1:-1], "Y_OPEN"])};'
    assert_all_counts(read(px(cube, more=more)), starts=STARTS)


def test_codes_that_only_number_the_ages_are_not_ages():
    cube = CUBE | {"age": [*GROUPS[:3], "zxq", *GROUPS[4:]]}
    assert "age 10" in refusal(px(cube, more=f'CODES("age")={listed(range(20))};'))


@pytest.mark.parametrize(
    "content",
    [
        px(values=with_first('"..."')),
        dumped(dataset(value=with_first(None), status={"4": "c"})),
        dumped(dataset(value=sparse(with_first(None)))),
    ],
    ids=["dots", "null", "sparse"],
)
def test_a_missing_value_is_not_zero(content):
    reading = read(content)
    assert [(t.sex, t.year) for t in reading.tables if t.year == 2011] == [("male", 2011)]
    assert "tables_skipped" in codes(reading)


@pytest.mark.parametrize(
    "content",
    [
        px(values=with_first('"-"')),
        dumped(dataset(value=with_first(None), status={"4": "-"})),
        dumped(dataset(value=with_first(None), status=[*"aaaa-", *"a" * 155])),
    ],
    ids=["px", "object", "array"],
)
def test_a_dash_is_zero(content):
    assert only(read(content), sex="female", year=2011).deaths[1] == 0


def test_a_bundle_pairs_its_datasets_and_names_them_as_sheets():
    def part(i):
        values = [v for j, v in enumerate(cube_values()) if j // 2 % 2 == i]
        return version_1(dataset(CUBE | {"contents": [CUBE["contents"][i]]}, value=values))

    content = dumped({"first": part(0), "second": part(1)})
    assert_counts(only(read(content), sex="female", year=2012), starts=STARTS)
    assert {table.exposure for table in read(content, sheet="First").tables} == {None}
    assert "one of first; second" in refusal(content, sheet="third")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (px(values=cube_values()[1:]), "call for 160 values, and DATA has 159"),
        (px(values=[*cube_values(), 1]), "call for 160 values, and DATA has more"),
        (px()[:-2], "does not end with a semicolon"),
        (px()[:100], "break off at line 4"),
        (px(CUBE | {"year": []}), "no VALUES for 'year'"),
        (px(values=with_first("many")), "at 'female', '1-4', 'Deaths', '2011': 'many' is not"),
        (dumped(dataset(value=with_first(True))), "at 'female', '1-4', 'Deaths', '2011': 'True'"),
        (dumped(dataset(value=cube_values()[1:])), "call for 160 values"),
        (dumped(dataset(value={"160": 1})), "call for 160 values"),
        (dumped(dataset(size=[2, 20, 2, 3])), "index of 'D3' does not put 3 categories in order"),
        (dumped(dataset()).replace(b'"c1": 1, "c0": 0', b'"c1": 0, "c0": 0'), "index of 'D0'"),
        (dumped(dataset(size=[2, 20, 2])), "do not list the same dimensions"),
        (dumped(dataset(size="large")), "at 'size'"),
        (dumped(dataset())[:-20], "not a readable JSON-stat file"),
        (b'{"dimension": ' + b"[" * 100_000, "nested too deeply"),
        (b'[{"age": 0, "deaths": 1}]', "not a JSON-stat dataset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    "write", [lambda cube: px(cube, [1], stub=1), lambda cube: dumped(dataset(cube, value={}))]
)
def test_a_short_file_that_declares_a_vast_cube(write):
    with pytest.raises(TooLarge, match=r"by the size that it declares.*max_cells"):
        read(write({name: list(map(str, range(100))) for name in "abcdefgh"}))


@pytest.mark.parametrize("content", [px(), dumped(dataset())], ids=["px", "json-stat"])
@pytest.mark.parametrize(
    ("limit", "most"), [("max_cells", 700), ("max_columns", 4), ("max_tables", 3)]
)
def test_limits(content, limit, most):
    with pytest.raises(TooLarge, match=limit):
        read(content, limits={limit: most})
    assert len(read(content, limits={limit: 2 * most}).tables) == 4


def test_a_title_that_lists_the_dimensions_names_no_area():
    cube = {"Sex": CUBE["sex"], "Age": GROUPS, "Zxq": CUBE["contents"], "Year": CUBE["year"]}
    reading = read(px(cube, more='TITLE="Deaths and population | Zxq, Year, Sex, Age";'))
    assert {table.population for table in reading.tables} == {None}


def test_two_years_joined_by_a_colon():
    reading = read(px(CUBE | {"year": ["2010:2011", "2011:2012"]}))
    assert {(t.year, t.year_end) for t in reading.tables} == {(2010, 2011), (2011, 2012)}


def test_a_misprint_in_survivors_that_the_table_is_not_built_from():
    lx = [9 + alive if age == 71 else alive // 10 for age, alive in enumerate(life()["lx"])]
    reading = read(px({"contents": ["lx", "qx"], "age": range(100)}, lx + life()["qx"], stub=1))
    assert_life_table(only(reading))
    assert only(reading).lx is None
    assert "lx rises after age 70" in reading.warnings[0].message


def test_observed_deaths_beside_survivors_are_not_the_life_tables():
    values = [*life()["lx"][:-1], '".."', *deaths()]
    reading = read(px({"contents": ["Survivors", "Deaths"], "age": range(100)}, values, stub=1))
    assert only(reading).dx is None
    assert e0(only(reading)) == pytest.approx(life()["ex"][0], abs=0.05)
