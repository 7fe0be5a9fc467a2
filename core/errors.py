"""What can be wrong with an input, and what a user should be told about a result."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

Severity = Literal["note", "caution"]

# The codes of routine steps. They are known by code since release 0.1.0 stored no severity.
_ROUTINE = frozenset(
    {
        *(
            "pooled",
            "ungrouped",
            "constant_hazard",
            "cell_width",
            "from_first_age",
            "survey_spread",
        ),
        *("unfinished", "sd_approximated", "chiang_not_applicable", "incomplete_block", "no_year"),
        *("bases_differ", "large_change", "fit_failed", "missing_estimates", "ends_early"),
        *(
            "age_column_assumed",
            "ages_from_dates",
            "ages_regrouped",
            "ax_as_fraction",
            "dash_as_zero",
        ),
        *("cohorts_incomplete", "encoding_assumed", "life_expectancy_unchecked", "option_unused"),
        *("open_age_assumed", "scale_inferred", "same_labels"),
    }
)


class Notice(BaseModel):
    """A warning: a stable code for programs and a sentence for people."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str
    severity: Severity = Field(
        "caution",
        description="A `note` says what was done; a `caution`, that a number may mislead.",
    )
    indicators: list[str] = Field([], description="Those that it concerns; empty if it is all.")
    tables: list[str] = Field([], description="The names of the first 100 tables that it concerns.")
    remedies: list[dict[str, Any]] = Field(
        [], description="Choices of options to run the job with again, in place of its own."
    )

    @model_validator(mode="before")
    @classmethod
    def _routine_steps_are_notes(cls, given: Any) -> Any:
        routine = isinstance(given, dict) and given.get("code") in _ROUTINE
        return {"severity": "note", **given} if routine else given


class InputError(ValueError):
    """The input cannot be analysed as asked.

    `pointer` is a JSON pointer into the job request, and `age` the age at fault if there is one.
    """

    def __init__(self, message: str, *, pointer: str = "", age: float | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.pointer = pointer
        self.age = age


class Unavailable(Exception):
    """This table cannot support this indicator. The message is the reason shown to the user."""
