"""Prints every benchmark, or those named. Each runs in a process of its own."""

import argparse
import os
import subprocess
import sys

SPEED = (
    "numerics",
    "forecast.speed",
    "imports",
    "command",
    "round_trip",
    "two_workers",
    "large_series",
    "many_areas",
    "million_replicates",
    "listing",
    "waiting",
    "neighbours",
    "gateway_memory",
)
STUDIES = ("chaos", "areas", "convergence", "coverage", "sweep", "forecast")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"speed, or any of {', '.join(SPEED + STUDIES)}")
    names = parser.parse_args().names or [*SPEED, *STUDIES]
    names = [n for name in names for n in (SPEED if name == "speed" else [name])]
    if unknown := set(names) - {*SPEED, *STUDIES}:
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        if subprocess.run(command, env=environment, check=False).returncode:
            failed.append(name)
    sys.exit(f"did not finish: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
