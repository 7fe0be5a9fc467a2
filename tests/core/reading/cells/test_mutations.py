"""A sample of each structured format, changed at random, gives tables or a clear refusal."""

import copy
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.reading.cells.documents import (
    CUBE,
    dataset,
    dumped,
    listed,
    parquet,
    px,
    rate_table,
    version_1,
    xtbml,
)
from tests.core.reading.samples import GROUPS, deaths, grouped, life
from tests.core.reading.test_properties import assert_tables_or_refusal, seeded

QX = dict(list(enumerate(life()["qx"]))[90:])
SAMPLES = {
    "px": px(more=f'CODEPAGE="cp1252";CONTVARIABLE="contents";CODES("age")={listed(GROUPS)};'),
    "keys": px(
        {"age": GROUPS, "contents": ["Deaths"]},
        [f'"{age}",{d}\n' for age, d in zip(GROUPS, grouped(deaths()), strict=True)],
        'KEYS("age")=VALUES;',
        stub=1,
    ),
    "json-stat": dumped(dataset(role={"metric": ["D2"]})),
    "select": xtbml(rate_table({90: {1: 0.1, 2: 0.12}}, ("Age", "Duration")), rate_table(QX)),
    "years": xtbml(rate_table({x: {2011: 9 + q} for x, q in QX.items()}, ("Age", "Year"), 3)),
}
STRANGE = [b"", b"0", b"-1", b"2012", b"9" * 5000, b"1e999", b"NaN", b"\xff", b"\0", b'"', b";"]
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "D0", "\ud800"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("0c"), inner),
    max_leaves=3,
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(seeded, max_examples=100)
@given(st.integers(), st.sampled_from([None, None, "select 90", "2"]))
def test_any_tokens_changed(name, seed, sheet):
    tokens, rng = re.findall(rb"[\w.]+|.", SAMPLES[name], re.S), random.Random(seed)
    for _ in range(rng.randint(1, 3)):
        i = rng.randrange(len(tokens))
        tokens[i : i + rng.choice([0, 1, 1, 1, 5])] = [rng.choice(rng.choice([STRANGE, tokens]))]
    assert_tables_or_refusal(b"".join(tokens), sheet=sheet)


@seeded
@given(st.booleans(), st.integers(), anything)
def test_any_part_of_a_dataset_replaced(is_old, seed, value):
    data, rng = dataset(CUBE, role={"geo": ["D0"]}, status={"0": "p"}), random.Random(seed)
    data["dimension"]["D2"]["category"]["unit"] = {"c0": {"label": "number"}}
    node = document = copy.deepcopy({"dataset": version_1(data)} if is_old else data)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not isinstance(node[key], dict | list) or rng.random() < 0.3:
            break
        node = node[key]
    node[key] = value
    assert_tables_or_refusal(dumped(document))


def test_damaged_parquet():
    whole, rng = parquet({"age": GROUPS, "deaths": grouped(deaths())}), random.Random(1)
    for _ in range(8):
        content = bytearray(whole)
        for _ in range(rng.choice([1, 3])):
            content[rng.randrange(4, len(content))] = rng.randrange(256)
        assert_tables_or_refusal(bytes(content))
