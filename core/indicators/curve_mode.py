"""The mode of the mortality curve itself, which its posterior gives under every scheme."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.peak import ADULT_AGE, OLD_PEAK_AGE
from lifemode.core.smoothing.curves import Curves
from lifemode.core.smoothing.model import Model

GROWN_UP = 20


@shared
def _model(batch: Batch) -> Model:
    return Model(batch.schedule, batch.births)


def _curves(batch: Batch) -> Curves:
    """Resampled deaths could not show what smoothing, or an open group, leaves unknown."""
    if batch.draw.curves is not None:
        return batch.draw.curves
    if batch.parent is None:
        return _model(batch).posterior.centre
    rng = np.random.Generator(np.random.PCG64(batch.survey_seed).jumped())
    return _model(batch.parent).posterior.draw(rng, batch.tables.mx.shape[1])


def mode(batch: Batch) -> Floats:
    first = int(batch.tables.ages[0])
    curves = _curves(batch)
    found = curves.mode(max(min(first, OLD_PEAK_AGE), ADULT_AGE))
    if batch.parent is not None:
        return found
    end = min(batch.schedule.table.edges[-1], batch.schedule.end, curves.groups.top_age - 2)
    if batch.schedule.unfinished:
        end = min(end, batch.schedule.edges[-2])
    batch.require(end > GROWN_UP, f"the table stops at age {end:g}, and holds no adults")
    if not first + 1 < found[0] < end:
        side = f"before age {first + 1}" if found[0] < end else f"beyond age {end:g}"
        batch.warn(
            "peak_extrapolated:mode",
            f"The mode lies {side}, where the data end, and rests on other populations' curves.",
            indicators=["mode"],
        )
    elif found[0] < OLD_PEAK_AGE:
        batch.warn(
            "early_peak:mode",
            f"Adult deaths are densest at age {found[0]:.0f}, as in a war or an epidemic, and "
            "`mode` is that peak. For old age, use mode_hazard or a law's mode.",
            indicators=["mode"],
        )
    return found
