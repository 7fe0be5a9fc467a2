"""Layouts in the manner of statistical offices and databases, filled with the Danish numbers."""

import csv

import pytest

from tests.core.reading.samples import (
    AGES,
    GROUPS,
    SEXES,
    STARTS,
    YEARS,
    assert_all_counts,
    assert_counts,
    assert_life_table,
    cases,
    codes,
    counts,
    deaths,
    exposure,
    grouped,
    hmd,
    life,
    life_rows,
    only,
    people,
    read,
    rows_of,
    text,
    xlsx,
    zipped,
)

BY_SEX = "Year Age Female Male"


def assert_all_life_tables(reading):
    assert len(reading.tables) == len(cases())
    for year, sex in cases():
        assert_life_table(only(reading, year=year, sex=sex), year, sex)
    assert "life_expectancy_differs" not in codes(reading)


def hmd_counts(kind, column, years=YEARS, starts=range(100), ages=AGES):
    rows = [
        [label, *row]
        for label, year in zip(years, YEARS, strict=True)
        for row in rows_of(ages, *(grouped(column(year, sex), starts) for sex in SEXES))
    ]
    return hmd(f"Denmark, Total Population, {kind} (period 1x1), ", BY_SEX, rows)


def rates(year, sex):
    return life(year, sex)["mx"]


def test_hmd_pair_as_two_parts_or_a_zip():
    pair = hmd_counts("Exposure to risk", exposure), hmd_counts("Deaths", deaths)
    archive = zipped({"e.txt": pair[0], "d.txt": pair[1], "README.txt": b"Country code DNK"})
    for reading in (read(*pair), read(archive)):
        assert_all_counts(reading)
        assert {table.population for table in reading.tables} == {"Denmark"}
        assert reading.warnings == []


def test_hmd_periods_of_several_years_and_two_grids_of_ages():
    years, files = ("2000-2009", "2010-2012"), []
    for grid in ({}, {"starts": STARTS, "ages": [0, *GROUPS[1:]]}):
        files += [hmd_counts("Deaths", deaths, years, **grid)]
        files += [hmd_counts("Exposure to risk", exposure, years, **grid)]
    reading = read(*files)
    single, abridged = (t for t in reading.tables if (t.year, t.sex) == (2010, "male"))
    assert_counts(single, sex="male")
    assert_counts(abridged, sex="male", starts=STARTS)
    assert abridged.year_end == 2012
    assert (single.labels, abridged.labels) == ({"source": "file 1"}, {"source": "file 3"})


def test_hmd_rates_with_exposures():
    rows = [[y, *row] for y in YEARS for row in rows_of(AGES, *(rates(y, s) for s in SEXES))]
    reading = read(
        hmd("Denmark, Total Population, Death rates (period 1x1)", BY_SEX, rows),
        hmd_counts("Exposure to risk", exposure),
    )
    table = only(reading, year=2011, sex="male")
    assert (table.mx, table.exposure) == (rates(2011, "male"), exposure(2011, "male"))


def test_hmd_cohorts_keep_their_observed_ages():
    mx, ages = [*rates(2012, "female"), 0.6, 0.7, 0.8], [*range(102), "102+"]
    seen = {1800: range(50, 103), 1880: range(101), 1930: range(82), 2011: range(1)}
    rows = [[c, ages[x], *[mx[x] if x in seen[c] else "."] * 2] for c in seen for x in range(103)]
    reading = read(hmd("Denmark, Death rates (cohort 1x1)", BY_SEX, rows))
    women = [table for table in reading.tables if table.sex == "female"]
    assert [(t.year, t.ages[0], t.ages[-1], t.open_ended, t.perspective) for t in women] == [
        (1800, 50, "102+", True, "cohort"),
        (1880, 0, "100+", True, "cohort"),
        (1930, 0, 81, False, "cohort"),
    ]
    assert reading.skipped[0].what == "Denmark, female, born 2011"


def test_hmd_life_table():
    names = "mx qx ax lx dx Lx Tx ex"
    rows = [[2012, *row] for row in life_rows(names, sex="male")]
    reading = read(hmd("Denmark, Life tables (period 1x1), Males", f"Year Age {names}", rows))
    table = only(reading, population="Denmark", sex="male", year=2012)
    assert_life_table(table, sex="male")
    assert all(getattr(table, name) == life(sex="male")[name] for name in names.split())


def eurostat_age(age):
    return {0: "Y_LT1", "99+": "Y_OPEN"}.get(age, f"Y{age}")


