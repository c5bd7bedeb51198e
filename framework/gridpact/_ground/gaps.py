"""How an optimality gap is written. It is infinite where a plan has no bound."""

import math


def gap_text(gap: float, spec: str = ".4%") -> str:
    """Such as "gap 0.0012%", or "no bound"."""
    return f"gap {gap:{spec}}" if math.isfinite(gap) else "no bound"


def gap_to_json(gap: float) -> float | None:
    """JSON has no infinity."""
    return gap if math.isfinite(gap) else None


def gap_from_json(gap: float | None) -> float:
    """The reverse of `gap_to_json`."""
    return math.inf if gap is None else gap
