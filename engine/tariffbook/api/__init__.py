"""The Python interface. The command is a thin layer over it.

sympy, z3, Polars and MkDocs are imported only by the methods that need them.
"""

from .book import Book, load
from .edition import Edition, Explanation
from .listings import NameInfo, RevisionInfo

__all__ = ["Book", "Edition", "Explanation", "NameInfo", "RevisionInfo", "load"]
