"""The report embeds every overview plot, so these tests also draw each for each awkward result."""

import re
from base64 import b64decode
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from typing import get_args

import pytest

from lifemode.core import analyses, life_table, options
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.presentation import methods, wording
from lifemode.core.presentation.choices import message_in_words
from lifemode.core.presentation.report import render_report
from tests.harness import cases
from tests.harness.service import run_job


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(html)
        self.text = " | ".join(self.texts)
        sources = [value for name, value in self.attributes if name == "src"]
        prefix = "data:image/svg+xml;base64,"
        assert all(source.startswith(prefix) for source in sources)
        self.figures = [cases.svg_text(b64decode(s.removeprefix(prefix))) for s in sources]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data.strip())


@cache
def written(case):
    return render_report(analyses.answer(cases.outcome(case)), "job_1")


@cache
def report(case):
    return Page(written(case))


@pytest.mark.parametrize("case", cases.NAMES)
def test_a_report_is_whole_and_self_contained(case):
    outcome, page = cases.outcome(case), report(case)
    answer = analyses.answer(outcome)
    assert len(page.figures) == sum(plot.overview for plot in answer.plots().values())
    assert page.texts[page.texts.index("Findings") + 1] == answer.findings()[0]
    assert all(plot.title for plot in answer.plots().values())
    assert re.findall(r"\b[a-z]+_[a-z\d_]+\b|Favours|at age x", " ".join(page.figures)) == []
    assert not page.tags & {"script", "link", "a", "iframe", "object"}
    assert not [name for name, _ in page.attributes if name.startswith("on") or name == "href"]
    for warning in outcome.result.warnings:
        assert wording.plain(message_in_words(warning)) in page.text
    for row in outcome.estimates:
        if row.estimate is None and "." not in row.indicator:
            assert row.reason in page.text
    assert not re.search(r"\b(None|nan|inf)\b", " ".join([page.text, *page.figures]))


def test_the_numbers_are_those_of_the_result():
    e0 = cases.outcome("bootstrap").result.indicators["e0"]
    assert f"at birth | 82.03 | {e0.lower:.2f} to {e0.upper:.2f}" in report("bootstrap").text
    row = life_table(cases.danish()).rows[-1]
    assert f"99+ | {row.mx:.6f} | 1.000000 | {row.lx:,.0f}" in report("bootstrap").text
    assert "women − men | Life expectancy at birth | 3.97" in report("pair").text


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("thirty", "Of 435 pairs, the 29 with the first table are shown"),
        ("thirty", "The first 6 of 870 decompositions"),
        ("areas", "320 tables, from lowest to highest"),
        ("areas over years", "The first 8 of 10 series"),
        ("many indicators", "The first 6 of 8 indicators"),
        ("many indicators", "Childhood deaths run off the scale"),
        ("failed laws", "No fit: Kannisto"),
    ],
)
def test_a_figure_says_what_it_leaves_out(case, expected):
    assert any(expected in figure for figure in report(case).figures)


def test_a_long_table_says_that_it_is_cut():
    assert "Only the first 500 rows" in report("areas").text
    assert "Only the first" not in report("series").text


@pytest.mark.parametrize("case", ["areas", "thirty", "series", "laws"])
def test_a_report_of_many_tables_keeps_little_unfolded(case):
    unfolded = re.sub(r"<details>.*?</details>", "", written(case), flags=re.S)
    assert unfolded.count("<tr><td") <= 50
    assert unfolded.count("<img") <= 2
    assert len(Page(unfolded).text) < 10_000 < len(report(case).text)


def test_names_stay_text():
    page = report("odd names")
    for name in cases.ODD_NAMES[:5]:
        assert f"{name}, women" in page.text
    assert "\u202e" not in page.text


def _choices(model, field):
    kinds = get_args(model.model_fields[field].annotation)
    return kinds if isinstance(kinds[0], str) else get_args(kinds[0])


@pytest.mark.parametrize("field", ["scheme", "interval", "infant_rule", "ax_rule", "closure"])
def test_each_choice_has_its_own_words_in_the_methods(field):
    nested = field in options.LifeTableOptions.model_fields
    choices = _choices(options.LifeTableOptions if nested else options.Sampling, field)
    answer = analyses.answer(cases.outcome("bootstrap"))
    result, texts = answer.result, set()
    for choice in choices:
        change = {"life_table": result.method.life_table | {field: choice}}
        method = result.method.model_copy(update=change if nested else {field: choice})
        texts.add(
            methods.describe(
                replace(answer, result=result.model_copy(update={"method": method}))
            ).text
        )
    assert len(texts) == len(choices) > 1


def test_the_methods_state_what_was_run_and_cite_only_that():
    chosen = {
        "scheme": "cohort",
        "cohort_size": 12345,
        "level": 0.9,
        "seed": 7,
        "kernel_window": 15,
    }
    found = methods.describe(
        analyses.answer(cases.analyse(BootstrapOptions, [cases.danish()], **chosen))
    )
    for fact in ("200 simulated", "seed 7", "cohort of 12,345", "90% intervals", "15 years below"):
        assert fact in found.text
    assert [work.split(",")[0] for work in found.references] == ["Andreev"]
    compared = methods.describe(analyses.answer(cases.outcome("pair"))).references
    assert [work.split(",")[0] for work in compared] == ["Andreev", "Arriaga", "Holm"]


def test_the_service_draws_a_series_from_its_stored_rows(client):
    tables = [cases.danish(year, population=cases.SCRIPT) for year in (2011, 2012)]
    inline = [table.model_dump(exclude_none=True) for table in tables]
    job = run_job(client, kind="series", tables=inline, indicators=["e0"], mode_distribution=True)
    page = Page(client.get(f"/v1/jobs/{job['id']}/report").text)
    assert f"{cases.SCRIPT}, women, 2012 | Life expectancy at birth | 82.03" in page.text
    assert [cases.SCRIPT in figure for figure in page.figures] == [True, True]
