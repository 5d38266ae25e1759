"""The Python interface. The command is a thin layer over it.

sympy, z3, Polars and MkDocs are imported only by the methods that need them.
"""

from ..evaluate.answer import Answer as Answer
from ..language.diagnostics import BookError as BookError
from ..language.diagnostics import Diagnostic as Diagnostic
from ..language.diagnostics import InputError as InputError
from ..language.diagnostics import NoAnswer as NoAnswer
from ..language.diagnostics import TariffbookError as TariffbookError
from ..tables.file import TableFile as TableFile
from .book import Book as Book
from .book import load as load
from .edition import Edition as Edition
from .explanation import Explanation as Explanation
from .listings import NameInfo as NameInfo
from .listings import RevisionInfo as RevisionInfo
