"""Whether any coalition would gain by leaving a split."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gridpact._games.game import Game, Objection
from gridpact._games.table import TableGame
from gridpact._results.sharing import Stability

SEARCH_SOLVES = 20


def stability_of(game: Game, costs: Mapping[str, float]) -> Stability:
    """Stable only with proof, and unstable only with a coalition to show for it."""
    if isinstance(game, TableGame) and not game._is_complete:
        found = game._worst_of(game._listed(), costs)
        objection = replace(found, bound=math.inf)
    elif game.is_small:
        objection = game.objection(costs)
    else:
        game.announce(f"The stability check solves up to {SEARCH_SOLVES} coalition plans.")
        objection = game.objection(costs, SEARCH_SOLVES)
    tolerance = game.tolerance
    return Stability(
        in_core=_verdict(objection, tolerance),
        coalition=objection.coalition,
        gain=objection.gain,
        bound=objection.bound if math.isfinite(objection.bound) else None,
        tolerance=tolerance,
    )


def _verdict(objection: Objection, tolerance: float) -> bool | None:
    if objection.bound <= tolerance:
        return True
    return False if objection.gain > tolerance else None
