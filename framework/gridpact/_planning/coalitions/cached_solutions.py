"""Solutions as the cache holds them, under a digest of the very matrices that were solved."""

import base64
import zlib
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from gridpact._compute.digests import digest, package_digest
from gridpact._ground.arrays import Floats
from gridpact._solver import Options, Problem, Solution

LIBRARIES = ("clarabel", "highspy", "numpy", "piqp", "pyomo", "scipy")
_PLAIN = ("objective", "bound", "route", "is_trusted")


def key_of(problem: Problem, options: Options, purpose: str) -> str:
    """Whatever a plugin read or imported has reached the matrices, or else does not matter."""
    arrays: list[Any] = [
        problem.row_lower,
        problem.row_upper,
        problem.lower,
        problem.upper,
        problem.linear,
    ]
    arrays += [problem.integer, *vars(problem.squares).values()]
    for matrix in (problem.matrix.sorted_indices(), problem.hessian.sorted_indices()):
        arrays += [matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)]
    settings = repr((purpose, problem.constant, options.name))
    return digest(_versions(), settings, *(array.tobytes() for array in arrays))


def packed(solution: Solution) -> dict[str, Any]:
    """A solution as JSON, to the last digit."""
    assert solution.duals is not None
    arrays = {"x": _text(solution.x), "duals": _text(solution.duals)}
    return arrays | {name: getattr(solution, name) for name in _PLAIN}


def unpacked(stored: dict[str, Any]) -> Solution:
    """The inverse of `packed`."""
    x, duals = _numbers(stored["x"]), _numbers(stored["duals"])
    return Solution(x, duals=duals, **{name: stored[name] for name in _PLAIN})


def _text(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def _numbers(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8").astype(float)


@cache
def _versions() -> str:
    return repr([package_digest("gridpact"), *map(metadata.version, LIBRARIES)])
