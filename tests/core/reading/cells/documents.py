"""The Danish example as PC-Axis, JSON-stat, XTbML and Parquet."""

import io
import json
from itertools import product

import pyarrow as pa
from pyarrow.parquet import write_table

from tests.core.reading.samples import GROUPS, SEXES, YEARS, deaths, exposure, grouped

CUBE = {
    "sex": list(SEXES),
    "age": list(GROUPS),
    "contents": ["Deaths", "Mean population"],
    "year": [str(year) for year in YEARS],
}


def cube_values():
    """In the order of CUBE, the last dimension varying fastest."""
    return [
        grouped(measure(year, sex))[i]
        for sex, i, measure, year in product(SEXES, range(len(GROUPS)), (deaths, exposure), YEARS)
    ]


def listed(texts):
    return ",".join(f'"{text}"' for text in texts)


def px(cube=CUBE, values=None, more="", stub=2, encoding="utf-8"):
    names = list(cube)
    lines = [
        'CHARSET="ANSI";',
        f"STUB={listed(names[:stub])};",
        f"HEADING={listed(names[stub:])};",
        *(f'VALUES("{name}")={listed(labels)};' for name, labels in cube.items() if labels),
        more,
        "DATA=",
        " ".join(map(str, cube_values() if values is None else values)) + ";",
    ]
    return "\r\n".join(lines).encode(encoding)


def dataset(cube=CUBE, **changes):
    """Version 2.0. Each index is an object that lists the categories backwards."""
    dimension = {
        f"D{j}": {
            "label": name,
            "category": {
                "index": {f"c{i}": i for i in reversed(range(len(labels)))},
                "label": {f"c{i}": label for i, label in enumerate(labels)},
            },
        }
        for j, (name, labels) in enumerate(cube.items())
    }
    sizes = [len(labels) for labels in cube.values()]
    fields = {"id": list(dimension), "size": sizes, "dimension": dimension, "value": cube_values()}
    return {"version": "2.0", "class": "dataset"} | fields | changes


def version_1(data):
    inner = {key: data[key] for key in ("id", "size", "role") if key in data}
    return {
        "label": data.get("label"),
        "dimension": data["dimension"] | inner,
        "value": data["value"],
    }


def dumped(document):
    return json.dumps(document).encode()


def _axis(values):
    if not any(isinstance(value, dict) for value in values.values()):
        return "<Axis>" + "".join(f'<Y t="{t}">{v}</Y>' for t, v in values.items()) + "</Axis>"
    return "".join(f'<Axis t="{t}">{_axis(inner)}</Axis>' for t, inner in values.items())


def rate_table(values, axes=("Age",), scaling=0, description=""):
    definitions = "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
    return (
        f"<Table><MetaData><ScalingFactor>{scaling}</ScalingFactor>{definitions}"
        f"<TableDescription>{description}</TableDescription></MetaData>"
        f"<Values>{_axis(values)}</Values></Table>"
    )


def xtbml(*tables, name="Danish 2012 - Female", content=(84, "Population Mortality"), doctype=""):
    return (
        f'<?xml version="1.0" encoding="utf-8"?>{doctype}<XTbML><ContentClassification>'
        f'<ContentType tc="{content[0]}">{content[1]}</ContentType><TableName>{name}</TableName>'
        f"</ContentClassification>{''.join(tables)}</XTbML>"
    ).encode("utf-8-sig")


def parquet(columns, **how):
    out = io.BytesIO()
    write_table(pa.table(columns), out, **how)
    return out.getvalue()
