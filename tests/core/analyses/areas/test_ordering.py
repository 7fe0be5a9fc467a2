"""The order of deprivation, as labels are written."""

import numpy as np
import pytest

from lifemode.core import InputError
from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.analyses.areas.ordering import check_label, ordered_groups
from lifemode.core.results import TableInfo


def labelled(texts):
    return [TableInfo(labels={"imd": text}) for text in texts]


def order_of(texts, **options):
    options = AreasOptions(order_by="imd", **options)
    check_label(labelled(texts), options)
    return list(ordered_groups(labelled(texts), np.ones(len(texts)), options))


@pytest.mark.parametrize(
    "texts",
    [
        "Q1|Q2|Q9|Q10",
        "IMD2019 decile 1|IMD2019 decile 2|IMD2019 decile 10",
        "-12.5|-2|0|1.125|3.375|20",
        "0,125|1,5|2|10,250",
        "950|1,200|12,000|1,200,000",
        "£950|£1,200.50|£12,000",
        "950|1.200|12.000",
        "950|1 200|12 000",
        "<10%|10%-20%|20-30%|30%|>30%",
        "I|II|IV|V|IX",
    ],
)
def test_numbers_are_read_as_people_write_them(texts):
    texts = texts.split("|")
    assert order_of(sorted(texts)) == texts
    assert order_of(sorted(texts), order="descending") == texts[::-1]


@pytest.mark.parametrize(
    "texts",
    [
        "Most deprived|2|3|4|Least deprived",
        "Most deprived 20%|Q2|Q3|Q4|Least deprived 20%",
        "1 - most deprived|2|3 - least deprived",
        "5 (most deprived)|4|3|2|1 (least deprived)",
        "4|3|2|1 = richest",
        "Poorest|Richest",
    ],
)
def test_values_that_name_the_ends_settle_the_direction(texts):
    assert order_of(sorted(texts.split("|"))) == texts.split("|")


def test_an_unknown_value_has_no_place_though_it_has_a_code():
    assert order_of(["99 Unknown", "2", "n/a", "1"]) == ["1", "2"]


def test_values_that_count_from_both_ends_must_be_listed():
    texts = ["Most deprived", "2nd most deprived", "3rd", "2nd least deprived", "Least deprived"]
    with pytest.raises(InputError, match="list its values in `order`"):
        order_of(texts)
    assert order_of(sorted(texts), order=texts) == texts
