"""A tariff manual as code.

>>> import tariffbook
>>> edition = tariffbook.load().on("2023-05-01")
>>> edition.evaluate("RP", where={"locality": "NYC"})
<Answer RP, NYC: $21.20/kW-month, posted>
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import (
        Answer,
        Book,
        BookError,
        Diagnostic,
        Edition,
        Explanation,
        InputError,
        NameInfo,
        NoAnswer,
        RevisionInfo,
        TableFile,
        TariffbookError,
        load,
    )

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

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Loaded on first use, so that the command can set up before the engine is imported."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(".api", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
