"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.options import SIMULATED_TABLES, Common, DistributionChoices, Replicates
from lifemode.core.results import ModeProbabilities, Result, TableInfo


class ModeDistributionOptions(Common, DistributionChoices):
    kind: Literal["mode_distribution"] = "mode_distribution"
    replicates: Replicates = Field(SIMULATED_TABLES, description="Tables drawn by `simulation`.")


class ModeDistributionResult(Result, ModeProbabilities):
    kind: Literal["mode_distribution"] = "mode_distribution"
    table: TableInfo