def test_eurostat_tsv():
    def file(column):
        rows = [["freq,unit,sex,age,geo\\TIME_PERIOD", "2010 ", *(f"{y} " for y in YEARS)]]
        for sex in SEXES:
            series = rows_of(map(eurostat_age, AGES), *(column(year, sex) for year in YEARS))
            for age, *values in sorted([*series, ["TOTAL", 9, 9], ["UNK", 0, 0]]):
                rows.append([f"A,NR,{sex[0].upper()},{age},DK", ": ", *(f"{v} p" for v in values)])
        return text(rows, "\t")

    reading = read(("estat_demo_magec.tsv", file(deaths)), ("estat_demo_pjan.tsv", file(people)))
    assert_counts(only(reading, year=2012, sex="male"), 2012, "male", population=people)
    mean = [(a + b) / 2 for a, b in zip(people(2011), people(2012), strict=True)]
    assert only(reading, year=2011, sex="female").exposure == mean
    assert [table.population for table in reading.tables] == ["DK"] * 4
    assert codes(reading) == {"exposure_averaged", "exposure_not_mid_year", "tables_skipped"}


def test_sdmx_csv():
    header = "DATAFLOW,LAST UPDATE,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    names = {"mx": "DEATHRATE", "ex": "LIFEXP", "px": "PROBSURV", "lx": "SURVIVORS"}
    start = ["ESTAT:DEMO_MLIFETABLE(1.0)", "14/03/24 23:00:00", "A"]
    rows = [
        [*start, code, sex[0].upper(), eurostat_age(age), "DK", year, value, "p" * (age == 7)]
        for name, code in names.items()
        for year, sex in cases()
        for age, value in life_rows(name, year, sex)
    ]
    reading = read([header.split(","), *rows])
    assert_all_life_tables(reading)
    assert reading.detected.sources[0].indicators == {code: name for name, code in names.items()}


def test_statistics_canada():
    header = "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,UOM_ID,SCALAR_FACTOR,VECTOR,COORDINATE"
    elements = {
        "Number of survivors at age x (lx)": "lx",
        "Number of deaths between age x and x+1 (dx)": "dx",
        "Death probability between age x and x+1 (qx)": "qx",
        "Margin of error of the death probability (m.e.(qx))": "mx",
        "Probability of survival between age x and x+1 (px)": "px",
        "Number of life years lived between age x and x+1 (Lx)": "Lx",
        "Cumulative number of life years lived beyond age x (Tx)": "Tx",
        "Life expectancy (in years) at age x (ex)": "ex",
        "Margin of error of the life expectancy (m.e.(ex))": "ax",
    }
    ages = [f"{age} years".replace("+ years", " years and over") for age in AGES]
    rows = [[*header.split(","), "VALUE", "STATUS", "DECIMALS"]]
    for year, area, code in ((2011, "Jutland", "2016A01"), (2012, "Zealand", "2016A02")):
        for k, (element, name) in enumerate(elements.items()):
            for age, value in life_rows(name, year, ages=ages):
                ids = [f"v{len(rows)}", f"1.{len(rows)}.{k}"]
                keys = ["2010/2012", area, code, age, "Females", element, "Number", 223, "units"]
                rows.append([*keys, *ids, value, "", k])
    reading = read(text(rows, encoding="utf-8-sig", quoting=csv.QUOTE_ALL))
    table = only(reading, population="Jutland", sex="female", year=2010, year_end=2012)
    assert_life_table(table, 2011)
    assert (table.qx, table.labels) == (life(2011)["qx"], {"DGUID": "2016A01"})


def test_abs_workbook():
    both = zip(life_rows("lx qx Lx ex", sex="male"), life_rows("lx qx Lx ex"), strict=True)
    sheet = [
        ["Australian Bureau of Statistics"],
        ["3302055001DO001_20102012 Life Tables, 2010-2012"],
        ["Released at 11.30am (Canberra time) 7 November 2013"],
        ["Table 1.9 Life Tables, Denmark, 2010-2012"],
        ["", "Males", "", "", "", "Females"],
        ["Age", *["lx(a)", "qx(b)", "Lx(c)", "exo(d)"] * 2],
        ["", *["no.", "rate", "no.", "years"] * 2],
        *([*men, *women[1:]] for men, women in both),
        ["© Commonwealth of Australia 2013"],
    ]
    reading = read(xlsx({"Table_1.9": sheet}))
    for sex in SEXES:
        table = only(reading, population="Denmark", sex=sex, year=2010, year_end=2012)
        assert_life_table(table, sex=sex)
        assert (table.qx, table.ex) == (life(sex=sex)["qx"], life(sex=sex)["ex"])


