"""The hook through which a package offers its plugins."""

from collections.abc import Iterable

import pluggy

from gridpact._contract.plugin import Plugin

PROJECT = "gridpact"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def gridpact_plugins() -> Iterable[type[Plugin]]:
    """Return the classes that this module offers: components, concepts and so on."""
    raise NotImplementedError
