"""The cells of the study. `scale` multiplies the number of data sets."""

from functools import partial
from itertools import product

from benchmarks.coverage import countries
from benchmarks.coverage.study import Cell
from benchmarks.coverage.truths import mixture

BIRTHS = (10**3, 10**4, 10**5, 10**6)
PEOPLE = (1000, 12_500, 250_000, 2_500_000, 25_000_000)
GROUPINGS = ("single", "to 85+", "to 90+")
UNUSUAL = {
    "wars": countries.wars,
    "1918": countries.influenza,
    "high mortality": countries.high_mortality,
}


def gompertz(weight):
    return (mixture(weight),)


def cells(scale=1.0, *, with_real=True):
    def sets(count):
        return max(round(count * scale), 1)

    for weight, births in product((1, 0.8, 0.7, 0.6), BIRTHS):
        where = (f"Gompertz {weight:g}", partial(gompertz, weight), "single from 40", births)
        yield Cell(*where, sets(150), ("mode",), unit="births")
    if not with_real:
        return
    for people in PEOPLE:
        for ages in GROUPINGS:
            where = ("countries", countries.decades, ages, people)
            yield Cell(*where, sets(3))
            yield Cell(*where, sets(1), ("e0", "e65", "mode_kannisto"), "period")
        for ages in ("single from 65", "65 to 90+"):
            yield Cell("from 65", countries.decades, ages, people, sets(1), ("e65", "mode"))
        for ages in GROUPINGS[:2]:
            yield Cell("rough", countries.rough_decades, ages, people, sets(1))
            yield Cell("Iceland", countries.iceland, ages, people, sets(4))
            for (name, truths), count in zip(UNUSUAL.items(), (3, 6, 3), strict=True):
                yield Cell(name, truths, ages, people, sets(count))
        for ages in GROUPINGS[1:]:
            yield Cell("one year", countries.single_years, ages, people, sets(2))
        yield Cell("heaped", countries.decades, "single", people, sets(1), heaping=0.1)
