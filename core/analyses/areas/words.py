"""What the sheets and the figures call things."""

from collections.abc import Sequence

from lifemode.core.analyses.areas.models import Overview
from lifemode.core.identity import Identity
from lifemode.core.presentation.wording import UNNAMED, plain, shortened, table_label, tell_apart

ALL_AREAS = "All areas"
THE_REFERENCE = "The reference"
"""The name of a reference table that has none."""


def cohort_of(table: object) -> Identity:
    """The sex and period, which the areas that are compared with each other share."""
    found = Identity.of(table)
    last = None if found.year_end == found.year else found.year_end
    return Identity(None, found.sex, found.year, last, found.perspective)


def cohort_words(table: object) -> tuple[str, str]:
    """The sex, and the period."""
    found = cohort_of(table)
    sex, period = map(table_label, (Identity(sex=found.sex), found._replace(sex=None)))
    return sex * (sex != UNNAMED), period * (period != UNNAMED)


def reference_name(overview: Overview) -> str:
    return plain(overview.population or ALL_AREAS)


def area_names(areas: Sequence[Identity], width: int = 24) -> list[str]:
    """Labels are added only where the names alone do not tell the areas apart."""
    names = [shortened(plain(area.population or ""), width) for area in areas]
    if all(names) and len(set(names)) == len(names):
        return names
    return tell_apart(areas, width)[1]
