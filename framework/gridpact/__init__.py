"""Plan what neighbouring microgrids build alone or together, and who pays what.

`__init__.pyi` lists the whole public API. Each name is imported on first use, so that the command
starts quickly.
"""

import lazy_loader as _lazy

__getattr__, __dir__, _names = _lazy.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not name.startswith("_")]
