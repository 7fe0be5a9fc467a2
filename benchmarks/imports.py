"""Time and memory of an import, against the size of its files.

Reads the first eighth, quarter, half and all of the years in France's deaths and exposures from the
Human Mortality Database. If cost is in line with size, the cost of a megabyte stays the same.
"""

import os
import time
import tracemalloc
from pathlib import Path

from lifemode.core.reading import read_tables

REFERENCE = Path(os.environ.get("LIFEMODE_REFERENCE_DATA", Path(__file__).parents[2] / "shared"))
HEADER_LINES = 3
AGES = 111
REPEATS = 5

Files = list[tuple[str | None, bytes]]


def first_years(path: Path, share: float) -> bytes:
    lines = path.read_bytes().splitlines(keepends=True)
    years = round((len(lines) - HEADER_LINES) / AGES * share)
    return b"".join(lines[: HEADER_LINES + years * AGES])


def seconds(files: Files) -> float:
    start = time.process_time()
    read_tables(files)
    return time.process_time() - start


def tables_and_peak(files: Files) -> tuple[int, int]:
    tracemalloc.start()
    count = len(read_tables(files).tables)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return count, peak


def main() -> None:
    paths = [REFERENCE / f"data/hmd/FRATNP.{kind}_1x1.txt" for kind in ("Deaths", "Exposures")]
    if not all(path.exists() for path in paths):
        print(f"skipped: no French files under {REFERENCE}; set LIFEMODE_REFERENCE_DATA")
        return
    shares = (1 / 8, 1 / 4, 1 / 2, 1)
    inputs: list[Files] = [[(p.name, first_years(p, share)) for p in paths] for share in shares]
    rounds = [[seconds(files) for files in inputs] for _ in range(REPEATS)]
    rows = [
        (sum(len(content) for _, content in files), min(times), *tables_and_peak(files))
        for files, times in zip(inputs, zip(*rounds, strict=True), strict=True)
    ]
    least_size, least_time, _, least_peak = rows[0]
    print("tables     MB  CPU s  peak MB   size ×  time ×  memory ×")
    for size, cost, tables, peak in rows:
        ratios = f"{size / least_size:8.1f}{cost / least_time:8.1f}{peak / least_peak:10.1f}"
        print(f"{tables:6}{size / 1e6:7.2f}{cost:7.2f}{peak / 1e6:9.1f} {ratios}")


if __name__ == "__main__":
    main()
