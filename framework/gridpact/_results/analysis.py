"""What the profiles of a case look like, before any planning."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gridpact._ground.versions import JSON_FORMAT
from gridpact._results.reduction import ReductionReport

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class AnalysisTables:
    """The tables of an analysis. `Analysis` is their public face."""

    name: str
    scenarios: str
    capacity_factors: pd.DataFrame
    """Each profile's mean over all scenarios and over the kept ones, and the bias between them."""
    site_correlations: pd.DataFrame
    """The correlation between each two profiles of one microgrid."""
    type_correlations: Mapping[str, pd.DataFrame]
    """For each component type whose profiles differ, their correlation matrix."""
    kept_scenarios: pd.DataFrame
    """The scenarios that plans are made on, with their start and probability."""
    profiles: pd.DataFrame
    """The kept profiles, with a row for each scenario and step."""
    reduction: ReductionReport | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `gridpact analyse --json` prints."""

        def plain(table: pd.DataFrame, orient: Any = "records") -> Any:
            return json.loads(table.to_json(orient=orient, double_precision=15))

        return {
            "format": JSON_FORMAT,
            "status": "valid",
            "name": self.name,
            "scenarios": self.scenarios,
            "capacity_factors": plain(self.capacity_factors),
            "site_correlations": plain(self.site_correlations),
            "type_correlations": {k: plain(t, "index") for k, t in self.type_correlations.items()},
            "kept_scenarios": plain(self.kept_scenarios),
            "reduction": self.reduction and self.reduction.to_dict(),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
