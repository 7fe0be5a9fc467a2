"""The same headers, ages, sexes and numbers, written in many ways."""

import datetime
from itertools import pairwise

import pytest

from tests.core.reading.samples import (
    AGES,
    GROUPS,
    SEXES,
    STARTS,
    assert_all_counts,
    assert_counts,
    codes,
    counts,
    deaths,
    exposure,
    grouped,
    long_rows,
    only,
    people,
    read,
    rows_of,
    text,
    xlsx,
)

HEADER = ["age", "deaths", "exposure"]


@pytest.mark.parametrize(
    "header",
    [
        ["AGE", "DEATHS", "POPULATION"],
        ["x", "Dx", "Ex"],
        ["Age (x)", "nDx", "nNx"],
        ["age", "dx", "Px"],
        ["age", "D", "E"],
        ["age_group", "n_deaths", "person_years"],
        ["Age last birthday", "Number of deaths [note 1]", "Mid-year population"],
        ["Âge révolu", "Nombre de décès", "Population moyenne"],
        ["Altersjahre", "Gestorbene", "Durchschnittsbevölkerung"],
        ["Edad", "Defunciones", "Población"],
        ["Ålder", "Döda", "Medelfolkmängd"],
        ["AgeGrp", "DeathTotal", "Total population"],
    ],
)
def test_synonyms(header):
    assert_counts(only(read([header, *counts()]), sex=None))


@pytest.mark.parametrize(
    ("first", "middle", "last"),
    [
        ("<1", "{}-{}", "90+"),
        ("0", "{}–{}", "90 and over"),
        ("Under 1 year", "{} to {} years", "90 years and older"),
        ("Less than one year", "{:02}-{:02}", ">=90"),
        ("Y_LT1", "Y{}-{}", "Y_GE90"),
        ("Y0", "Y{}T{}", "Y_OPEN"),
        ("AGELT1", "AGE{}-{}", "AGE90PLUS"),
        ("Moins d'un an", "De {} à {} ans", "90 ans ou plus"),
        ("unter 1 Jahr", "{0} bis unter {2} Jahre", "90 Jahre und älter"),
        ("Menores de 1 año", "De {} a {} años", "90 y más años"),
        ("0 jaar", "{0} tot {2} jaar", "90 jaar of ouder"),
        ("0-1", "{0}-{2}", "90 and over*"),
        ("[0,1)", "[{0},{2})", "[90,Inf)"),
        ("0", "{}", "90-999"),
    ],
)
def test_age_labels(first, middle, last):
    middles = [middle.format(a, b - 1, b) for a, b in pairwise(STARTS[1:])]
    rows = rows_of([first, *middles, last], grouped(deaths()), grouped(exposure()))
    assert_counts(only(read([HEADER, *rows[::-1]])), starts=STARTS)


@pytest.mark.parametrize(
    "dates",
    [
        ["4-Jan", "9-May", "Oct-14"],
        ["01. Apr", "05. Sep", "Okt 14"],
        ["1/4/2023", "5/9/2023", "10/14/2023"],
        ["01/04/2023", "05/09/2023", "01/10/2014"],
        [44930, 45055, 41913],
        [datetime.date(2023, 4, 1), datetime.date(2023, 9, 5), datetime.date(2014, 10, 1)],
    ],
)
def test_ranges_that_became_dates(dates):
    rows = rows_of([0, *dates, *GROUPS[4:]], grouped(deaths()), grouped(exposure()))
    reading = read(xlsx({"Sheet1": [HEADER, *rows]}))
    assert_counts(only(reading), starts=STARTS)
    assert codes(reading) == {"ages_from_dates"}


@pytest.mark.parametrize(
    ("separator", "mark"), [(",", ","), (";", "."), ("\t", ","), (";", "\u202f"), (";", "'")]
)
def test_thousands_separators(separator, mark):
    rows = [
        [a, *(f"{n:,}".replace(",", mark) for n in ns)]
        for a, *ns in rows_of(AGES, deaths(), people())
    ]
    assert_counts(only(read(text([HEADER, *rows], separator))), population=people)


def test_flags_and_footnote_marks():
    rows = counts()
    for row, mark in zip(rows, ["*", " p", "¹", " (e)", " [note 2]", "†", " 1)"], strict=False):
        row[1] = f"{row[1]}{mark}"
    assert_counts(only(read([HEADER, *rows])))


@pytest.mark.parametrize(
    "names",
    [("F", "M"), ("W", "M"), ("M", "H"), ("2", "1"), ("Femmes", "Hommes"), ("FMLE", "MLE")],
)
def test_words_for_the_sexes(names):
    name = dict(zip(SEXES, names, strict=True))
    rows = [[year, name.get(sex, sex), *rest] for year, sex, *rest in long_rows()]
    reading = read(rows)
    assert_all_counts(reading)
    assert ("sex_codes_assumed" in codes(reading)) == ("1" in names)
