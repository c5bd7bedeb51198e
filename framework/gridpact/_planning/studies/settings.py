"""The options that every way of solving takes."""

import os
from typing import Annotated, TypedDict

from gridpact._compute.runner import Runner
from gridpact._ground.signatures import Default
from gridpact._ground.wording import Progress
from gridpact._solver import DEFAULT_GAP, Options, checked_options, resolve_solver


class RunOptions(TypedDict, total=False):
    """Each is described where `solve` is."""

    gap: Annotated[float, Default(DEFAULT_GAP)]
    time_limit: Annotated[float | None, Default(None)]
    solver: Annotated[str, Default("auto")]
    workers: Annotated[int | None, Default(None)]
    scheduler: Annotated[str | None, Default(None)]
    cache: Annotated[str | os.PathLike[str] | None, Default(None)]
    progress: Annotated[Progress | None, Default(None)]


def solver_options(asked: RunOptions) -> Options:
    """What the solver is told. The time limit starts now."""
    given = (asked["gap"], asked["time_limit"], asked["solver"], asked["workers"])
    return resolve_solver(checked_options(*given))


def runner_for(asked: RunOptions) -> Runner:
    """Where the batches run."""
    return Runner(asked["progress"], asked["workers"], asked["scheduler"], asked["cache"])
