"""Turns a job's parts into tasks."""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence

from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from lifemode.core.analyses.parts import Loader, Part
from lifemode.store import tables as table_store
from lifemode.store import tasks
from lifemode.store.tasks import NewTask

Contents = Callable[[Sequence[int]], list[tuple[str | None, str]]]
"""Gives the id and the stored JSON of the table at each of these positions."""

# Shorter jobs go first. These are the seconds of work at which a job drops a class.
_CLASSES = (0.25, 5, 120)
PRIORITIES = tuple(range(len(_CLASSES) + 1))
# So does the job of an owner who has this many others unfinished.
_CROWDS = (4, 32, 256)
_FINISHING_SHARE = 0.01


def others_unfinished(connection: Connection, owner: str) -> int:
    """For `tasks_for`, before the job itself is stored."""
    return tasks.count_unfinished(connection, owner, _CROWDS[-1])


def tasks_for(
    parts: Sequence[Part], contents: Contents, at_once: int, others: int = 0, seconds: float = 0
) -> Iterator[NewTask]:
    """Only `at_once` parts are ready at a time, so that jobs of one class take turns.

    `others` is how many more jobs of its owner are unfinished, and `seconds` its work with the
    finishing. The final task overtakes the parts of its class, but never the shortest jobs.
    """
    total = sum(part.cost for part in parts)
    priority = min(bisect(_CLASSES, max(total, seconds)) + bisect(_CROWDS, others), PRIORITIES[-1])
    alone = len(parts) == 1
    unblocked = next((number for number, part in enumerate(parts) if part.needs), len(parts))
    for number, part in enumerate(parts):
        share = part.cost / total if total else 1 / len(parts)
        yield NewTask(
            number=number,
            state="ready" if number < min(at_once, unblocked) else "held",
            final=alone,
            priority=priority,
            share=share * (1 - _FINISHING_SHARE),
            part=part.model_dump_json(),
            tables=_pack(part, contents),
        )
    if not alone:
        sooner = priority - (priority > 1)
        yield NewTask(len(parts), "held" if parts else "ready", True, sooner, _FINISHING_SHARE)


def _pack(part: Part, contents: Contents) -> str:
    positions = sorted({position for unit in part.units for position in unit})
    entries = (
        f"[{position},{to_json(table_id).decode()},{content}]"
        for position, (table_id, content) in zip(positions, contents(positions), strict=True)
    )
    return f"[{','.join(entries)}]"


def loader(packed: str) -> Loader:
    """Serves a part from its task's own copy of the tables."""
    found = {position: (table_id, fields) for position, table_id, fields in from_json(packed)}
    return lambda positions: [(found[p][0], table_store.restore(found[p][1])) for p in positions]
