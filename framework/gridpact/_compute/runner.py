"""Runs batches of tasks wherever the user asked, and skips those already on disk."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from gridpact._compute.cache import Cache
from gridpact._compute.fingerprint import digest, job_digest
from gridpact._compute.local import Function, Task, run_locally
from gridpact._errors import InputError
from gridpact._solver.options import Options, Progress
from gridpact._wording import Notice, counted

if TYPE_CHECKING:
    from gridpact._compute.cluster import Cluster

_WORTH_A_NOTICE = 30  # tasks


class Runner:
    """A task is a job and a JSON item. Its answer is a JSON object, kept only if `proven`."""

    def __init__(
        self,
        options: Options,
        progress: Progress | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"the number of workers must be at least 1, not {workers}")
        self.options, self.progress = options, progress or (lambda _: None)
        self.cache = Cache(None if cache is None else Path(cache))
        self._workers = workers
        self._cluster: Cluster | None = None
        if scheduler is not None:
            from gridpact._compute import cluster

            self._cluster = cluster.Cluster(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster:
            self._cluster.close()

    def map(self, function: Function, tasks: Sequence[Task], noun: str) -> list[dict[str, Any]]:
        """The answers in the order of the tasks. `noun` names a task in messages."""
        jobs = {id(job): job for job, _ in tasks}
        digests = {key: job_digest(job) if self.cache.is_on else None for key, job in jobs.items()}
        settings = [function.__qualname__, self.options.gap, self.options.solver]
        keys = [(digests[id(job)], digest(json.dumps([settings, item]))) for job, item in tasks]
        answers = [self.cache.get(*key) for key in keys]
        left = [at for at, answer in enumerate(answers) if answer is None]
        if len(tasks) >= _WORTH_A_NOTICE:
            found = (
                f"; {len(tasks) - len(left):,} are in the cache" if len(left) < len(tasks) else ""
            )
            self.progress(Notice(f"This needs {counted(len(tasks), noun)}{found}."))
        pending = [tasks[at] for at in left]
        if self._cluster and pending:
            finished = self._cluster.run(function, pending, self.options)
        else:
            finished = run_locally(function, pending, self.options, self._workers)
        for done, (at, answer) in enumerate(finished, start=1):
            answers[left[at]] = answer
            if answer["proven"]:
                self.cache.put(*keys[left[at]], answer)
            self.progress(f"{done:,} of {counted(len(left), noun)} done")
        return answers
