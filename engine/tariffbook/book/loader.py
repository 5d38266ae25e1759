"""The driver: from a folder to a rulebook, through the cache when it can."""

from __future__ import annotations

from functools import reduce
from pathlib import Path

from ..language.diagnostics import BookError, Faults, in_file_order
from . import cache
from .folder import Folder, amended, book_path, read_folder
from .garbage import uncollected
from .model import Rulebook
from .wording import Wordings


def read_files(path: Path | None, *amendments: Path) -> Folder:
    """A book's files, or the bundled book's, with each amendment laid over them in turn."""
    return reduce(amended, amendments, read_folder(book_path(path)))


def load_rulebook(path: Path | None = None, *amendments: Path) -> Rulebook:
    return rulebook_in(read_files(path, *amendments))


@uncollected()
def rulebook_in(folder: Folder) -> Rulebook:
    book = cache.fetch(folder)
    if book is None:
        book = compile_rulebook(folder)
        cache.store(folder, book)
    return book


def compile_rulebook(folder: Folder) -> Rulebook:
    from .assemble import assemble  # imports Lark, which a cached book does without

    faults = Faults()
    book = assemble(folder, faults)
    if faults.found:
        raise BookError(*in_file_order(faults.found + Wordings(book).static_faults()))
    return book
