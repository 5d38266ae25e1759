"""tariffbook lsp"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..book.folder import book_path
from .extras import require
from .options import Shared, book_option
from .progress import rest


@click.command("lsp", short_help="Run the language server, for an editor.")
@book_option
@click.option("--stdio", is_flag=True, expose_value=False, hidden=True)  # as some editors add
def command(**options: Any) -> None:
    """Speak the Language Server Protocol on standard input and output. An editor starts it.

    Each file is taken with the rulebook in its own folder. The options are needed only to edit
    an amendment, and name it and the book under it.

    \b
    Examples:
      tariffbook lsp
      tariffbook lsp --book pjm-rpm --amendment mine
    """
    require("lsp", "pygls")
    from ..lsp.server import serve

    rest()
    book, amendments = Shared(**options).folders
    amended = [book_path(Path(book) if book else None), *map(Path, amendments)]
    click.get_current_context().exit(serve(amended if amendments else ()))
