"""What the outcomes come to: by scheme, and the combinations that miss in silence."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy.stats import binom

from benchmarks.sweep.study import CAUTIONED, COVERS, INTERVALS, MISSES, REFUSED

TOLERATED = 0.1
"""The share of data sets in which a 95% interval may miss with no caution."""
_FACTORS = ("scheme", "closure", "grouping", "size")


def by_scheme(outcomes):
    """`outcomes` has each cell's array of data sets, intervals and indicators."""
    yield "| Scheme | Refused | Cautioned | Of the rest, cover |"
    yield "|---|---|---|---|"
    for scheme in dict.fromkeys(cell.scheme for cell in outcomes):
        found = np.concatenate([v.ravel() for c, v in outcomes.items() if c.scheme == scheme])
        shares = np.bincount(found, minlength=4) / len(found)
        covered = shares[COVERS] / (shares[COVERS] + shares[MISSES])
        yield f"| `{scheme}` | {shares[REFUSED]:.0%} | {shares[CAUTIONED]:.0%} | {covered:.1%} |"


def slices(outcomes, names):
    """Silent misses and data sets, for each indicator and interval under any two or more factors.

    One cell has too few data sets to show a small fault, and a fault seldom needs all four.
    """
    counts = defaultdict(lambda: np.zeros((2, len(INTERVALS), len(names)), dtype=int))
    for cell, found in outcomes.items():
        for fixed in (f for size in (2, 3, 4) for f in combinations(_FACTORS, size)):
            count = counts[", ".join(str(getattr(cell, factor)) for factor in fixed)]
            count[0] += (found == MISSES).sum(axis=0)
            count[1] += len(found)
    return counts


def failures(outcomes, names):
    """The slices that miss more than is tolerated, beyond what chance does among so many."""
    counts = slices(outcomes, names)
    chance = 0.05 / len(counts)
    for where, (missed, total) in counts.items():
        beyond = binom.sf(missed - 1, total, TOLERATED) < chance
        for row, column in zip(*beyond.nonzero(), strict=True):
            share = missed[row, column] / total[row, column]
            yield f"{names[column]}, {INTERVALS[row]}, {where}: {share:.0%} of {total[row, column]}"
