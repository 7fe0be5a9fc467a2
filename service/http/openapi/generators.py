"""Passes over the finished document, after which generators make working clients from it.

None changes what a schema allows.
"""

import json
from collections.abc import Iterator
from typing import Any

Node = dict[str, Any]

SCHEMAS = "#/components/schemas/"
_NULL = {"type": "null"}
_BYTES = "application/octet-stream"


def accommodate(document: Node) -> None:
    schemas = document["components"]["schemas"]
    _name_namesakes(document)
    for name, schema in schemas.items():
        for field, described in schema.get("properties", {}).items():
            _name_inline(name, field, described, schemas)
            if field not in schema.get("required", ()):
                _tell_default(described)
    for node in _nodes(document):
        for member in node.get("anyOf", ()):
            _widen_constant(member)
    for operations in document["paths"].values():
        for operation in operations.values():
            for parameter in operation.get("parameters", ()):
                _drop_null(parameter["schema"])
            for response in operation["responses"].values():
                _describe_files(response)


def _nodes(value: Any) -> Iterator[Node]:
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for child in value:
            yield from _nodes(child)


def _name_namesakes(document: Node) -> None:
    """pydantic gives classes of one name their whole path, and the same title.

    Each gets its module's or folder's name in front: `AreasOverview`.
    """
    schemas, moved = document["components"]["schemas"], {}
    for path in [name for name in schemas if name.startswith("lifemode__")]:
        *modules, own = path.split("__")
        home = next(name for name in reversed(modules) if name not in ("models", own.lower()))
        name = _pascal(home) + own
        assert name not in schemas, f"rename one of the classes called {own}"
        schemas[name] = schemas.pop(path) | {"title": name}
        moved[SCHEMAS + path] = SCHEMAS + name
    for node in _nodes(document):
        if node.get("$ref") in moved:
            node["$ref"] = moved[node["$ref"]]
    document["components"]["schemas"] = dict(sorted(schemas.items()))


def _pascal(name: str) -> str:
    return name.title().replace("_", "")


def _name_inline(owner: str, field: str, described: Node, schemas: Node) -> None:
    """A field's own class is named after its owner and its title, or else its name.

    Titles are for forms, and may be reworded.
    """
    described.pop("title", None)
    if owner + _pascal(field) in schemas and described.keys() & {"type", "enum"}:
        described["title"] = f"{_pascal(field)} Field"


def _tell_default(described: Node) -> None:
    """TypeScript would require the field, and Python send it, in place of a preset's value."""
    if (default := described.pop("default", None)) not in (None, [], {}):
        said = f"Default: `{json.dumps(default)}`."
        described["description"] = f"{described.get('description', '')} {said}".lstrip()


def _widen_constant(member: Node) -> None:
    """At a constant that does not match, the Python client tries no further member of a union."""
    if "const" in member:
        member["enum"] = [member.pop("const")]


def _drop_null(schema: Node) -> None:
    """A parameter can be left out, but never be null."""
    if _NULL in schema.get("anyOf", ()):
        schema["anyOf"].remove(_NULL)
        if len(schema["anyOf"]) == 1:
            schema.update(schema.pop("anyOf")[0])


def _describe_files(response: Node) -> None:
    """The Python client reads an answer as the first type that it knows: JSON, text or bytes."""
    content = response.get("content", {})
    binary = {"schema": {"type": "string", "format": "binary"}}
    files = [media for media in content if not media.endswith("json")]
    for media in files:
        text = media.startswith("text/")
        content[media] = content[media] or ({"schema": {"type": "string"}} if text else binary)
    if len(files) < len(content):
        response["content"] = dict(sorted(content.items(), key=lambda entry: entry[0] in files))
    elif binary in content.values():
        response["content"] = {_BYTES: binary, **content}
