"""What the result says, in plain sentences."""

from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.mode_distribution.models import ModeDistributionResult
from lifemode.core.presentation.wording import level_of


def findings(answer: Answer[ModeDistributionResult]) -> Iterator[str]:
    result = answer.result
    chance = max(age.probability for age in result.ages)
    share = "over 99%" if chance > 0.99 else f"{chance:.0%}"
    yield (
        f"The age with the most deaths is most probably {result.most_probable}, with a "
        f"probability of {share}."
    )
    if result.lower < result.upper:
        yield (
            f"With a probability of at least {level_of(result.method)}, it is from {result.lower} "
            f"to {result.upper}."
        )