def test_nvss_workbook():
    ages = [*(f"{x}–{x + 1}" for x in range(99)), "99 and over"]
    words = [
        "Probability of dying between ages x and x + 1",
        "Number surviving to age x",
        "Number dying between ages x and x + 1",
        "Person-years lived between ages x and x + 1",
        "Total number of person-years lived above age x",
        "Expectation of life at age x",
    ]
    for symbols in ("qx lx dx Lx Tx ex", ""):
        sheet = [
            ["Table 3. Life table for females: Denmark, 2012"],
            ["", *words],
            ["Age (years)", *symbols.split()],
            *life_rows("qx lx dx Lx Tx ex", ages=ages),
            ["SOURCE: National Vital Statistics System, 2014."],
        ]
        table = only(read(xlsx({"Table 3": sheet})), population="Denmark", sex="female", year=2012)
        assert_life_table(table)
        assert (table.dx, table.Tx) == (life()["dx"], life()["Tx"])


def test_ine_rates_per_thousand_that_no_header_names():
    functions = {
        "Tasa de mortalidad": ("mx", 1000),
        "Promedio de años vividos el último año de vida": ("ax", 1),
        "Riesgo de muerte": ("qx", 1000),
        "Supervivientes": ("lx", 1),
        "Defunciones teóricas": ("dx", 1),
        "Población estacionaria": ("Lx", 1),
        "Tiempo por vivir": ("Tx", 1),
        "Esperanza de vida": ("ex", 1),
    }
    ages = [*(f"{x} años" for x in range(99)), "99 y más años"]
    spanish = str.maketrans(",.", ".,")
    rows = [
        [
            {"female": "Mujeres", "male": "Hombres"}[sex],
            age,
            function,
            year,
            cell.translate(spanish),
        ]
        for year, sex in cases()
        for function, (name, scale) in functions.items()
        for age, value in life_rows(name, year, sex, ages)
        for cell in [f"{value * scale:,.6f}"]
    ]
    header = ["Sexo", "Edad", "Funciones", "Periodo", "Total"]
    reading = read(text([header, *rows], ";", encoding="latin-1"))
    assert_all_life_tables(reading)
    assert reading.tables[0].mx == pytest.approx(life(2011)["mx"])
    assert "scale_inferred" in codes(reading)


def test_statistik_austria_headers_broken_over_rows():
    rows = [
        ["Jährliche Sterbetafel 2012 für Dänemark"],
        ["männliches Geschlecht"],
        ["Genaues Alter (am x-ten Geburtstag) in Jahren", "Sterbewahr-", "Überlebende", "Fernere"],
        ["", "scheinlichkeit", "im Alter x", "Lebenserwartung"],
        ["x", "q(x)", "l(x)", "e(x)"],
        *life_rows("qx lx ex", sex="male", ages=range(100)),
    ]
    table = only(read(text(rows, ";", ",")), sex="male", year=2012)
    assert_life_table(table, sex="male")


def test_pxweb_with_years_across_and_the_measure_in_the_title():
    def file(title, column):
        rows = [[title], [], ["region", "age", "sex", *YEARS]]
        for sex, word in zip(SEXES, ("women", "men"), strict=True):
            values = rows_of(AGES, *(column(year, sex) for year in YEARS))
            rows += [["00 Denmark", f"{age} years", word, *rest] for age, *rest in values]
        return text(rows, quoting=csv.QUOTE_NONNUMERIC)

    reading = read(
        file("Deaths by region, age, sex and year", deaths),
        file("Mean population (by year of birth) by region, age, sex and year", exposure),
    )
    assert_all_counts(reading)
    assert {table.perspective for table in reading.tables} == {"period"}


def test_pxweb_with_keys_on_rows_of_their_own():
    rows = [["", "", "", "Deaths", "Population"]]
    for area, year in (("Jutland", 2011), ("Zealand", 2012)):
        rows.append([area])
        for sex in SEXES:
            rows.append(["", sex])
            rows += [["", "", f"{age} years", *rest] for age, *rest in counts(year, sex)]
    reading = read(rows)
    assert len(reading.tables) == 4
    assert_counts(only(reading, population="Jutland", sex="male"), 2011, "male")


def test_cbs():
    header = ["Geslacht", "Leeftijd (op 31 december)", "Perioden", "Sterftekans (kans)"]
    ages = [*(f"{x} jaar" for x in range(99)), "99 jaar of ouder"]
    rows = [
        [{"female": "Vrouwen", "male": "Mannen"}[sex], age, f"{year}JJ00", *values]
        for year, sex in cases()
        for age, *values in life_rows("qx ex", year, sex, ages)
    ]
    assert_all_life_tables(read(text([[*header, "Levensverwachting (jaar)"], *rows], ";", ",")))


