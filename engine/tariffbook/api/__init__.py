"""The Python interface. The command is a thin layer over it.

sympy, z3, Polars and MkDocs are imported only by the methods that need them.
"""

from ..evaluate.answer import Answer
from ..language.diagnostics import BookError, Diagnostic, InputError, NoAnswer, TariffbookError
from ..tables.file import TableFile
from .book import Book, load
from .edition import Edition
from .explanation import Explanation
from .listings import NameInfo, RevisionInfo

__all__ = [
    "Answer",
    "Book",
    "BookError",
    "Diagnostic",
    "Edition",
    "Explanation",
    "InputError",
    "NameInfo",
    "NoAnswer",
    "RevisionInfo",
    "TableFile",
    "TariffbookError",
    "load",
]
