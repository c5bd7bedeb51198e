"""Runs tasks on this machine's cores."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import Any

from gridpact._errors import SolverError
from gridpact._planning.job import Job
from gridpact._solver.options import Options
from gridpact._solver.parallel import can_fork, end_with_parent, usable_cores

Function = Callable[[Job, Any, Options], dict[str, Any]]
Task = tuple[Job, Any]
Answers = Iterator[tuple[int, dict[str, Any]]]

_WORTH_PROCESSES = 0.5  # seconds of work

_work: tuple[Function, Sequence[Task], Options]  # set in each worker process


def run_locally(
    function: Function, tasks: Sequence[Task], options: Options, workers: int | None
) -> Answers:
    """Each task's position and answer, as it finishes. The first shows how long they take."""
    # A spawned process imports the caller's script again, so that must be asked for.
    count = workers or (usable_cores() if can_fork() else 1)
    for at, task in enumerate(tasks):
        started = time.monotonic()
        yield at, function(*task, options)
        left = len(tasks) - at - 1
        if min(count, left) > 1 and (time.monotonic() - started) * left > _WORTH_PROCESSES:
            yield from _in_processes(
                (function, tasks, replace(options, fork=False)), at + 1, min(count, left)
            )
            return


def _in_processes(
    work: tuple[Function, Sequence[Task], Options], first: int, count: int
) -> Answers:
    context = multiprocessing.get_context("fork" if can_fork() else "spawn")
    with ProcessPoolExecutor(count, context, _start_worker, (work,)) as pool:
        try:
            futures = {pool.submit(_run, at): at for at in range(first, len(work[1]))}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise SolverError(
                "a worker process died, perhaps out of memory; try --workers 1"
            ) from None
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker(work: tuple[Function, Sequence[Task], Options]) -> None:
    global _work
    end_with_parent()
    _work = work


def _run(at: int) -> dict[str, Any]:
    function, tasks, options = _work
    return function(*tasks[at], options)
