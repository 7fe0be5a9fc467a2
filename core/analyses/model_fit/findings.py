"""What the result says, in plain sentences."""

from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.model_fit.models import ModelFitResult
from lifemode.core.fitting.laws import law_title
from lifemode.core.presentation.sentences import estimate, listed

_AS_GOOD = 2
"""Units of AIC."""


def findings(answer: Answer[ModelFitResult]) -> Iterator[str]:
    result, facts = answer.result, answer.result.method.model_dump()
    ages = "at ages {} to {}".format(*facts["fit_ages"])
    if not result.ranking:
        yield f"No law that can be ranked was fitted {ages}."
        return
    name, *others = result.ranking
    best = result.laws[name]
    if others:
        yield f"Of {len(result.ranking)} laws, the {law_title(name)} law fits best {ages}."
    else:
        yield f"The {law_title(name)} law was fitted {ages}."
    if (mode := best.mode.estimate) is not None:
        said = estimate("mode", mode, best.mode, result.method)
        yield f"It puts the modal age at death at {said}."
    if best.p_value is not None:
        poor = best.p_value < 1 - facts["level"]
        yield f"The deaths depart from it by {'more' if poor else 'no more'} than chance explains."
    close = [n for n in others if (result.laws[n].aic or 0) - (best.aic or 0) < _AS_GOOD]
    if close:
        yield f"About as good: {listed([law_title(law) for law in close])}."
