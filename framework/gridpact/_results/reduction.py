"""How well the kept scenarios stand for all of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class ReductionReport:
    """What a scenario reduction kept, and what that changed."""

    method: str
    probabilities: Mapping[int, float]
    """By each kept scenario's number among all periods, from 1."""
    distance: float
    """The mean distance from a scenario to the nearest kept one, as a share of a series' range."""
    bias: Mapping[str, float]
    """For each series that varies, its kept mean against its true mean: -0.05 is 5% too low."""

    def to_dict(self) -> dict[str, Any]:
        """The report as it appears in the JSON output."""
        return {
            "method": self.method,
            "kept": [{"scenario": n, "probability": p} for n, p in self.probabilities.items()],
            "distance": self.distance,
            "bias": dict(self.bias),
        }
