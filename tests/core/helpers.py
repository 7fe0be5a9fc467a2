import numpy as np

from lifemode.core import Table, bootstrap, example_table, life_table, pool
from tests.reference import counts

FIVE_YEAR = [0, 1, *range(5, 115, 5)]


def changed(table, **fields):
    return Table(**(table.model_dump() | fields))


def estimates(table, *names, **options):
    result = bootstrap(table, indicators=list(names), **{"scheme": "none", **options})
    return [result.indicators[name].estimate for name in names]


def column(result, name):
    return np.array([getattr(row, name) for row in result.rows], dtype=float)


def codes(result):
    return {warning.code for warning in result.warnings or ()}


def cautions(result):
    return {warning.code for warning in result.warnings or () if warning.severity == "caution"}


def e_first(table, **options):
    return life_table(table, **options).rows[0].ex


def abridge(table, starts=FIVE_YEAR):
    rows = np.searchsorted(table.edges, [age for age in starts if age <= table.edges[-2]])
    grouped = {name: np.add.reduceat(table.column(name), rows) for name in ("deaths", "exposure")}
    return changed(table, ages=table.edges[rows], **grouped)


def abridged_example(open_age=95):
    return abridge(example_table(), [0, 1, *range(5, open_age + 1, 5)])


def example_column(name):
    return column(life_table(example_table()), name)


def pooled(source, first, last, sex, pooling="sum"):
    return pool([counts(source, year, sex) for year in range(first, last + 1)], pooling)