def test_un_wpp():
    header = (
        "SortOrder,LocID,Notes,ISO3_code,LocTypeName,ParentID,Location,VarID,Variant,Time,MidPeriod,"
        "SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx,px,lx,dx,Lx,Sx,Tx,ex,ax"
    )
    rows = [header.split(",")]
    for code, iso, area in ((208, "DNK", "Denmark"), (900, "", "World")):
        for year, sex in cases():
            keys = [code % 7, code, "", iso, "Country/Area", 924, area, 2, "Medium", year]
            keys += [year + 0.5, 2 - SEXES.index(sex), sex.title()]
            values = life_rows("mx qx px lx dx Lx px Tx ex ax", year, sex)
            rows += [[*keys, age, x, 1, *rest] for x, (age, *rest) in enumerate(values)]
    reading = read(rows)
    assert len(reading.tables) == 8
    table = only(reading, population="World", year=2011, sex="male")
    assert_life_table(table, 2011, "male")
    assert (table.lx, table.labels["LocID"]) == (life(2011, "male")["lx"], "900")


def test_stats_nz_percentiles_become_labels():
    rows = [["year", "sex", "percentile", "age", "lx", "Lx", "dx", "px", "qx", "mx", "sx", "ex"]]
    for percentile, year in (("median", 2012), ("97.5", 2011)):
        values = life_rows("lx Lx dx px qx mx px ex", year)
        rows += [["2012-14", "Female", percentile, *row] for row in values]
    table = only(read(rows), labels={"percentile": "median"}, year=2012, year_end=2014)
    assert_life_table(table)


def test_wonder_with_totals():
    header = ["Notes", "Five-Year Age Groups", "Five-Year Age Groups Code", "Sex", "Sex Code"]
    rows = [[*header, "Deaths", "Population", "Crude Rate"]]
    for i, group in enumerate(GROUPS):
        keys = [f"{group} years", "1" if i == 0 else group]
        for sex in SEXES:
            d, n = (grouped(column(sex=sex))[i] for column in (deaths, people))
            rate = round(d / n * 1e5, 1) if d > 20 else "Unreliable"
            rows.append(["", *keys, sex.title(), sex[0].upper(), d, n, rate])
        rows.append(["Total", *keys, "", "", 1, 2, 3])
    rows += [["Total", "", "", "", "", 1, 2, 3], ["---"], ["Calculate Rates Per: 100,000"]]
    reading = read(text(rows, "\t"))
    for sex in SEXES:
        assert_counts(only(reading, sex=sex), sex=sex, population=people, starts=STARTS)


def test_matrices_on_a_sheet_for_each_measure_and_sex():
    sheets = {
        f"{name} {sex}s": [["Age", *YEARS], *rows_of(AGES, *(column(y, sex) for y in YEARS))]
        for name, column in (("Deaths", deaths), ("Population", exposure))
        for sex in SEXES
    }
    assert_all_counts(read(xlsx(sheets)))


def test_a_sheet_for_each_column_of_a_life_table():
    sheets = {
        f"{sex}s period {name}": [
            ["Exact age", *YEARS],
            *rows_of(AGES, *(life(year, sex)[name] for year in YEARS)),
        ]
        for name in ("qx", "ex")
        for sex in SEXES
    }
    assert_all_life_tables(read(xlsx(sheets)))


def test_deaths_above_population_on_one_sheet():
    rows = []
    for title, column in (("Deaths, 2012", deaths), ("Population, 2012", exposure)):
        values = [[*row, sum(row[1:])] for row in rows_of(AGES, *(column(2012, s) for s in SEXES))]
        rows += [[title], ["Age", "Females", "Males", "Total"], *values, ["All ages", 1, 2, 3], []]
    reading = read(rows)
    assert [table.sex for table in reading.tables] == ["female", "male", "total"]
    assert_counts(only(reading, sex="male", year=2012), sex="male")


def test_areas_with_a_code_and_a_name():
    areas = [
        ("E01", "North", "Aby", 2011),
        ("E02", "North", "Bro", 2012),
        ("E03", "South", "Bro", 2011),
    ]
    rows = [[*area[:3], *row] for area in areas for row in counts(area[3])]
    reading = read([["Area code", "Region", "Area name", "Age", "Deaths", "Population"], *rows])
    assert len({table.population for table in reading.tables}) == 3
    for table, (code, _, name, year) in zip(reading.tables, areas, strict=True):
        assert_counts(table, year)
        assert table.population.startswith(name)
        assert table.labels["Area code"] == code


