"""tariffbook verify"""

from __future__ import annotations

from typing import Any

import click

from .memo import show_memo
from .options import Shared, edition_options, format_options, single
from .output import FAULTS_FOUND, show_json


@click.command("verify", short_help="Hold the book to one of its documents.")
@click.argument("document", type=click.Path())
@single("--source", metavar="TEXT", help="Look for the figures that the book cites to this source.")
@edition_options
@format_options
def command(document: str, source: str | None, **options: Any) -> None:
    """Compare each equation in a document with the rule in force, by meaning.

    DOCUMENT is Markdown or text with LaTeX equations, a Word file or, for figures only, a PDF.
    Exits with 1 if an equation differs or a figure is not found.

    \b
    Examples:
      tariffbook verify section-5.5.docx --on 2005-09-01
      tariffbook verify slides.pdf --source "Annual Update for 2023-2024" --markdown
    """
    shared = Shared(**options)
    result = shared.edition().verify(document, source)
    if shared.as_json:
        show_json(result.as_json())
    else:
        show_memo(result.blocks(), shared.markdown)
    if not result.ok:
        click.get_current_context().exit(FAULTS_FOUND)
