"""What the model has learnt from other populations. `benchmarks.forecast.fit` writes it."""

from functools import cache
from importlib.resources import files

import numpy as np
from pydantic import BaseModel

from lifemode.core.arrays import Floats


class Constants(BaseModel):
    """Levels are in steps: one step moves the log rates by `pattern`."""

    credit: str
    standard: dict[str, list[float]]
    """By sex, the spline coefficients of a typical curve of log rates."""
    pattern: list[float]
    """Their typical change in a year."""
    speed: float
    """The steps a year to which every population's progress returns."""
    fade: float
    """The share of a lead over that speed that is left a year later."""
    lead: float
    """The standard deviation of that lead."""
    walk: float
    """The typical lasting surprise in a year's level."""
    flutter: float
    """The typical passing one."""
    kinship: float
    """The correlation between the sexes' surprises."""

    def standard_for(self, sex: str | None) -> Floats:
        return np.array(self.standard.get(sex or "") or np.mean([*self.standard.values()], axis=0))


@cache
def shipped() -> Constants:
    return Constants.model_validate_json(files(__package__).joinpath("constants.json").read_text())
