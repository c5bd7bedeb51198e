"""Digests of data and of code."""

import hashlib
import sys
from functools import cache
from pathlib import Path


def digest(*parts: bytes | str) -> str:
    """A hash of the parts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


def package_digest(module_name: str) -> str | None:
    """Of all source files of a module's top package, so that an edit counts as a new version."""
    top = module_name.partition(".")[0]
    return _core_digest() if top == "gridpact" else _source_digest(top)


@cache
def _core_digest() -> str | None:
    return _source_digest("gridpact")


def _source_digest(top: str) -> str | None:
    module = sys.modules.get(top)
    file = getattr(module, "__file__", None)
    if file is None or top == "__main__":
        return None
    files = sorted(Path(file).parent.rglob("*.py")) if hasattr(module, "__path__") else [Path(file)]
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in files))
