"""From components to a Pyomo model, and from that to matrices."""

import sys
import threading
from importlib import import_module


def _spare_pyomo_the_rest_of_scipy() -> None:
    """Pyomo imports scipy.stats as soon as it sees scipy, which takes half a second.

    Hidden for that one moment, scipy stays a deferred import that Pyomo resolves on first use.
    Another thread could import scipy a second time meanwhile, so it then is not hidden.
    """
    if "pyomo" not in sys.modules and threading.active_count() == 1:
        import_module("scipy.sparse")
        scipy = sys.modules.pop("scipy")
        try:
            import_module("pyomo.common.dependencies")
        finally:
            sys.modules["scipy"] = scipy


_spare_pyomo_the_rest_of_scipy()
