"""What to ask for instead, where a caution has a way out."""

from collections.abc import Iterator
from typing import Any

from lifemode.core.errors import Notice
from lifemode.core.options import Common
from lifemode.core.results import Result

_OF_RESAMPLING = {
    *("low_coverage", "no_variation", "ungrouping_error", "open_interval_bias", "low_open_age")
}
"""What the smoothed table does not suffer from."""
_BETTER_MODE = {"biased_mode": "mode", "assumes_law": "mode", "early_peak": "mode_hazard"}
_SMOOTHED = {"scheme": "posterior", "interval": "percentile"}


def _ways(notice: Notice, asked: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if notice.code in _OF_RESAMPLING:
        yield _SMOOTHED
    elif (better := _BETTER_MODE.get(notice.code)) and "indicators" in asked:
        names = (better if name in notice.indicators else name for name in asked["indicators"])
        yield {"indicators": list(dict.fromkeys(names))}
    elif notice.code == "few_replicates":
        yield {"replicates": max(1000, round(10 / (1 - asked["level"])))}
    elif (
        notice.code in ("wide_open_interval", "peak_in_open_interval")
        and "kannisto" in notice.message
    ):
        yield {"life_table": asked["life_table"] | {"closure": "kannisto"}}
    elif notice.code == "few_deaths":
        yield {"method": "exact"}
    elif notice.code == "narrow_intervals":
        yield {"model": "calibrated"}


def add_remedies(result: Result, options: Common) -> None:
    """Each holds only options that this kind takes, and that it would change."""
    asked = options.model_dump(mode="json", exclude={"table", "tables", *options.table_options})
    for i, notice in enumerate(result.warnings):
        ways = _ways(notice, asked) if notice.severity == "caution" else ()
        changes = [{k: v for k, v in way.items() if asked.get(k, v) != v} for way in ways]
        if found := list(filter(None, changes)):
            result.warnings[i] = notice.model_copy(update={"remedies": found})
