"""The commands whose libraries are installed only on request."""

from __future__ import annotations

from importlib.util import find_spec

from ..language.diagnostics import refusal, series


def require(extra: str, *libraries: str) -> None:
    if absent := [library for library in libraries if not find_spec(library)]:
        hint = f'pip install "tariffbook[{extra}]", or in a clone: pip install ".[{extra}]"'
        raise refusal("missing-extra", f"`{extra}` needs {series(absent)}", None, hint)
