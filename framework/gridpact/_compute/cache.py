"""Finished solves on disk, so that an interrupted run resumes."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridpact._compute.digests import digest

_MOST_BYTES = 2_000_000_000


class Memo:
    """What one task solved in an earlier run, and what it has used in this one.

    The task's name only says where to look. An entry counts only under the key that the task
    computes from what it is about to solve.
    """

    def __init__(self, known: dict[str, Any] | None = None, is_on: bool = True) -> None:
        self._known, self._is_on = known or {}, is_on
        self.used: dict[str, Any] = {}

    def __bool__(self) -> bool:
        """False if nothing will be stored, so that keys need not be computed."""
        return self._is_on

    @property
    def news(self) -> dict[str, Any]:
        """Its entries, if they have changed and are to be stored."""
        return self.used if self and self.used.keys() - self._known.keys() else {}

    def recall(self, key: str) -> Any:
        """The stored value, or None."""
        value = self._known.get(key)
        return None if value is None else self.keep(key, value)

    def keep(self, key: str, value: Any) -> Any:
        """Store a JSON value, and return it."""
        self.used[key] = value
        return value


class Cache:
    """One file for each job, to which memos are appended. A damaged line is passed over."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._loaded: dict[str, dict[str, Any]] = {}
        self._is_trimmed = False
        self.warnings: list[str] = []

    @property
    def is_on(self) -> bool:
        """Whether it has a folder that works."""
        return self._folder is not None

    def get(self, job: str, task: str) -> dict[str, Any]:
        """A task's entries, by key."""
        if self._folder is None:
            return {}
        if job not in self._loaded:
            self._loaded[job] = dict(_entries(self._folder / f"{job}.jsonl"))
        return self._loaded[job].get(task, {})

    def put(self, job: str, task: str, entries: dict[str, Any]) -> None:
        """Store a task's entries. If that fails, the run goes on without a cache."""
        if self._folder is None:
            return
        line = json.dumps([task, entries])
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._is_trimmed:
                self._is_trimmed = True
                _trim(self._folder)
            with (self._folder / f"{job}.jsonl").open("a", encoding="utf-8") as file:
                file.write(f"\n{digest(line)[:16]} {line}")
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


def _trim(folder: Path) -> None:
    """Remove the oldest of the cache's own files beyond the size limit."""
    with suppress(OSError):  # another run may be doing the same
        files = [(path.stat(), path) for path in folder.glob("[0-9a-f]" * 64 + ".jsonl")]
        total = 0
        for facts, path in sorted(files, key=lambda file: -file[0].st_mtime):
            total += facts.st_size
            if total > _MOST_BYTES:
                path.unlink()
