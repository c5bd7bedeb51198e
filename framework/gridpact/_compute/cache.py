"""Finished tasks on disk, so that an interrupted run resumes."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridpact._compute.fingerprint import digest


class Cache:
    """One file for each job, to which answers are appended. A damaged line is passed over."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._loaded: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []

    @property
    def is_on(self) -> bool:
        """Whether it has a folder that works."""
        return self._folder is not None

    def get(self, job: str | None, task: str) -> Any:
        """The stored answer, or None."""
        if job is None or self._folder is None:
            return None
        if job not in self._loaded:
            self._loaded[job] = dict(_entries(self._folder / f"{job}.jsonl"))
        return self._loaded[job].get(task)

    def put(self, job: str | None, task: str, answer: Any) -> None:
        """Store an answer. If that fails, the run goes on without a cache."""
        if job is None or self._folder is None:
            return
        entry = json.dumps([task, answer])
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with (self._folder / f"{job}.jsonl").open("a", encoding="utf-8") as file:
                file.write(f"\n{digest(entry)[:16]} {entry}")
        except OSError as error:
            self.warnings.append(
                f"The cache in {self._folder} cannot be written ({error.strerror})."
            )
            self._folder = None


def _entries(path: Path) -> list[Any]:
    with suppress(OSError):
        lines = (line.partition(" ") for line in path.read_text("utf-8", "replace").split("\n"))
        return [json.loads(entry) for check, _, entry in lines if check == digest(entry)[:16]]
    return []
