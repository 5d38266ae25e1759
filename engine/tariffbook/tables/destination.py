"""Where a result goes, and how it gets there whole or not at all."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..language.diagnostics import refusal, series

SEPARATORS = {".csv": ",", ".tsv": "\t"}
FORMATS = (*SEPARATORS, ".xlsx", ".parquet", ".json")
CHART_FORMATS = (".svg", ".png", ".pdf")
_DEVICE = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Destination:
    path: Path

    @property
    def is_text(self) -> bool:
        return self.path.suffix.lower() in (*SEPARATORS, ".json")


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


def is_device(name: str) -> bool:
    """Windows allows no file or folder such a name, whatever follows a dot."""
    return bool(_DEVICE.fullmatch(name.partition(".")[0]))


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Not from `tempfile`, whose folders are private: on Windows, what is made in one stays so."""
    folder = parent / f".tariffbook-{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        # A copy of something read-only is read-only too, and would not go.
        for root, folders, files in os.walk(folder):
            for path in (Path(root, name) for name in (*folders, *files)):
                if not path.is_symlink() and not os.access(path, os.W_OK):
                    path.chmod(0o700)
        shutil.rmtree(folder)


@contextmanager
def atomically(target: Destination) -> Iterator[Path]:
    """A scratch path beside the target, which takes its place only if the block ends well."""
    path = target.path.resolve()
    try:
        with scratch_folder(path.parent) as folder:
            scratch = folder / path.name
            yield scratch
            if path.exists():
                scratch.chmod(path.stat().st_mode)
            scratch.replace(path)
    except OSError as error:
        hint = "if it is open in Excel, close it" if isinstance(error, PermissionError) else None
        raise refusal(
            "bad-output", f"cannot write {target.path}: {error.strerror or error}", None, hint
        ) from None
