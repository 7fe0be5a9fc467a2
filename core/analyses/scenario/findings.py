"""What the result says, in plain sentences."""

import math
from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.scenario.models import ScenarioResult
from lifemode.core.presentation.sentences import amount, noun, upper_first


def _changes(result: ScenarioResult) -> Iterator[str]:
    pairs = {"mode": (result.before.mode, result.after.mode)}
    pairs |= {name: (e.before, e.after) for name, e in result.life_expectancy.items()}
    pairs["sd_above_mode"] = result.before.sd_above_mode, result.after.sd_above_mode
    for name, (before, after) in pairs.items():
        if before.estimate is not None and after.estimate is not None:
            start, end = amount(name, before.estimate), amount(name, after.estimate)
            verb = "rise" if after.estimate > before.estimate else "fall"
            moves = f"stay at {end}" if start == end else f"{verb} from {start} to {end}"
            yield f"{noun(name)} would {moves}."


def findings(answer: Answer[ScenarioResult]) -> Iterator[str]:
    facts = answer.result.method.model_dump()
    change = math.expm1(-facts["decline"])
    where = " at the modal age" if facts["decline_slope"] else ""
    condition = f"If death rates{where} {'rose' if change > 0 else 'fell'} by {abs(change):.1%}"
    for i, change_said in enumerate(_changes(answer.result)):
        yield upper_first(change_said) if i else f"{condition}, {change_said}"
