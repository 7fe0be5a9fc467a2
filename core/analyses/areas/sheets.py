"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator
from dataclasses import replace

from lifemode.core import standards
from lifemode.core.analyses.areas.models import WHOLE, AreasResult
from lifemode.core.analyses.areas.words import ALL_AREAS, cohort_of, cohort_words
from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.methods import indicator_definitions, simulated
from lifemode.core.presentation.packing import in_order
from lifemode.core.presentation.sheets import (
    IDENTITY,
    INDICATOR,
    NOTE,
    Column,
    Row,
    Sheet,
    column,
    estimates,
    hidden,
    interval,
    skipped,
)
from lifemode.core.presentation.wording import counted, level_of, table_label, unit_of
from lifemode.core.results import Method

REFERENCES = {
    "Benjamini and Hochberg (1995)": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
    "discovery rate: A practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57(1), 289–300.",
}
_MOST_UP_FRONT = 500
_IN_UNITS = ("estimate", "direct", "difference", "reference", "sii")
_AREA = [IDENTITY[0].model_copy(update={"title": "Area"}), *IDENTITY[1:]]
_DEATHS = column("deaths", "Deaths", "number", precision=0)
_PEOPLE = column("exposure", "Person-years", "number", precision=0)
_OWN = interval("direct", "From its own deaths", "direct_", error=False)
_DIFFERENCE = interval("difference", "Difference", "difference_", error=False)
_VERDICT = column("verdict", "Verdict")
_RANK = [
    c.model_copy(update={"type": "integer"})
    for c in interval("rank", "Rank", "rank_", error=False, precision=0)
]
_OF_ROWS = [
    *_OWN,
    hidden("reference", "Reference"),
    *_DIFFERENCE,
    hidden("p_value", "p", "p"),
    hidden("p_adjusted", "p, adjusted", "p"),
    _VERDICT,
    *_RANK,
    hidden("expected_deaths", "Expected deaths", precision=1),
    hidden("chance_error", "Standard deviation by chance"),
]


def _hiding(columns: list[Column], *names: str) -> list[Column]:
    """Those columns, with their limits, are for downloads alone."""
    unseen = {"role": "hidden", "of": None}
    return [c.model_copy(update=unseen) if {c.name, c.of} & {*names} else c for c in columns]


def _estimates(answer: Answer[AreasResult]) -> Sheet:
    place = "front" if answer.result.table_count <= _MOST_UP_FRONT else "back"
    sheet = estimates(answer.estimates, _OF_ROWS, title="Every area", place=place)
    borrowed = answer.result.method.model_dump()["borrow"]
    rest = [c for c in sheet.columns[len(_AREA) :] if c.name != "deaths"]
    unseen = ["standard_error", "observed", "difference", *["direct"] * (not borrowed)]
    note = "Rank 1 is the highest estimate. Verdicts rest on each area's own deaths."
    return replace(sheet, columns=_hiding([*_AREA, _DEATHS, *rest], *unseen), note=note)


def _different(answer: Answer[AreasResult], columns: list[Column]) -> Iterator[Row]:
    """In the order of the summary, and then from the lowest to the highest."""
    order = {(cohort_of(o), o.indicator): i for i, o in enumerate(answer.result.overviews)}
    yield from in_order(
        (row for row in map(vars, answer.estimates) if row["verdict"] in ("lower", "higher")),
        [*columns, hidden("warnings", "Warnings", "text")],
        lambda row: (order[cohort_of(row), row["indicator"]], row["difference"] or 0),
    )


def _inequality(result: AreasResult, label: str) -> Iterator[Sheet]:
    found = [(vars(o), o.inequality) for o in result.overviews if o.inequality]
    whole = {"population": ALL_AREAS}
    columns = [
        *IDENTITY,
        INDICATOR,
        *_hiding(interval("sii", "Slope index", "sii_"), "sii_standard_error"),
        *interval("rii", "Relative index", "rii_", error=False),
        hidden("p_value", "p", "p"),
        hidden("most_deprived", "The line at the most deprived"),
        hidden("least_deprived", "The line at the least deprived"),
        NOTE,
    ]
    note = (
        "The slope index is the least deprived minus the most deprived, on a line through all the "
        "groups. The relative index is their ratio."
    )
    rows = (row | whole | vars(line) for row, line in found)
    yield Sheet("inequality", f"Inequality by {label}", columns, rows, note)
    columns = [
        *IDENTITY,
        INDICATOR,
        column("label", "Group"),
        column("areas", "Areas", "integer"),
        *(_DEATHS, _PEOPLE, hidden("position", "People who are more deprived", "share")),
        *interval("estimate", "Estimate", error=False),
    ]
    rows = (row | whole | vars(group) for row, line in found for group in line.groups)
    yield Sheet("groups", f"Groups by {label}, from the most deprived", columns, rows, place="back")


