"""Reads files whose header row uses a table's own field names."""

import csv
from collections import defaultdict
from collections.abc import Sequence

from lifemode.core.reading.models import Detected, ReadError, Reading, ReadLimits, ReadOptions
from lifemode.core.table import COLUMNS, Table


def read_tables(
    files: Sequence[tuple[str | None, bytes]],
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
) -> Reading:
    """The tables in the files, each given as (name or None, content); all of them or a refusal."""
    tables = []
    for name, content in files:
        groups = defaultdict(list)
        try:
            for row in csv.DictReader(content.decode().splitlines()):
                groups[int(row["year"]), row["sex"]].append(row)
            for (year, sex), rows in groups.items():
                fields = {c: [float(r[c]) for r in rows] for c in COLUMNS if c in rows[0]}
                labels = {"year": year, "sex": sex, "population": options and options.population}
                ages = [r["age"] for r in rows]
                tables.append(Table.model_validate({**labels, **fields, "ages": ages}))
        except (KeyError, TypeError, ValueError, csv.Error) as error:
            raise ReadError(f"{name or 'the file'} cannot be read: {error}") from error
    return Reading(tables, Detected(sources=[]), [], [])
