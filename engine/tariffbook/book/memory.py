"""Results that were costly to find, each under a digest of all that it rests on.

A book's are kept between runs, for the same engine and the same solvers. Losing them costs only time.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from itertools import islice
from typing import Any

from . import cache as files
from .folder import Folder

_MOST_KEPT = 100_000


@cache
def stamp() -> bytes:
    from importlib.metadata import version

    versions = f"{sys.version} {version('z3-solver')} {version('sympy')}"
    return files.engine_stamp("**/*.py", "**/*.lark") + versions.encode()


class Unremembered(Exception):
    """Raised in place of doing some work, for a caller who cannot wait."""


class Memory:
    """With no folder, it lasts only for this run."""

    def __init__(self, folder: Folder | None = None) -> None:
        self.folder = folder
        self.used: dict[str, Any] = {}  # or found, in this run
        self.patient = True
        self.widened = 0  # times that work took in assumptions about other rules
        self.cut_short = 0  # times that the clock stopped a solver while the machine was busy
        self.stopped: dict[str, int] = {}  # those problems, with the effort; for this run alone

    @cached_property
    def _kept(self) -> dict[str, Any]:
        with suppress(ValueError):
            if self.folder and (payload := files.read(self._name, stamp())):
                return dict(json.loads(payload))
        return {}

    @property
    def _name(self) -> str:
        assert self.folder
        return f"{files.name_for(self.folder.path)}.results"

    def get(self, key: str) -> Any:
        if key not in self.used and key in self._kept:
            self.used[key] = self._kept[key]
        return self.used.get(key)

    def put(self, key: str, value: Any) -> None:
        self.used[key] = value

    def learn(self, results: Mapping[str, Any]) -> None:
        self.used.update(results)

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Even if the work is interrupted. What was used longest ago goes first."""
        try:
            yield
        finally:
            used = dict(self.used)
            if self.folder and any(self._kept.get(key) != used[key] for key in used):
                self._kept = dict(islice((used | self._kept | used).items(), _MOST_KEPT))
                files.write(self._name, stamp(), json.dumps(self._kept).encode())
