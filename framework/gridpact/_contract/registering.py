"""Makes a class available without a package."""

from typing import TypeVar

from gridpact._contract.internals.registry import add_to_process
from gridpact._contract.plugin import Plugin

P = TypeVar("P", bound=Plugin)


def register(plugin: type[P]) -> type[P]:
    """Make a class available to every case in this process, without packaging it.

    It also works as a decorator. Registering a class of the same name again, as when a
    notebook's cell is run twice, replaces the earlier one.
    """
    add_to_process(plugin)
    return plugin
