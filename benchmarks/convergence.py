"""Every year and sex of Iceland, Czechia and Switzerland: how often does each law converge?

Each table also goes through the other kinds of job. A crash, or a gap with no reason, ends the run.
"""

from collections import Counter

from lifemode.core import analyses
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.mode_distribution.models import ModeDistributionOptions
from lifemode.core.analyses.model_fit.models import ModelFitOptions
from lifemode.core.analyses.scenario.models import ScenarioOptions
from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators import indicator_catalogue
from tests.reference import counts, years_of

SOURCES = {"ISL": "Iceland", "CZE": "Czechia", "switzerland": "Switzerland"}
REPLICATES = 20


def explained(options, table):
    outcome = analyses.run(options, [table])
    for row in outcome.estimates:
        if row.reason is None and None in (row.estimate, row.lower, row.upper):
            raise AssertionError(f"a missing value has no reason: {row}")
    return outcome.result


def main():
    common = {"replicates": REPLICATES, "seed": 1}
    direct = [entry.example for entry in indicator_catalogue() if "fitted" not in entry.definition]
    others = [
        *(BootstrapOptions(indicators=direct, scheme=s, **common) for s in ("period", "posterior")),
        BootstrapOptions(scheme="stationary", **common),
        ModeDistributionOptions(),
        ScenarioOptions(decline=0.02, **common),
    ]
    tables, converged, modes, replicates = Counter(), Counter(), Counter(), Counter()
    for source in SOURCES:
        for table in (counts(source, y, s) for y in years_of(source) for s in ("female", "male")):
            tables[source] += 1
            for options in others:
                explained(options, table)
            for law, fit in explained(ModelFitOptions(**common), table).laws.items():
                converged[source, law] += fit.converged
                modes[law] += fit.mode.estimate is not None
                replicates[law] += fit.valid_replicates
    columns = " | ".join(f"{name} ({tables[source]})" for source, name in SOURCES.items())
    print(f"| law | {columns} | with a mode | replicates |\n|{'---|' * 6}")
    for law in LAW_NAMES:
        fitted = sum(converged[source, law] for source in SOURCES)
        shares = [converged[source, law] / tables[source] for source in SOURCES]
        shares += [modes[law] / tables.total(), replicates[law] / (fitted * REPLICATES)]
        print(f"| `{law}` | {' | '.join(f'{share:.1%}' for share in shares)} |")


if __name__ == "__main__":
    main()
