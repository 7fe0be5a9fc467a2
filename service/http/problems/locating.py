"""Finds where in the request, as it was sent, a validation error lies."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from lifemode.core.ages import parse_age
from lifemode.core.errors import InputError
from lifemode.core.table import COLUMNS
from lifemode.service.http.large_json import opened
from lifemode.service.http.problems import Fault

Path = tuple[str | int, ...]

_LONGEST_STEP = 1000


def _pointer(path: Path) -> str:
    return "".join(
        "/" + str(step)[:_LONGEST_STEP].replace("~", "~0").replace("/", "~1") for step in path
    )


def _has(node: Any, step: str | int) -> bool:
    if isinstance(node, list):
        return isinstance(step, int) and 0 <= step < len(node)
    return isinstance(node, dict) and step in node


def _node_at(body: Any, path: Path) -> Any:
    for step in path:
        body = opened(body[step])
    return body


def _follow(body: Any, location: Sequence[str | int]) -> Path:
    """Drops the steps that pydantic adds of its own, such as the names of a union's members."""
    path: list[str | int] = []
    for step in location:
        if _has(body, step):
            path.append(step)
            body = opened(body[step])
    return tuple(path)


def _start_of(label: Any) -> float | None:
    with suppress(ValueError, TypeError, OverflowError):
        return parse_age(label).start
    return None


def _age_at(body: Any, path: Path) -> float | None:
    """The age that belongs to a cell of one of a table's columns."""
    if len(path) < 2 or path[-2] not in COLUMNS:
        return None
    ages = _node_at(body, path[:-2]).get("ages")
    return _start_of(ages[path[-1]]) if _has(ages, path[-1]) else None


def _fault(path: Path, detail: str, age: float | None) -> Fault:
    whole = int(age) if age is not None and age == int(age) else age
    return Fault(pointer=_pointer(path), detail=detail, age=whole)


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        return "this name is not known here"
    if error["type"] in ("model_type", "dict_type"):
        return "Input should be an object"
    return str(error["msg"]).removeprefix("Value error, ").partition(", unable to parse")[0]


def body_faults(errors: Iterable[Mapping[str, Any]], body: Any) -> list[Fault]:
    found: dict[Path, list[Mapping[str, Any]]] = {}
    for error in errors:
        path = _follow(body, error["loc"])
        if error["type"] == "missing":
            path = (*path, error["loc"][-1])
        found.setdefault(path, []).append(error)
    # An object with a fault inside it also fails to be each other member of its union.
    parents = {path[:-1] for path in found}
    faults = []
    for path, here in found.items():
        of_union = [e for e in here if len(e["loc"]) > len(path) and e["loc"][-1] != "[key]"]
        if of_union and path not in parents:
            either = ", or ".join(_message(e).removeprefix("Input should be ") for e in of_union)
            faults.append(_fault(path, f"Input should be {either}", _age_at(body, path)))
        for error in here:
            if error not in of_union:
                context = error.get("ctx") or {}
                age = _age_at(body, path) if context.get("age") is None else context["age"]
                faults.append(_fault(path, _message(error), age))
                faults[-1].remedies = context.get("remedies") or None
    return faults


def parameter_faults(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    return [
        Fault(location=error["loc"][0], pointer=_pointer(error["loc"][1:2]), detail=_message(error))
        for error in errors
    ]


def input_fault(error: InputError, body: Any) -> Fault:
    """The core's pointer, ending at a table that was sent as an id, and in the sender's order."""
    path: Path = ()
    node: Any = body
    for text in error.pointer.split("/")[1:]:
        step: str | int = int(text) if isinstance(node, list) and text.isdigit() else text
        if not isinstance(node, dict | list):
            break
        if isinstance(step, int) and error.age is not None and path[-1] in ("ages", *COLUMNS):
            starts = [_start_of(label) for label in _node_at(body, path[:-1])["ages"]]
            step = starts.index(error.age) if error.age in starts else step
        path = (*path, step)
        node = _node_at(node, (step,)) if _has(node, step) else None
    return _fault(path, error.message, error.age)
