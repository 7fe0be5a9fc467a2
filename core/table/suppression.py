"""Counts that an office holds back, such as "<5"."""

import re
from typing import Any

from lifemode.core.ages import listed, tidy
from lifemode.core.table.draft import Draft, Fault, refuse
from lifemode.core.table.fields import TableNotice

_N = r"([0-9]{1,4})"
_BELOW = re.compile(rf"(?:<|less than|fewer than|under) ?{_N}")
_RANGE = re.compile(rf"(?:<=|≤|{_N} ?(?:-|–|to)) ?{_N}")
_MARK = re.compile(r"suppressed|confidential|\*{1,3}|\.{2,3}|…|:|\[?[cx]\]?|")
_NUMBER = re.compile(r"[0-9]{1,12}(?:\.[0-9]{1,2}|\.[0-9]{4,})?")


def hidden_range(text: str) -> tuple[int, int] | None:
    """The fewest and the most deaths that a cell such as "<5", "≤3" or "1-4" stands for."""
    text = text.strip().lower().rstrip(" *†‡")
    if (below := _BELOW.fullmatch(text)) and int(below[1]):
        return 0, int(below[1]) - 1
    if (between := _RANGE.fullmatch(text)) and int(between[1] or 0) <= int(between[2]):
        return int(between[1] or 0), int(between[2])
    return None


def counts_as(text: str, choice: str | float | None) -> float | None:
    """What a suppressed cell counts as; None for a mark with no range, unless given a number."""
    if isinstance(choice, int | float):
        return choice
    if not (bounds := hidden_range(text)):
        return None
    low, high = bounds
    return {"lowest": low, "highest": high}.get(choice or "", (low + high) / 2)


def read_counts(draft: Draft, cells: list[Any]) -> list[float | None]:
    """Deaths in which some cells are text. A mark makes text of its whole column in R or pandas."""
    choice, ages = draft.fields["suppressed"], dict(zip(draft.places, draft.starts, strict=True))
    counts, faults, hidden = list(cells), [], {}
    for i, cell in enumerate(cells):
        if not isinstance(cell, str):
            continue
        age = tidy(ages[i]) if i in ages else None
        if _NUMBER.fullmatch(cell.strip()):
            counts[i] = float(cell)
        elif not (hidden_range(cell) or _MARK.fullmatch(cell.strip().lower())):
            message = f"{cell!r} is neither a number nor a suppressed count like '<5'"
            faults.append(Fault(("deaths", i), message, age))
        elif (count := counts_as(cell, choice)) is None:
            message = f"{cell!r} gives no count; set suppressed to the number that it stands for"
            faults.append(Fault(("deaths", i), message, age, ({"suppressed": 2},)))
        else:
            counts[i], hidden[i] = count, (cell.strip(), count)
    refuse(faults)
    if hidden:
        shown = [f"{text!r} counts as {count:g}" for text, count in dict(hidden.values()).items()]
        at = sorted(ages[i] for i in hidden if i in ages)
        draft.warnings.append(notice(at, " and ".join(shown[:3])))
    return counts


def notice(ages: list[float], counted: str) -> TableNotice:
    return TableNotice(
        code="suppressed",
        message=f"Deaths are suppressed{f' at {listed(ages)}' if ages else ''}: {counted}. "
        "Intervals leave out that doubt. To see how much it matters, set suppressed to 'lowest', "
        "'highest' or a number.",
        remedies=[{"suppressed": "lowest"}, {"suppressed": "highest"}],
    )
