"""A tariff manual as code.

>>> import tariffbook
>>> edition = tariffbook.load().on("2023-05-01")
>>> edition.evaluate("RP", where={"locality": "NYC"})
<Answer RP, NYC: $21.20/kW-month, posted>
"""

from .api import Book, Edition, Explanation, NameInfo, RevisionInfo, load
from .evaluate.answer import Answer
from .language.diagnostics import BookError, Diagnostic, InputError, NoAnswer, TariffbookError
from .tables.file import TableFile

__version__ = "0.1.0"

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