def test_areas_side_by_side():
    values = [column(year) for year in YEARS for column in (deaths, exposure)]
    header = [["", "Jutland", "", "Zealand", ""], ["Age", *["Deaths", "Population"] * 2]]
    assert_counts(only(read([*header, *rows_of(AGES, *values)]), population="Jutland"), 2011)


def test_areas_in_the_names_of_files():
    files = [
        (f"{area}_{name}.csv", [["age", name], *rows_of(AGES, column(year))])
        for area, year in (("Jutland", 2011), ("Zealand", 2012))
        for name, column in (("deaths", deaths), ("population", exposure))
    ]
    assert_counts(only(read(*files), population="Zealand"), 2012)


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "Isle of Man", "Total"])
def test_a_name_stays_as_it_is(name):
    rows = [["population", "age", "deaths", "exposure"], *([name, *row] for row in counts())]
    assert_counts(only(read(rows), population=name, sex=None))


def test_an_unknown_column_that_parts_tables_is_a_label():
    rows = [
        [n, smoker, *row]
        for smoker, y in (("yes", 2011), ("no", 2012))
        for n, row in enumerate(counts(y), y * 200)
    ]
    reading = read([["id", "smoker", "age", "deaths", "exposure"], *rows])
    assert_counts(only(reading, labels={"smoker": "yes"}, population=None), 2011)


def test_hmd_zip_with_other_files():
    stock = [[2012, *row] for row in rows_of(AGES, people(), people())]
    members = {
        "Population.txt": hmd("Denmark, Population size (1-year)", BY_SEX, stock),
        "Births.txt": hmd("Denmark, Births (1-year)", "Year Female Male", [[2012, 28131, 29785]]),
        "Deaths_1x1.txt": hmd_counts("Deaths", deaths),
        "Exposures_1x1.txt": hmd_counts("Exposure to risk", exposure),
    }
    reading = read(zipped(members))
    assert_all_counts(reading)
    assert [skip.what for skip in reading.skipped] == ["Births.txt"]


def test_ons_tables_side_by_side():
    names = "mx qx lx dx ex"
    both = zip(life_rows(names, sex="male"), life_rows(names), strict=True)
    sheet = [
        ["National Life Tables, Denmark, period expectation of life, for the years 2010-2012"],
        ["This worksheet contains two tables, with one blank column between them."],
        ["Males", *[""] * 6, "Females"],
        ["age", *names.split(), "", "age", *names.split()],
        *([*men, "", *women] for men, women in both),
    ]
    reading = read(xlsx({"2010-2012": sheet}))
    for sex in SEXES:
        assert_life_table(only(reading, population="Denmark", sex=sex, year_end=2012), sex=sex)


def test_a_sheet_named_for_the_last_of_its_years():
    sheets = {
        str(year): [
            [f"Table de mortalité des années {year - 2} - {year}"],
            ["Âge x", "S(x)"],
            *life_rows("lx", year),
        ]
        for year in (2011, 2012)
    }
    sheets["2005"] = [["Âge x", "S(x)"], *life_rows("lx")]
    table = only(read(xlsx(sheets)), year=2009, year_end=2011, labels={"sheet": "2011"})
    assert table.lx == life(2011)["lx"]


def test_genesis_ages():
    ages = ["unter 1 Jahr", *(f"{x}-Jährige" for x in range(1, 99)), "99 Jahre und mehr"]
    rows = [["Gestorbene (Anzahl)"], ["", 2012], ["", "weiblich", "männlich"]]
    rows += [*rows_of(ages, deaths(), deaths(sex="male")), ["Alter unbekannt", "-", "-"]]
    table = only(read(text(rows, ";")), sex="male", year=2012)
    assert (table.ages, table.deaths) == (list(AGES), deaths(sex="male"))


@pytest.mark.parametrize("opening", [lambda sex: [sex, "Age, total"], lambda sex: ["", sex]])
def test_sections_that_open_with_their_total(opening):
    rows = [["", "Age", "Deaths", "Population"]]
    for sex in SEXES:
        rows += [[*opening(sex), 26000, 2800000], *(["", *row] for row in counts(sex=sex))]
    assert_counts(only(read(rows), sex="male"), sex="male")


def test_who_values_in_full_and_for_display():
    rows = [["Indicator", "Location", "Period", "Dim1", "Dim2", "FactValueNumeric", "Value"]]
    for age, m in life_rows("mx"):
        rows.append(
            ["nMx - death rate", "Isle of Man", 2012, "Female", f"{age} years", m, round(m, 3)]
        )
    assert only(read(rows), population="Isle of Man", sex="female").mx == life()["mx"]
