"""The cells of the study. `scale` multiplies the number of data sets."""

from itertools import product

from benchmarks.coverage.study import Cell
from benchmarks.coverage.truths import ABRIDGED, REAL, SINGLE, mixture, modern, real
from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators.registry import law_mode_name

DIRECT = ("mode_empirical", "mode_normal", "mode_kernel", "mode_kannisto", "mode_hazard")
FITTED = tuple(law_mode_name(law) for law in LAW_NAMES)
EXPECTANCIES = ("e0", "e65")
SCHEMES = ("period", "poisson", "cohort", "stationary", "posterior")
FROM_40, FROM_0 = tuple(range(40, 111)), tuple(range(111))
BIRTHS = (10**3, 10**4, 10**5, 10**6)
POPULATIONS = (1000, 5000, 25_000, 500_000)


def cells(scale=1.0, *, with_real=True):
    def sets(count):
        return max(round(count * scale), 2)

    for weight, births in product((1, 0.8, 0.7, 0.6), BIRTHS):
        where = ("mode", mixture(weight), FROM_40, "births", births)
        for scheme in SCHEMES:
            yield Cell(
                *where, scheme, DIRECT, sets(500 if scheme in ("period", "posterior") else 100)
            )
        for scheme in ("period", "posterior"):
            yield Cell(*where, scheme, FITTED, sets(50), replicates=200)
    for starts, people, method in product((SINGLE, ABRIDGED), POPULATIONS, (*SCHEMES, "chiang")):
        where = ("e0", modern(), starts, "population", people)
        yield Cell(*where, method, EXPECTANCIES, sets(1000))
    for truth in (real(*source) for source in REAL if with_real):
        for people, scheme in product(
            (25_000, 500_000, 5 * 10**6, 5 * 10**7), ("period", "posterior")
        ):
            yield Cell("mode, real", truth, FROM_0, "population", people, scheme, DIRECT, sets(200))
        for people in (500_000, 5 * 10**7):
            where = ("mode, real", truth, (*ABRIDGED, 95, 100), "population", people)
            yield Cell(*where, "posterior", ("mode_kannisto",), sets(200))
        where = ("mode, real", truth, FROM_40, "population", 500_000)
        yield Cell(*where, "posterior", ("mode_kannisto",), sets(200))
        for starts, people in product((SINGLE, ABRIDGED), POPULATIONS[1:]):
            for method in ("period", "chiang", "posterior"):
                where = ("e0, real", truth, starts, "population", people)
                yield Cell(*where, method, EXPECTANCIES, sets(400))