def sheets(answer: Answer[AreasResult]) -> Iterator[Sheet]:
    """Where every indicator is in years, all their values have the same decimals."""
    in_years = all(unit_of(overview.indicator) == "Years" for overview in answer.result.overviews)
    for sheet in _sheets(answer):
        columns = [
            c.model_copy(update={"precision": 2})
            if in_years and c.name.startswith(_IN_UNITS)
            else c
            for c in sheet.columns
        ]
        yield replace(sheet, columns=columns)


def _sheets(answer: Answer[AreasResult]) -> Iterator[Sheet]:
    result, facts = answer.result, answer.result.method.model_dump()
    against = "all the areas together" if facts["reference"] == WHOLE else "the reference"
    columns = [
        IDENTITY[0].model_copy(update={"title": "Reference"}),
        *IDENTITY[1:],
        INDICATOR,
        *interval("reference", "Value", "reference_", error=False),
        column("areas", "Areas", "integer"),
        column("lower", "Lower", "integer"),
        column("similar", "Similar", "integer"),
        column("higher", "Higher", "integer"),
        *_hiding([_DEATHS, _PEOPLE], "deaths", "exposure"),
        NOTE,
    ]
    rows = (vars(o) | {"population": o.population or ALL_AREAS} for o in result.overviews)
    note = (
        f"An area is lower or higher if it differs from {against} by more than chance would "
        "explain. Similar means that the data cannot tell, which is usual for a small area."
    )
    yield Sheet("summary", "Summary", columns, rows, note)
    if facts["order_by"] is not None:
        yield from _inequality(result, facts["order_by"])
    columns = [*_AREA, INDICATOR, _DEATHS, *_OWN, *_DIFFERENCE, _VERDICT]
    different = _different(answer, columns)
    yield Sheet("different", f"Areas that differ from {against}", columns, different)
    yield _estimates(answer)
    yield replace(skipped(result.skipped), place="back")
    yield indicator_definitions(result)


def subject(result: AreasResult) -> str:
    overviews = result.overviews
    sexes, periods = (
        [text for text in dict.fromkeys(texts) if text]
        for texts in zip(*map(cohort_words, overviews), strict=True)
    )
    labels = overviews[0].labels if all(o.labels == overviews[0].labels for o in overviews) else {}
    words = [
        counted(max(overview.areas for overview in overviews), "area"),
        table_label({"labels": labels}) if labels else "",
        " and ".join(sexes),
        " and ".join(periods) if len(periods) < 3 else f"{periods[0]} to {periods[-1]}",
    ]
    return ", ".join(filter(None, words))


def settings(method: Method) -> str:
    facts = method.model_dump()
    against = "the whole" if facts["reference"] == WHOLE else facts["reference"]
    return f"against {against}, seed {method.seed}"


def methods(result: AreasResult) -> Iterator[str]:
    facts, level = result.method.model_dump(), level_of(result.method)
    whole = "the sum of the areas of its sex and period"
    within = {overview.within_reference for overview in result.overviews}
    against = whole if facts["reference"] == WHOLE else facts["reference"]
    yield f"Each area was compared with {against}{', allowing for its part in that' * any(within)}."
    of_life_table = set(facts["indicators"]) - {"dsr", "smr"}
    if facts["borrow"] or (of_life_table and facts["scheme"] == "posterior"):
        yield (
            "The reference's death rates were smoothed by single years of age, and each area's "
            "deaths were taken to be Poisson, at those rates times a smooth curve of its own."
        )
    if of_life_table and facts["scheme"] == "posterior":
        yield (
            "For the estimate from an area's own deaths, the level of that curve was left all but "
            "free, so that the reference lent only its age pattern, where deaths were few."
        )
    if of_life_table and facts["scheme"] != "posterior":
        yield from simulated(result)
    else:
        yield from standards.in_words(facts["indicators"], facts["standard"])
    if facts["borrow"]:
        yield (
            "For the main estimate, how far such curves scatter was learnt from all the areas "
            "(empirical Bayes, with heavy tails), which draws a small area towards the typical one."
        )
    yield (
        "Verdicts come from each area's own deaths, by a two-sided score test. The false discovery "
        f"rate over all the comparisons was held at {100 * (1 - facts['level']):.6g}% by the "
        "method of Benjamini and Hochberg (1995), so a difference whose interval leaves out zero "
        "may still be called similar."
    )
    yield f"The {level} intervals reflect chance variation in the deaths, not errors in the data."
    yield f"Those of the ranks were simulated (seed {facts['seed']})."
    if facts["order_by"] is not None:
        lines = (o.inequality for o in result.overviews if o.inequality and o.inequality.groups)
        first = next((line.groups[0].label for line in lines), None)
        if first is None or first.startswith("tenth "):
            first = f"the {'highest' if facts['order'] == 'descending' else 'lowest'} value"
        yield (
            f"Areas were pooled by {facts['order_by']}, with {first} taken as the most deprived. "
            "The slope index is that of the groups' own estimates on their rank in the population, "
            "weighted by their person-years; the relative index is the ratio of the line's ends."
        )
