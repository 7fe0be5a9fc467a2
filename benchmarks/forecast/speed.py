"""A forecast's time against NumPy's draw of one table's binomials, and its memory."""

import tracemalloc

from threadpoolctl import threadpool_limits

from benchmarks.forecast import panel
from benchmarks.numerics import binomials, ratio, report
from lifemode.core import analyses
from lifemode.core.analyses.forecast.models import ForecastOptions


def main():
    tables = [table for (_, year), table in panel.tables("DNK").items() if 1970 <= year < 2020]

    def job(**options):
        return lambda: analyses.run(ForecastOptions(to_year=2049, seed=1, **options), tables)

    print("50 years of single ages, both sexes, 30 years ahead, 1,000 paths, with the backtest:")
    floor = binomials(tables[-1])
    with threadpool_limits(1):
        for name in ("calibrated", "lee_carter"):
            report(name, ratio(job(model=name), floor, 9), 100)
        report("calibrated, with a cohort born in 2020", ratio(job(cohorts=[2020]), floor, 3), None)
        for paths in (1000, 20_000):
            tracemalloc.start()
            job(replicates=paths)()
            print(f"  {paths:,} paths: at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
            tracemalloc.stop()


if __name__ == "__main__":
    main()
