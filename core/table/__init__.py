"""The one door for tables. Files, JSON and the library all come in by `Table`.

`model.py` has the fields, and runs the steps, each of which has a module: `series`, `rows`,
`blanks`, `units`, `checks`, `ending` and `plausibility`.
"""

from lifemode.core.table.fields import (
    COLUMNS,
    LARGEST,
    MAX_AGE_GROUPS,
    Size,
    TableNotice,
    Text,
    Year,
)
from lifemode.core.table.model import Table, notices_of, source_of
from lifemode.core.words import Sex

__all__ = [
    "COLUMNS",
    "LARGEST",
    "MAX_AGE_GROUPS",
    "Sex",
    "Size",
    "Table",
    "TableNotice",
    "Text",
    "Year",
    "notices_of",
    "source_of",
]
