"""What the library's results can do, beside holding the fields that the API gives."""

import io
import os
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from pydantic import BaseModel, PrivateAttr

from lifemode.core import analyses
from lifemode.core.analyses.kind import Answer, Kind
from lifemode.core.analyses.parts import Outcome
from lifemode.core.errors import InputError
from lifemode.core.library.display import MOST_ROWS, Glance, figure_of
from lifemode.core.library.frames import Backend, frame_of
from lifemode.core.library.inputs import Provenance
from lifemode.core.presentation import figures
from lifemode.core.presentation.grids import grid
from lifemode.core.presentation.workbook import write_workbook
from lifemode.core.results import EstimateRow, Record, Result, StoredDistribution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_A = TypeVar("_A", bound="Presented")


class Glanced:
    """Prints as a summary, where a model would print every number that it holds."""

    __slots__ = ()

    def _glance(self) -> Glance:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._glance().text()

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._glance().html()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


class Outputs(Glanced):
    """Every output of an answer, for any kind."""

    __slots__ = ()

    def _answered(self) -> tuple[Answer[Any], Provenance]:
        raise NotImplementedError

    @property
    def findings(self) -> list[str]:
        """What the result says, in a few plain sentences."""
        return self._answered()[0].findings()

    @property
    def sheets(self) -> list[str]:
        """The names that `to_frame` takes."""
        return list(self._answered()[0].sheets())

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        return figures.leading_first(self._answered()[0].plots())

    def to_frame(self, sheet: str = "estimates", *, backend: Backend | None = None) -> Any:
        """One of the `sheets` as a tidy frame, with a column for each label.

        It is a polars frame if the data were, and otherwise a pandas one, unless `backend` says.
        """
        answer, provenance = self._answered()
        if sheet not in (sheets := answer.sheets()):
            raise InputError(f"there is no sheet {sheet!r}; the sheets are: {', '.join(sheets)}")
        return frame_of(sheets[sheet], provenance, backend)

    def plot(self, name: str | None = None) -> "Figure":
        """One of the `plots`, by default the first, as a Matplotlib figure. `savefig` saves it."""
        if not (plots := self._answered()[0].plots()):
            raise InputError("this result has nothing to plot; its warnings say why")
        try:
            return figure_of(figures.named(plots, name or figures.leading_first(plots)[0]))
        except figures.NoSuchPlot as error:
            raise InputError(str(error)) from None

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Writes the findings, figures, tables and methods as one HTML page."""
        from lifemode.core.presentation.report import render_report

        Path(path).expanduser().write_bytes(render_report(self._answered()[0]).encode())

    def save_workbook(self, path: str | os.PathLike[str]) -> None:
        """Writes all the sheets, the warnings and the method as an xlsx file."""
        write_workbook(content := io.BytesIO(), self._answered()[0])
        Path(path).expanduser().write_bytes(content.getvalue())

    def _glance(self) -> Glance:
        answer = self._answered()[0]
        sheets = answer.sheets()
        # Of many tables, each one's row. Otherwise what the page and the report lead with.
        lead = "estimates" if answer.kind.takes == "selection" else next(iter(sheets))
        return Glance(
            f"{answer.subject}: {answer.kind.settings(answer.result.method)}",
            answer.findings(),
            grid(sheets[lead], answer, MOST_ROWS, codes=True),
            answer.result.warnings,
            "See .to_frame(), .plot(), .save_report(path) and .save_workbook(path); "
            ".sheets and .plots name the others.",
        )


@dataclass(frozen=True)
class _Held:
    estimates: list[EstimateRow] = field(default_factory=list)
    distributions: list[StoredDistribution] = field(default_factory=list)
    provenance: Provenance = field(default_factory=Provenance)


class Presented(Outputs, Record):
    """The first base of a kind's result, as the library gives it."""

    _held: _Held = PrivateAttr(default_factory=_Held)

    @property
    def estimates(self) -> list[EstimateRow]:
        """The rows of `to_frame()`."""
        return self._held.estimates

    def _answered(self) -> tuple[Answer[Any], Provenance]:
        assert isinstance(self, Result)
        held = self._held
        outcome = Outcome(self, estimates=held.estimates, distributions=held.distributions)
        return analyses.answer(outcome), held.provenance

    def __eq__(self, other: object) -> bool:
        """A result equals the one that is read back from its JSON, which has no rows."""
        if not (isinstance(other, BaseModel) and vars(self) == vars(other)):
            return False
        theirs = other.estimates if isinstance(other, Presented) else []
        return not (self.estimates and theirs) or self.estimates == theirs


def shape_of(kind: Kind) -> type[Presented]:
    """The class that the kind's own function gives its result in."""
    function = import_module(f"{analyses.__name__}.{kind.name}.function")
    shape: type[Presented] = getattr(function, kind.result.__name__)
    return shape


def presented(shape: type[_A], outcome: Outcome, provenance: Provenance) -> _A:
    fields = outcome.result.model_fields_set
    result = cast(_A, shape.model_construct(fields, **vars(outcome.result)))
    result._held = _Held(outcome.estimates, outcome.distributions, provenance)
    return result
