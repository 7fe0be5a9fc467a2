"""The core on one core, against what NumPy and SciPy need for the bare work."""

import time
from functools import partial
from statistics import median

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.coverage.truths import modern
from benchmarks.service_stack import timed, verdict
from lifemode.core import Table, bootstrap, example_table, mode_distribution
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.sampling.schemes import at_risk
from lifemode.core.tuning import LifeTableOptions
from tests import reference


def ratio(work, floor, rounds):
    """The median of ratios taken turn about, so that both see the same machine."""
    work(), floor()
    pairs = [(timed(work), timed(floor)) for _ in range(rounds)]
    return median(a / b for a, b in pairs), *map(median, zip(*pairs, strict=True))


def report(title, found, target):
    times, ours, floor = found
    print(
        f"  {title}: {ours * 1e3:.1f} ms against {floor * 1e3:.1f} ms, ratio {times:.2f}"
        + (f", target at most {target}: {verdict(times <= target)}" if target else "")
    )


def binomials(table, *, by_age=False):
    people, risk = at_risk(prepare(table, LifeTableOptions()))
    rng = np.random.default_rng(1)
    if by_age:
        return lambda: rng.binomial(people[:, None], risk[:, None], (len(risk), 1000))
    return lambda: rng.binomial(people, risk, (1000, len(risk)))


def against_binomials():
    print("1,000 replicates, against NumPy's draw of the same binomials (replicates × ages):")
    tables = {"Denmark": example_table()}
    if reference.ROOT.exists():
        sources = {"Iceland": "ISL", "Switzerland": "switzerland", "Japan": "japan"}
        tables |= {name: reference.counts(code, 2005, "female") for name, code in sources.items()}
    for name, table in tables.items():
        found = ratio(lambda table=table: bootstrap(table, seed=1), binomials(table), 60)
        report(f"default job, {name}", found, 2.5)
        job = partial(bootstrap, table, preset="recommended", seed=1)
        report(f"recommended job, {name}", ratio(job, binomials(table), 60), 1.5)
    table = tables["Denmark"]
    found = ratio(lambda: bootstrap(table, seed=1), binomials(table, by_age=True), 60)
    report("default job, Denmark, against NumPy's fastest layout (ages × replicates)", found, None)
    for name, target in (("mode_makeham", 10), ("mode_thatcher", 10), ("mode_pspline", 100)):
        job = {"indicators": [name], "seed": 1}
        report(name, ratio(lambda job=job: bootstrap(table, **job), binomials(table), 9), target)


def papers_algorithm(means):
    """One multivariate normal probability for each age, of its lead over all the others."""
    covariance = np.diag(means) - np.outer(means, means) / means.sum()
    identity = np.eye(len(means))
    for k in range(len(means)):
        contrasts = np.delete(identity - identity[k], k, axis=0)
        spread = contrasts @ covariance @ contrasts.T
        law = stats.multivariate_normal(contrasts @ means, spread, allow_singular=True, seed=1)
        yield law.cdf(np.zeros(len(contrasts)))


def mode_probabilities():
    print("The probability that each age is the mode:")
    means = modern().expected(range(112), births=50_000)[0][:111]
    table = Table(ages=list(range(111)), deaths=means, open_ended=False)

    def ours(method):
        return mode_distribution(table, method=method, from_age=0)

    started = time.perf_counter()
    theirs = list(papers_algorithm(means))
    slow, fast = (
        time.perf_counter() - started,
        median(timed(lambda: ours("gaussian")) for _ in range(30)),
    )
    gap = max(
        abs(row.probability - p) for row, p in zip(ours("gaussian").ages, theirs, strict=True)
    )
    print(
        f"  gaussian, 111 ages: {fast * 1e3:.1f} ms against {slow:.1f} s with SciPy's multivariate "
        f"normal (largest difference {gap:.0e}), {slow / fast:,.0f} times as fast, target at least "
        f"1,000: {verdict(slow / fast >= 1000)}"
    )
    rng = np.random.default_rng(1)

    def simulate():
        return np.bincount(rng.multinomial(50_000, means / means.sum(), 100_000).argmax(axis=1))

    report(
        "exact, 50,000 deaths, against 100,000 tables", ratio(lambda: ours("exact"), simulate, 3), 1
    )


def main():
    with threadpool_limits(1):
        against_binomials()
        mode_probabilities()


if __name__ == "__main__":
    main()
