"""How well `areas` estimates, how often it covers, and how often its verdicts are false."""

import argparse
from collections import defaultdict

import numpy as np
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from benchmarks.service_stack import verdict
from lifemode.core import Table
from tests import reference
from tests.harness.areas import ABRIDGED, column, municipalities, run, sizes, world

INDICATORS = ["e0", "e65", "mode"]


def chiang(deaths, exposure):
    """e0 and its variance, from areas × single ages in groups to 90+, apart from the core."""
    deaths, exposure = (np.add.reduceat(c, ABRIDGED, axis=1) for c in (deaths, exposure))
    deaths[:, -1] = np.maximum(deaths[:, -1], 0.5)
    m, n = deaths / exposure, np.diff(ABRIDGED)
    a = np.append(0.1, n[1:] / 2)
    q = np.minimum(n * m[:, :-1] / (1 + (n - a) * m[:, :-1]), 0.99)
    alive = np.column_stack([np.ones(len(m)), np.cumprod(1 - q, axis=1)])
    lived = np.column_stack([n * alive[:, 1:] + a * alive[:, :-1] * q, alive[:, -1] / m[:, -1]])
    e = np.cumsum(lived[:, ::-1], axis=1)[:, ::-1] / alive
    terms = (
        (alive[:, :-1] * (n - a + e[:, 1:]) * q) ** 2 * (1 - q) / np.maximum(deaths[:, :-1], 1e-9)
    )
    return e[:, 0], terms.sum(axis=1) + (alive[:, -1] / m[:, -1]) ** 2 / deaths[:, -1]


def fay_herriot(deaths, exposure):
    """With the variances at the whole's rates, and τ integrated out."""
    y = chiang(deaths, exposure)[0]
    v = chiang(exposure * deaths.sum(axis=0) / exposure.sum(axis=0), exposure)[1]
    total = np.linspace(0.01, 5, 250)[:, None] ** 2 + v
    precision = (1 / total).sum(axis=1)
    mean = ((y / total).sum(axis=1) / precision)[:, None]
    misfit = (np.log(total) + (y - mean) ** 2 / total).sum(axis=1) + np.log(precision)
    return softmax(-misfit / 2) @ (y + (mean - y) * v / total)


def split_errors(share, splits, rng):
    """Root mean square errors of e0 from a share of the deaths, scored against the rest."""
    errors = defaultdict(list)
    for sex, (_, deaths, exposure) in municipalities("2015-2019").items():
        large = deaths.sum(axis=1) > 400
        deaths, exposure = deaths[large], exposure[large]
        for _ in range(splits):
            part, people = rng.binomial(deaths.astype(int), share).astype(float), exposure * share
            rest, variance = chiang(deaths - part, exposure - people)
            pairs = zip(part, people, strict=True)
            found = run([Table(sex=sex, ages=range(100), deaths=d, exposure=e) for d, e in pairs])
            estimates = {
                "raw": chiang(part, people)[0],
                "direct": column(found, "direct"),
                "Fay–Herriot": fay_herriot(part, people),
                "estimate": column(found, "estimate"),
            }
            for name, values in estimates.items():
                errors[name].append(np.mean((values - rest) ** 2 - variance))
    return {name: np.sqrt(np.mean(squares)) for name, squares in errors.items()}


def split_test(effort, rng):
    print("Error of e0 in the Danish municipalities, their deaths split at random:")
    if not reference.ROOT.exists():
        print("  skipped: no reference data")
        return
    for share, deaths, target in ((0.2, 230, 0.64), (0.04, 46, 0.94)):
        found = split_errors(share, 8 * effort, rng)
        met = found["estimate"] <= min(target, found["Fay–Herriot"])
        listed = ", ".join(f"{name} {error:.2f}" for name, error in found.items())
        print(f"  about {deaths} deaths: {listed}; target {target}: {verdict(met)}")


def _departures(shape, spread, count, rng):
    one, two = rng.normal(0, spread, (2, count))
    return {
        "level": {"level": one},
        "fading": {"fade": one, "level": two / 3},
        "level and tilt": {"level": one, "tilt": two},
        "heavy tails": {"level": spread * rng.standard_t(4, count) / np.sqrt(2)},
    }[shape]


