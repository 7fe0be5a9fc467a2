"""Finishing a job that an earlier release may have begun."""

from collections.abc import Iterable, Iterator

from lifemode.core import analyses
from lifemode.core.analyses.parts import Outcome, Piece
from lifemode.core.errors import InputError, Notice
from lifemode.core.options import Common
from lifemode.core.version import VERSION

_BEGUN = "An earlier release of lifemode began this job"


def finish_saved(options: Common, pieces: Iterable[Piece]) -> Outcome:
    """A part's tables are dropped once it is done, so its piece cannot be made afresh."""
    releases: set[str | None] = {VERSION}

    def noting_releases() -> Iterator[Piece]:
        for piece in pieces:
            releases.add(piece.release)
            yield piece

    try:
        outcome = analyses.finish(options, noting_releases())
    except (KeyError, ValueError) as error:
        if len(releases) == 1:
            raise
        raise InputError(f"{_BEGUN}, and this one cannot finish it; submit it again") from error
    if len(releases) > 1:
        message = f"{_BEGUN}, so it may lack later corrections. Submit it again to have them."
        outcome.result.warnings.insert(0, Notice(code="begun_earlier", message=message))
    return outcome
