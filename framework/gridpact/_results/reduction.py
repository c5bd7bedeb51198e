"""How well the kept scenarios stand for all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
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
    starts: Mapping[int, str] = field(default_factory=dict)
    """When each kept scenario begins, if the data has dates."""
    stands_for: tuple[int, ...] = ()
    """For each period of the data, the number of the kept scenario that stands for it."""
    errors: Mapping[str, float | None] = field(default_factory=dict)
    """With `scenarios.tolerance`, each plan's estimate against its cost on all the data.

    -0.01 is 1% too low. None marks a plan that fails there.
    """

    def to_dict(self) -> dict[str, Any]:
        """The report as it appears in the JSON output."""
        kept = [
            {"scenario": n, "probability": p} | ({"start": self.starts[n]} if self.starts else {})
            for n, p in self.probabilities.items()
        ]
        document = {"method": self.method, "kept": kept, "distance": self.distance}
        further = {"stands_for": list(self.stands_for), "errors": dict(self.errors)}
        return document | {"bias": dict(self.bias)} | {k: v for k, v in further.items() if v}
