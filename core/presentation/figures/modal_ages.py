"""What the plots of the probability that each age is the mode share."""

from collections.abc import Sequence

from lifemode.core.results import ModeProbabilities

TITLE = "The probability that each age has the most deaths"
AGE = "Age at last birthday"
VISIBLE = 0.002


def ages_shown(found: Sequence[ModeProbabilities]) -> range:
    ages = [a.age for one in found for a in one.ages if a.probability >= VISIBLE]
    return range(max(min(ages) - 2, 0), max(ages) + 3)
