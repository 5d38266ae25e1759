"""Where a result goes, and how it gets there whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ..language.diagnostics import refusal, series

SEPARATORS = {".csv": ",", ".tsv": "\t"}
FORMATS = (*SEPARATORS, ".xlsx", ".parquet")


@dataclass(frozen=True)
class Destination:
    path: Path

    @property
    def is_text(self) -> bool:
        return self.path.suffix.lower() in SEPARATORS


def destination(
    path: str | os.PathLike[str],
    inputs: Iterable[str | os.PathLike[str]] = (),
    formats: Sequence[str] = FORMATS,
) -> Destination:
    """Checked before any work is done."""
    target = Path(path)
    if target.suffix.lower() not in formats:
        raise refusal("bad-output", f"{target} must end in {series(formats, 'or')}")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        cause = "is not a regular file" if target.exists() else "is in a folder that does not exist"
        raise refusal("bad-output", f"{target} {cause}")
    if target.exists() and any(Path(other).exists() and target.samefile(other) for other in inputs):
        raise refusal("bad-output", f"{target} is one of the inputs", None, "write to another file")
    return Destination(target)


@contextmanager
def atomically(target: Destination) -> Iterator[Path]:
    """A scratch path beside the target, which takes its place only if the block ends well."""
    path = target.path.resolve()
    try:
        with TemporaryDirectory(prefix=".tariffbook-", dir=path.parent) as folder:
            scratch = Path(folder) / path.name
            yield scratch
            if path.exists():
                scratch.chmod(path.stat().st_mode)
            scratch.replace(path)
    except OSError as error:
        hint = "if it is open in Excel, close it" if isinstance(error, PermissionError) else None
        raise refusal(
            "bad-output", f"cannot write {target.path}: {error.strerror or error}", None, hint
        ) from None
