"""Every kind of analysis. Requests, OpenAPI, the command and the page follow from `KINDS`."""

from functools import cache, reduce
from operator import or_
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from lifemode.core.analyses import (
    areas,
    bootstrap,
    comparison,
    forecast,
    mode_distribution,
    model_fit,
    scenario,
    series,
)
from lifemode.core.analyses.kind import Kind
from lifemode.core.analyses.shape import Shape

KINDS: dict[str, Kind] = {
    folder.KIND.name: folder.KIND
    for folder in (
        bootstrap,
        mode_distribution,
        comparison,
        model_fit,
        scenario,
        series,
        areas,
        forecast,
    )
}
FOR_ONE_TABLE, FOR_MANY_TABLES = bootstrap.KIND, series.KIND
"""What is done where no kind is named."""


def suited_to(shape: Shape) -> list[Kind]:
    """The question that such tables ask: one kind, or several that go together."""
    best = max(kind.suits(shape) for kind in KINDS.values())
    return [kind for kind in KINDS.values() if kind.suits(shape) == best]


def any_of(part: str) -> Any:
    """The union of the kinds' `options` or `result`."""
    union = reduce(or_, (getattr(kind, part) for kind in KINDS.values()))
    return Annotated[union, Field(discriminator="kind")]


@cache
def reader_of(part: str) -> TypeAdapter[Any]:
    return TypeAdapter(any_of(part))
