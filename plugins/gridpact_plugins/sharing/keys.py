"""The true rules of allotment. Arrays go by meter, scenario and interval, and hold energy."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def share_of(part: Floats, whole: Floats) -> Floats:
    """At most 1, and 0 where there is no whole."""
    shares = np.zeros(np.broadcast(part, whole).shape)
    return np.clip(np.divide(part, whole, out=shares, where=whole > 0), 0, 1)


def pro_rata(imports: Floats, supply: Floats) -> Floats:
    """Every importer has the same share of its import covered."""
    return imports * share_of(supply, imports.sum(axis=0))


def by_static_keys(imports: Floats, supply: Floats, keys: Sequence[float]) -> Floats:
    """What a member cannot use of its part goes to nobody else."""
    return np.minimum(imports, np.reshape(keys, (-1, 1, 1)) * supply)


def by_priority(imports: Floats, supply: Floats, ranks: Sequence[int]) -> Floats:
    """Each rank is served in full before the next, and pro rata within itself."""
    allotted, rank_of = np.zeros_like(imports), np.array(ranks)
    for rank in sorted(set(ranks)):
        left = supply - allotted.sum(axis=0)
        allotted[rank_of == rank] = pro_rata(imports[rank_of == rank], left)
    return allotted


def among(shares: Mapping[str, float], members: Sequence[str]) -> dict[str, float]:
    """The shares of those who are present, scaled up to what all shares add up to."""
    present = {member: shares[member] for member in members if shares.get(member)}
    scale = sum(shares.values()) / (sum(present.values()) or 1)
    return {member: scale * share for member, share in present.items()}
