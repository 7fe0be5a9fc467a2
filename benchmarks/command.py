"""`lifemode estimate` on the example, from start to exit, against importing NumPy.

Both have their bytecode cached, as an installed package has, and one BLAS thread. Processor time is
the figure to trust on a busy machine.
"""

import os
import resource
import subprocess
import sys
import time
from importlib.resources import files
from statistics import median

ROUNDS = 5
TARGET = 6
ESTIMATE = ["-m", "lifemode.service", "estimate", str(files("lifemode.core") / "data/denmark.csv")]
RUNS = {
    "import numpy": ["-c", "import numpy"],
    "one table": [*ESTIMATE, "--year", "2012", "--sex", "female"],
    "all 78 tables": ESTIMATE,
}


def seconds(arguments):
    """Processor time, and time on the clock."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.perf_counter() - start


def main():
    rounds = [[seconds(arguments) for arguments in RUNS.values()] for _ in range(ROUNDS + 1)][1:]
    print(f"{'':14}{'CPU s':>7}{'CPU ×':>8}{'clock ×':>9}   (target: {TARGET} ×)")
    for i, name in enumerate(RUNS):
        cpu, clock = (median(row[i][j] / row[0][j] for row in rounds) for j in (0, 1))
        print(f"{name:14}{median(row[i][0] for row in rounds):7.2f}{cpu:8.1f}{clock:9.1f}")


if __name__ == "__main__":
    main()