# Areas, their median deaths, how they differ, by how much, and the jobs to run.
WORLDS = [
    (12, 46, "level", 0.1, 60),
    (12, 2000, "fading", 0.1, 40),
    (100, 46, "level", 0.1, 25),
    (100, 46, "fading", 0.1, 20),
    (100, 230, "level", 0.1, 12),
    (100, 230, "level and tilt", 0.2, 10),
    (100, 230, "heavy tails", 0.1, 12),
    (2000, 10, "fading", 0.15, 2),
]


def coverage(effort, rng):
    print("Coverage in % of e0, e65 and mode; target for `estimate` 93 to 97:")
    for count, deaths, shape, spread, jobs in WORLDS:
        covered = defaultdict(list)
        for _ in range(jobs * effort):
            areas = world(sizes(rng, count, deaths), **_departures(shape, spread, count, rng))
            found = run(areas.tables(rng, sex="male"), indicators=INDICATORS)
            for name, truth in areas.truth.items():
                for title, prefix in (("estimate", ""), ("direct", "direct_")):
                    lower, upper = (column(found, prefix + end, name) for end in ("lower", "upper"))
                    covered[title, name] += list((lower <= truth) & (truth <= upper))
            distance = np.abs(areas.truth["e0"] - areas.truth["e0"].mean())
            extreme = np.argsort(-distance)[: round(count / 10)]
            for title in ("estimate", "direct"):
                covered[title, "extreme"] += list(np.array(covered[title, "e0"][-count:])[extreme])
            place = np.argsort(np.argsort(-areas.truth["e0"])) + 1
            inside = (column(found, "rank_lower") <= place) & (place <= column(found, "rank_upper"))
            covered["rank"] += list(inside)
        share = {key: 100 * np.mean(hits) for key, hits in covered.items()}
        words = [
            f"{title} {' '.join(f'{share[title, name]:.1f}' for name in INDICATORS)}"
            f" (e0's extreme tenth {share[title, 'extreme']:.0f})"
            for title in ("estimate", "direct")
        ]
        met = " ".join(verdict(93 <= share["estimate", name] <= 97) for name in INDICATORS)
        print(
            f"  {count} areas of {deaths} deaths, {shape} {spread}: {'; '.join(words)}; "
            f"ranks {share['rank']:.0f}: {met}"
        )


def standing_out(effort, rng):
    print("One area of 100, eight years below the rest:")
    for deaths in (46, 230):
        found = defaultdict(list)
        for _ in range(15 * effort):
            level = np.append(0.78, rng.normal(0, 0.08, 99))
            areas = world(np.append(deaths, sizes(rng, 99, deaths)), level=level)
            row = run(areas.tables(rng, sex="male"), indicators=["e0"]).estimates[0]
            found["true gap"].append(areas.truth["e0"][0] - areas.truth["e0"][1:].mean())
            found["estimated gap"].append(row.estimate - row.reference)
            found["share called lower"].append(row.verdict == "lower")
            found["share ranked last"].append(row.rank == 100)
        print(f"  {deaths} deaths:", ", ".join(f"{k} {np.mean(v):.2f}" for k, v in found.items()))


def false_verdicts(effort, rng):
    print("Jobs with any verdict but `similar`, when all areas are equal; target about 5%:")
    for count, deaths, jobs in ((12, 5, 250), (12, 2000, 250), (100, 30, 150)):
        false, p = [], []
        for _ in range(jobs * effort):
            found = run(world(sizes(rng, count, deaths)).tables(rng, sex="male"), borrow=False)
            false.append(any(row.verdict != "similar" for row in found.estimates))
            p += [row.p_value for row in found.estimates]
        tails = ", ".join(
            f"p < {size}: {np.mean(np.array(p) < size):.2%}" for size in (0.05, 0.001)
        )
        error = np.sqrt(0.05 * 0.95 / len(false))
        print(f"  {count} areas of {deaths} deaths: {np.mean(false):.1%} ± {error:.1%} ({tails})")


STUDIES = {f.__name__: f for f in (split_test, coverage, standing_out, false_verdicts)}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.areas", description=__doc__)
    parser.add_argument("--effort", type=int, default=1, help="multiplies the number of jobs")
    parser.add_argument("--only", choices=STUDIES)
    args = parser.parse_args()
    with threadpool_limits(1):
        for name, study in STUDIES.items():
            if args.only in (None, name):
                study(args.effort, np.random.default_rng(1))


if __name__ == "__main__":
    main()
