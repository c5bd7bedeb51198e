"""What a result says about how it was made."""

import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from gridpact._case.contents import plugins_in
from gridpact._case.schema import Case, origin_of
from gridpact._contract.plugin import Plugin, kind_of, name_of
from gridpact._ground.versions import __version__
from gridpact._planning.coalitions.recall import LIBRARIES
from gridpact._series.selection import reducer_of
from gridpact._solver import Options


def record_of(
    case: Case, concepts: Sequence[Plugin], inputs: dict[str, str], options: Options
) -> dict[str, Any]:
    """The resolved case, the inputs' hashes, the versions, and the solver's settings."""
    used = [*plugins_in(case), *concepts]
    if case.scenarios.reduce_to:
        used.append(reducer_of(case))
    entries = {
        name_of(p): origin_of(case).registry.entries.get((kind_of(type(p)), name_of(p)))
        for p in used
    }
    return {
        "case": case.model_dump(mode="json"),
        "concepts": {name_of(concept): concept.model_dump(mode="json") for concept in concepts},
        "sha256": inputs,
        "versions": {"gridpact": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in (*LIBRARIES, "pvlib", "windpowerlib")},
        "plugins": {
            name: entry.origin if entry else "this program"
            for name, entry in sorted(entries.items())
        },
        "solver": options.solver,
        "gap": options.gap,
    }
