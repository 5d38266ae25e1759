"""Names that Excel accepts and can tell apart, which it does without regard to case."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

# A1 and R1C1 references, the two truth values, and names that Excel acts on.
_RESERVED = re.compile(
    r"[A-Z]{1,3}\d+|[RC]\d.*|R|C|RC|RC\d.*|TRUE|FALSE"
    r"|Print_(Area|Titles)|_FilterDatabase|Auto_(Open|Close|Activate|Deactivate).*",
    re.IGNORECASE,
)
_LONGEST = 240  # of Excel's 255 characters, which leaves room for a serial number


class CellNames:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in taken}
        self._serials: Counter[str] = Counter()

    def new(self, *parts: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", "_".join(filter(None, parts)))[:_LONGEST]
        name = f"x_{name}" if name[0].isdigit() else name
        if _RESERVED.fullmatch(name) or name.lower().startswith("_xl"):
            name = (
                f"{name}_"
                if not _RESERVED.fullmatch(f"{name}_") and name[0] != "_"
                else f"x_{name}"
            )
        found = name
        while found.casefold() in self._taken:
            self._serials[name] += 1
            found = f"{name}_{self._serials[name] + 1}"
        self._taken.add(found.casefold())
        return found
