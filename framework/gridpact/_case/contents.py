"""What a case holds, below the level of its keys."""

from collections.abc import Iterable, Iterator
from typing import Any

from gridpact._case.schema import Case
from gridpact._contract.plugin import Plugin
from gridpact._contract.series import Conversion, Series, source_of
from gridpact._contract.spec import find
from gridpact._ground.errors import InputError
from gridpact._ground.wording import suggest


def plugins_in(value: Any) -> Iterator[Plugin]:
    """Every plugin below `value`, with the conversions inside its series."""
    yield from (plugin for _, plugin, _ in find(value, Plugin))
    for _, series, _ in find(value, Series):
        if isinstance(given := source_of(series).given, Conversion):
            yield given
            yield from plugins_in(given)


def coalition_of(case: Case, names: Iterable[str]) -> tuple[str, ...]:
    """The named microgrids, in the order of the case."""
    wanted = {names} if isinstance(names, str) else set(names)
    for name in sorted(wanted - set(case.microgrids)):
        raise InputError(f"there is no microgrid '{name}'; {suggest(name, case.microgrids)}")
    if not wanted:
        raise InputError("a coalition needs at least one microgrid")
    return tuple(name for name in case.microgrids if name in wanted)
