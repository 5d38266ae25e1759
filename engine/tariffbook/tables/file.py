"""A file of rows, and how to read what the file itself leaves open."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from typing import Literal

from ..language.diagnostics import Diagnostic


@dataclass(frozen=True)
class TableFile:
    """A CSV, TSV, xlsx or Parquet file. The options are needed only when a message asks for one."""

    path: str | os.PathLike[str]
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["mdy", "dmy"] | None = None

    def __str__(self) -> str:
        return os.fspath(self.path)


class TableWarning(UserWarning):
    """Something about a file that may be a slip. Its one argument is a Diagnostic."""

    def __str__(self) -> str:
        return str(self.args[0].message)


def as_table_file(file: TableFile | str | os.PathLike[str]) -> TableFile:
    return file if isinstance(file, TableFile) else TableFile(file)


def warn(code: str, message: str, help: str | None = None) -> None:
    warnings.warn(TableWarning(Diagnostic(code, message, None, help, "warning")), stacklevel=2)
