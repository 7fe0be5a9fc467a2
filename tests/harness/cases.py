"""Real outcomes of every kind of analysis, ordinary and awkward."""

import csv
import io
from functools import cache
from xml.etree import ElementTree

import numpy as np

from lifemode.core import Table, analyses, example_table, life_table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.comparison.models import ComparisonOptions
from lifemode.core.analyses.mode_distribution.models import ModeDistributionOptions
from lifemode.core.analyses.model_fit.models import ModelFitOptions
from lifemode.core.analyses.scenario.models import ScenarioOptions
from lifemode.core.analyses.series.models import SeriesOptions

SCRIPT = "<script>alert(1)</script>"
FORMULA = "=1+1"
ODD_NAMES = [
    SCRIPT,
    FORMULA,
    r"$\frac{$ and $x$",
    "_東京都 Ελλάδα مصر",
    "W" * 200,
    "a\ufffe\x9b2J\u202eb",
]


_example = cache(example_table)


def danish(year=2012, sex="female", **changes):
    return _example(year, sex).model_copy(update=changes, deep=True)


def cut(table, first=0, last=None, **changes):
    columns = {name: getattr(table, name)[first:last] for name in ("ages", "deaths", "exposure")}
    return Table(**table.model_dump(exclude_none=True) | columns | changes)


def abridged(table, open_age=85):
    starts = [0, 1, *range(5, open_age + 1, 5)]
    columns = {
        name: np.add.reduceat(getattr(table, name), starts).tolist()
        for name in ("deaths", "exposure")
    }
    return Table(**table.model_dump(exclude_none=True) | columns | {"ages": starts})


def published(table):
    """Rates with no sample size."""
    rows = life_table(table).rows
    labels = table.model_dump(include={"population", "sex", "year"})
    return Table(ages=[row.age for row in rows], mx=[row.mx for row in rows], **labels)


def village(seed, share=0.002, **labels):
    table = danish()
    deaths = np.random.default_rng(seed).poisson(np.array(table.deaths) * share).astype(float)
    exposure = (np.array(table.exposure) * share).tolist()
    return table.model_copy(update={"deaths": deaths.tolist(), "exposure": exposure, **labels})


def _alive():
    return cut(danish(1974, "male"), 0, 88, open_ended=False, perspective="cohort", year=1925)


def _years(sexes=("female", "male"), years=range(1990, 2013)):
    return [danish(year, sex) for sex in sexes for year in years]


def _areas(count):
    return [abridged(village(i, 0.02, population=f"Area {i}"), 90) for i in range(count)]


def _historical():
    table = danish(1974)
    return table.model_copy(update={"deaths": [6000.0, *table.deaths[1:]]})


_UNFITTABLE = Table(ages=[60, 65, 70, 75, 80], mx=[1.3, 1.7, 1.2, 1.0, 1.1], exposure=[50.0] * 5)
_MANY = ["e0", "q0", "45q15", "l65", "gini", "gompertz.b", "mode_hazard", "mode_gompertz", "hle0"]
_Boot, _Compare = BootstrapOptions, ComparisonOptions
_Fit, _Modes = ModelFitOptions, ModeDistributionOptions
_Scenario, _Series = ScenarioOptions, SeriesOptions

# The options' class, the tables and the options.
_CASES = {
    "bootstrap": (_Boot, lambda: [danish()], {"replicates": 1000}),
    "abridged": (_Boot, lambda: [abridged(danish())], {}),
    "from 65": (_Boot, lambda: [cut(danish(), 65)], {}),
    "no scheme": (_Boot, lambda: [published(danish())], {"scheme": "none"}),
    "alive": (_Boot, lambda: [_alive()], {}),
    "village": (_Boot, lambda: [village(1)], {}),
    "many indicators": (_Boot, lambda: [_historical()], {"indicators": _MANY}),
    "two ages": (_Boot, lambda: [Table(ages=[0, 1], deaths=[0, 40], exposure=[9, 900])], {}),
    "modes": (_Modes, lambda: [danish()], {}),
    "pair": (_Compare, lambda: [danish(), danish(sex="male")], {"replicates": 1000}),
    "unlike": (_Compare, lambda: [abridged(danish()), cut(danish(1990), 65), _alive()], {}),
    "pair, no scheme": (_Compare, lambda: [danish(), danish()], {"scheme": "none"}),
    "thirty": (_Compare, lambda: _areas(30), {"indicators": ["e0", "e65"]}),
    "odd names": (
        _Compare,
        lambda: [abridged(danish(2000 + i, population=n)) for i, n in enumerate(ODD_NAMES)],
        {"indicators": ["e0", "e65"]},
    ),
    "laws": (_Fit, lambda: [danish()], {"replicates": 20}),
    "failed laws": (_Fit, lambda: [_UNFITTABLE], {"laws": ["kannisto", "gompertz"]}),
    "no law": (_Fit, lambda: [_UNFITTABLE], {"laws": ["kannisto"]}),
    "scenario": (_Scenario, lambda: [danish()], {"decline": 0.2}),
    "scenario, no mode": (_Scenario, lambda: [cut(danish(), 0, 50)], {"decline": -0.1}),
    "series": (_Series, _years, {"breaks": [2000], "project_to": 2030, "mode_distribution": True}),
    "blocks": (
        _Series,
        lambda: _years(["male"], range(1974, 2013)),
        {"pool_years": 5, "indicators": ["e0", "hle0"], "mode_distribution": True},
    ),
    "few areas": (_Series, lambda: _areas(5), {"mode_distribution": True, "indicators": ["e0"]}),
    "areas": (_Series, lambda: _areas(320), {"indicators": ["e0", "e65"], "replicates": 40}),
    "areas over years": (
        _Series,
        lambda: [t.model_copy(update={"year": y}) for t in _areas(10) for y in (2010, 2011, 2012)],
        {"indicators": ["e0"], "scheme": "none"},
    ),
    "all skipped": (_Series, lambda: [published(danish()), published(danish(2000))], {}),
}
NAMES = list(_CASES)


def analyse(kind, tables, **chosen):
    return analyses.run(kind(**{"seed": 1, "replicates": 200} | chosen), tables)


@cache
def outcome(name):
    kind, tables, chosen = _CASES[name]
    return analyse(kind, tables(), **chosen)


def svg_text(svg):
    """What an SVG says. It must be well-formed XML."""
    nodes = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return " ".join("".join(node.itertext()) for node in nodes)


def as_csv(*tables, columns=("population", "sex", "year", "ages", "deaths", "exposure")):
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(name.replace("ages", "age") for name in columns)
    for table in tables:
        values = [getattr(table, name) for name in columns]
        for i in range(len(table.ages)):
            writer.writerow(value[i] if isinstance(value, list) else value for value in values)
    return text.getvalue().encode()
