"""Pairs columns that have an index, as pandas' series do, by that index."""

from collections.abc import Hashable, Sequence
from typing import Any

from lifemode.core.ages import parse_age
from lifemode.core.table.draft import Fault, refuse
from lifemode.core.table.fields import COLUMNS, TableNotice, plain


def pair_by_index(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields with every series in the order of `ages`, which an index of ages can give."""
    series = {name: fields[name] for name in ("ages", *COLUMNS) if _has_index(fields.get(name))}
    if not series:
        return fields
    fields = dict(fields)
    keys = {name: _keys(column.index) for name, column in series.items()}
    lead, first = next(iter(series.items()))
    if "ages" not in fields and not _is_row_numbers(first.index):
        fields["ages"] = first.index
    ages = _keys(fields.get("ages"))
    moved = []
    for name, own in keys.items():
        by_age = name != "ages" and _is_indexed_by_age(series[name], own, ages, keys.get("ages"))
        wanted, against = (ages, "ages") if by_age else (keys[lead], lead)
        # Rows of different parts of one frame share no label, and can only be paired in order.
        if own == wanted or not set(own) & set(wanted):
            continue
        _check_same_labels(name, own, against, wanted)
        values = dict(zip(own, plain(series[name]), strict=True))
        fields[name] = [values[key] for key in wanted]
        moved.append(name)
    if moved:
        notice = TableNotice(
            code="paired_by_index",
            message=f"The values of {' and '.join(moved)} are put in order by their index. To "
            "pair them by position, pass arrays.",
            severity="note" if all(_names_ages(series[name]) for name in moved) else "caution",
        )
        fields["warnings"] = [*(fields.get("warnings") or ()), notice]
    return fields


def _has_index(value: Any) -> bool:
    return hasattr(value, "tolist") and hasattr(getattr(value, "index", None), "tolist")


def _is_row_numbers(index: Any) -> bool:
    labels = index.tolist()
    return getattr(index, "name", None) is None and labels == list(range(len(labels)))


def _names_ages(series: Any) -> bool:
    return str(getattr(series.index, "name", "")).lower().startswith("age")


def _is_indexed_by_age(
    series: Any, own: list[Hashable], ages: list[Hashable], rows: list[Hashable] | None
) -> bool:
    """`rows` is the index of `ages`, if that is a series too."""
    if _names_ages(series) and all(isinstance(key, float) for key in own):
        return bool(ages)
    shares_rows = rows is not None and set(own) == set(rows)
    return set(own) == set(ages) and not shares_rows and not _is_row_numbers(series.index)


def _keys(labels: Any) -> list[Hashable]:
    """'65-69' and 65 label the same row."""
    labels = plain(labels)
    if not isinstance(labels, Sequence):
        return []
    try:
        return [parse_age(str(v) if hasattr(v, "closed") else v).start for v in labels]
    except (TypeError, ValueError):
        return [label if isinstance(label, Hashable) else None for label in labels]


def _check_same_labels(
    name: str, own: list[Hashable], against: str, wanted: list[Hashable]
) -> None:
    if odd := [key for key in (*own, *wanted) if key not in own or key not in wanted]:
        shown = f"{odd[0]:g}" if isinstance(odd[0], float) else repr(odd[0])
        cause = f"only one of them has the label {shown}"
    elif len(set(own)) < max(len(own), len(wanted)):
        cause = "a label appears twice"
    else:
        return
    message = (
        f"{name} cannot be paired with {against} by its index: {cause}; give both the same index, "
        "or pass arrays to pair them by position"
    )
    refuse([Fault((name,), message)])
