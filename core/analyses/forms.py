"""Each kind and its options, described for the command's flags and the page's form."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import BaseModel, Field

from lifemode.core.analyses.kind import Kind
from lifemode.core.options import Sampling
from lifemode.core.presentation.choices import choice_title
from lifemode.core.presets import PRESETS
from lifemode.core.tuning import LifeTableOptions

_SIMPLE = ("boolean", "integer", "number", "string")
_RUNS = ("cohorts",)


class OptionEntry(BaseModel):
    name: str
    title: str
    within: str | None = Field(description="The object of the request that holds it, if any.")
    description: str
    type: Literal["boolean", "integer", "number", "string"]
    many: bool = Field(description="Whether it takes a list.")
    runs: bool = Field(description="Whether a typed 1950-1960 is all eleven, and not the two ends.")
    choices: list[str] | None
    titles: dict[str, str] = Field(description="A plain name for each of the choices.")
    words: list[str] = Field(description="What it takes in place of a number.")
    default: Any
    example: Any = Field(description="A value to start from, where one must be given.")
    main: bool = Field(description="Whether it is this kind's own, and not common to all.")


class KindEntry(BaseModel):
    name: str
    title: str
    summary: str
    question: str
    takes: str = Field(description="`table`, `tables`, or a `selection` as a series takes it.")
    most_tables: int = Field(description="Where it takes `tables`.")
    needs_size: bool = Field(description="Whether it needs a sample size to say anything.")
    options: list[OptionEntry]
    presets: dict[str, dict[str, Any]] = Field(description="The options that each fills in.")


def _options(
    model: type[BaseModel], example: dict[str, Any], within: str | None = None
) -> Iterator[OptionEntry]:
    """Those that can be typed: simple values, and lists of them."""
    for name, schema in model.model_json_schema()["properties"].items():
        field = model.model_fields[name]
        if name == "life_table":
            yield from _options(LifeTableOptions, {}, name)
        forms = [
            f for f in schema.get("anyOf", [schema]) if f.get("items", f).get("type") in _SIMPLE
        ]
        if forms and name != "kind":
            value = forms[0].get("items", forms[0])
            yield OptionEntry(
                name=name,
                title=field.title or name.replace("_", " ").capitalize(),
                within=within,
                description=field.description or schema.get("description", ""),
                type=value["type"],
                many="items" in forms[0],
                runs=name in _RUNS,
                choices=value.get("enum"),
                titles={one: choice_title(name, one) for one in value.get("enum", ())},
                words=[form["const"] for form in forms[1:] if "const" in form],
                default=schema.get("default"),
                example=example.get(name) if field.is_required() else None,
                main=not within and name not in Sampling.model_fields,
            )


def options_of(kind: Kind) -> list[OptionEntry]:
    return list(_options(kind.options, kind.example))


def _entry(kind: Kind) -> KindEntry:
    presets = {
        name: {option: v for option, v in preset.items() if option in kind.options.model_fields}
        for name, preset in PRESETS.items()
    }
    options = options_of(kind)
    described = {"question": kind.question or kind.title, "options": options, "presets": presets}
    return KindEntry(**vars(kind) | {"name": kind.name} | described)


def kind_catalogue() -> list[KindEntry]:
    from lifemode.core.analyses.registry import KINDS  # A command of one kind does without.

    return list(map(_entry, KINDS.values()))
