"""Whether any coalition would gain by leaving a split."""

import math
from collections.abc import Mapping

from gridpact._games.game import Game, Objection
from gridpact._games.table import TableGame
from gridpact._results.sharing import Stability

SEARCH_SOLVES = 20


def stability_of(game: Game, costs: Mapping[str, float]) -> Stability:
    """Stable only with proof, and unstable only with a coalition to show for it."""
    if isinstance(game, TableGame) and not game._is_complete:
        found = game._worst_of(game._listed(), costs)
        objection = Objection(coalition=found.coalition, gain=found.gain, bound=math.inf)
    else:
        objection = game.objection(costs, None if game.is_small else SEARCH_SOLVES)
    tolerance = game.tolerance
    return Stability(
        in_core=True
        if objection.bound <= tolerance
        else False
        if objection.gain > tolerance
        else None,
        coalition=objection.coalition,
        gain=objection.gain,
        bound=objection.bound if math.isfinite(objection.bound) else None,
        tolerance=tolerance,
    )
