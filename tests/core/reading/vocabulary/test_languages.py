"""Ages inside longer labels, and words of other languages and scripts."""

from itertools import pairwise

import pytest

from lifemode.core.glossary import GLOSSARY
from lifemode.core.words import fold
from tests.core.reading.samples import (
    HEADER,
    STARTS,
    assert_counts,
    assert_life_table,
    cautions,
    codes,
    counts,
    deaths,
    exposure,
    follow,
    grouped,
    life_rows,
    notice_of,
    only,
    read,
    refusal,
    refused,
    rows_of,
)

ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")


def abridged(first, middle, last):
    labels = [first, *(middle.format(a, b - 1) for a, b in pairwise(STARTS[1:])), last]
    return rows_of(labels, grouped(deaths()), grouped(exposure()))


@pytest.mark.parametrize("header", ["age", "?"])
@pytest.mark.parametrize(
    "labels",
    [
        ("до 1 года", "от {} до {} лет", "90 лет и старше"),
        ("0歳", "{}～{}歳", "90歳以上"),
        ("不满1岁", "{}-{}岁", "90岁及以上"),
        ("1세 미만", "{} - {}세", "90세 이상"),
        ("κάτω του 1", "{}-{} ετών", "άνω των 89"),
        ("Säuglinge", "{} bis {} Jahre", "90 Jahre und älter"),
        ("1 yaşından küçük", "{}-{} yaş", "90+ yaş"),
        ("Age on 1 July: under 1", "Age on 1 July: {}-{}", "Age on 1 July: 90 and over"),
        ("Those aged 0 at death", "Those aged {} to {} at death", "Those aged 90 or more at death"),
        ("grp_0", "grp_{}_{}", "grp_90plus"),
    ],
)
def test_age_groups_in_any_words(header, labels):
    reading = read([[header, *HEADER[1:]], *abridged(*labels)])
    assert_counts(only(reading), starts=STARTS)
    assert not cautions(reading)


def test_single_ages_whose_word_changes_with_the_number():
    def word(x):
        return "rok" if x == 1 else "lata" if x % 10 in (2, 3, 4) and x // 10 != 1 else "lat"

    ages = [*(f"{x} {word(x)}" for x in range(99)), "99 lat i więcej"]
    rows = [["Płeć", "Wiek", "Zgony", "Ludność"]]
    for sex, name in (("female", "kobiety"), ("male", "mężczyźni")):
        rows += [[name, "Ogółem", 26000, 2800000]]
        rows += rows_of([name] * 100, ages, deaths(sex=sex), exposure(sex=sex))
    reading = read(rows)
    assert_counts(only(reading, sex="male"), sex="male")
    assert_counts(only(reading, sex="female"))


def test_ages_from_the_oldest_down():
    rows = abridged("영아", "{}-{}세", "90세 이상")[::-1]
    assert_counts(only(read([HEADER, *rows])), starts=STARTS)


def test_ages_in_scientific_notation():
    rows = [[f"{x:.2E}", *row[1:]] for x, row in enumerate(counts())]
    assert_counts(only(read([HEADER, *rows])))


def test_digits_of_another_script():
    rows = [[str(cell).translate(ARABIC) for cell in row] for row in abridged("0", "{}-{}", "90+")]
    assert_counts(only(read([["العمر", "الوفيات", "السكان"], *rows])), starts=STARTS)


def test_numbered_areas_are_not_ages():
    rows = [[f"Ward {n}", *row] for n in range(60) for row in abridged("<1", "{}-{}", "90+")]
    assert len(read([["?", "??", *HEADER[1:]], *rows]).tables) == 60


def test_months_are_not_years():
    rows = abridged("1-11 months", "{}-{} years", "90+ years")
    rows = [HEADER, ["0-27 days", 50, 2000], *rows]
    assert "'1-11 months' is not an age" in refusal(rows)
    table = only(read(rows, age_labels=["0=0-27 days", "0=1-11 months"]))
    assert (table.deaths[0], table.exposure[0]) == (deaths()[0] + 50, exposure()[0] + 2000)


