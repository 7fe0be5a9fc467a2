"""A large body means what a small one would, and is never built whole."""

import hashlib
import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic_core import from_json

from lifemode.runtime.settings import Settings
from lifemode.service.http import bodies, large_json
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.idempotency import fingerprint
from lifemode.service.http.jobs import job_requests
from lifemode.service.http.problems import Problem
from tests.harness.jobs import SMALL, danish

SETTINGS = Settings()
TEXT = st.text('[]{},"\\é😀 a', max_size=5)
VALUES = st.recursive(
    st.none() | st.integers(0, 9) | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=12,
)


def parsed(text, size=2**18):
    return bodies.parse(Spool([text.ljust(size).encode()]), SETTINGS)


def refusal(text, size):
    with pytest.raises(Problem) as raised:
        job_requests.validate(parsed(text, size), SETTINGS)
    return raised.value.document


@settings(deadline=None)
@given(st.dictionaries(st.sampled_from(["tables", "table", "z"]), VALUES), st.booleans())
def test_it_holds_the_same_and_has_the_fingerprint_of_the_first_release(body, escaped):
    found = large_json.parse(json.dumps(body, ensure_ascii=escaped).encode(), SETTINGS)
    assert from_json(json.dumps(found, default=large_json.opened)) == body
    released = hashlib.sha256(json.dumps(("job", body), sort_keys=True).encode()).hexdigest()
    assert fingerprint(("job", found)) == released


@pytest.mark.parametrize(
    "change",
    [
        ("330", "-2"),
        ("330", "3 3"),
        ('"series"', "series"),
        ("330", "[" * 200 + "]" * 200),
        ("}\n ]", "}\n ,]"),
    ],
)
def test_a_fault_is_found_in_the_same_place(change):
    text = json.dumps(
        {"tables": [danish() | {"deaths": [1] * 100}, SMALL], "kind": "series"}, indent=1
    )
    text = change[1].join(text.rsplit(change[0], 1))
    assert refusal(text, 2**18) == refusal(text, 0)


@pytest.mark.parametrize("item", ["[]", "{}", "0", '""', '{"a":0}'])
@pytest.mark.parametrize(
    "frame", ["[%s]", '{"tables":[%s]}', '{"x":{"y":[%s]}}', '{"tables":[{"ages":[%s]}]}']
)
def test_too_many_values_are_refused_before_they_are_built(frame, item):
    text = frame % ",".join([item] * 400_000)
    tracemalloc.start()
    try:
        detail = refusal(text, 0).detail
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "more values than any request needs" in detail
    assert peak < 9 * len(text)


def test_values_spread_over_an_unknown_key_are_refused_too():
    assert "more values" in refusal(json.dumps({"x": [[0] * 1000] * 300}), 0).detail
    assert len(parsed(json.dumps({"tables": [{"ages": [0] * 1000}] * 300}))["tables"]) == 300


def test_a_refusal_does_not_echo_a_huge_name():
    assert len(refusal(json.dumps({"table": SMALL, "x" * 2**20: 1}), 0).model_dump_json()) < 10_000