def test_a_total_in_unknown_words_is_not_taken_for_the_infants():
    rows = [HEADER, ["Wholeness", sum(deaths()), sum(exposure())], *counts()[1:]]
    reading = read(rows)
    assert (only(reading).ages[0], cautions(reading)) == (1, {"row_left_out"})


def test_ages_in_the_headers_of_two_measures():
    ends = [*(f"{a}_{b - 1}" for a, b in pairwise(STARTS)), "90plus"]
    header = ["sex", *(f"{name}_{end}" for name in ("deaths", "pop") for end in ends)]
    rows = [[s, *grouped(deaths(sex=s)), *grouped(exposure(sex=s))] for s in ("female", "male")]
    assert_counts(only(read([header, *rows]), sex="male"), sex="male", starts=STARTS)


def test_the_user_says_what_any_age_label_means():
    rows = abridged("<1", "{}-{}", "90+")
    meanings = [f"{row[0]}={code}" for code, row in enumerate(rows, 1)]
    coded = [[code, *row[1:]] for code, row in enumerate(rows, 1)] + [[98, 7, 0], [99, 1, 1]]
    table = only(read([HEADER, *coded], age_labels=[*meanings, "unknown=98", "ignore=99"]))
    assert_counts(table, starts=STARTS)
    assert table.deaths_unknown_age == 7


def test_a_label_that_is_not_understood_is_offered_the_age_that_is_missing():
    rows = [HEADER, *abridged("<1", "{}-{}", "90+")]
    rows[4][0] = "Tweens"
    assert_counts(only(follow(refused(rows), rows)), starts=STARTS)
    rows[4][0], rows[-1][0] = "10-14", "Nonagenarians"
    assert_counts(only(follow(notice_of(read(rows), "row_left_out"), rows)), starts=STARTS)


@pytest.mark.parametrize(
    ("header", "female", "male", "options"),
    [
        ("sex", 0, 1, {"sex_codes": ["female=0", "male=1"]}),
        ("sex", 1, 2, {"sex_codes": ["female=1", "male=2"]}),
        ("g", "wahine", "tāne", {"sex_codes": ["female=Wahine", "male=tāne"]}),
        ("Sex (0=male, 1=female)", 1, 0, {}),
        ("Płeć 1-kobiety 2-mężcz.", 1, 2, {}),
        ("性別", "女", "男", {}),
        ("Пол", "Женщины", "Мужчины", {}),
    ],
)
def test_codes_for_the_sexes(header, female, male, options):
    rows = [[female, *row] for row in counts()] + [[male, *row] for row in counts(sex="male")]
    reading = read([[header, *HEADER], *rows], **options)
    assert_counts(only(reading, sex="male"), sex="male")
    assert_counts(only(reading, sex="female"))
    assert not reading.warnings


@pytest.mark.parametrize(
    "header",
    [
        "年齢,死亡率,生存数,平均余命",
        "Возраст,Вероятность смерти,Число доживших,Ожидаемая продолжительность жизни",
        "Věk,Pravděpodobnost úmrtí,Počet dožívajících,Naděje dožití",
        "Idade,Probabilidade de morte,Sobreviventes,Esperança de vida",
    ],
)
def test_headers_of_a_life_table(header):
    reading = read([header.split(","), *life_rows("qx lx ex")])
    assert_life_table(only(reading))
    assert [c.meaning for c in reading.detected.sources[0].columns] == ["age", "qx", "lx", "ex"]
    assert not codes(reading)


def test_each_word_of_the_glossary_has_one_meaning():
    for english, words in GLOSSARY.items():
        for word in words.split(","):
            assert fold(word).rstrip("s") == english.rstrip("s"), word
    assert fold("男鹿市 No. Nam") == "男鹿市 no nam"
