"""tariffbook history"""

from __future__ import annotations

from typing import Any

import click

from ..analysis.changes.history_memo import history_blocks
from . import completion
from .memo import show_memo
from .options import (
    Shared,
    book_option,
    for_option,
    format_options,
    known_on_option,
    scenario_option,
)
from .output import show_json


@click.command("history", short_help="Show every version and value of a name.")
@click.argument("name", shell_complete=completion.names)
@book_option
@known_on_option
@scenario_option
@for_option
@format_options
def command(name: str, **options: Any) -> None:
    """Show every version of a name and every value on record, with dates, sources and gaps.

    \b
    Examples:
      tariffbook history RP --for locality=NYC
      tariffbook history MSPC --markdown
    """
    shared = Shared(**options)
    history = shared.load().history(name, shared.members, shared.known_on, shared.scenario)
    if shared.as_json:
        show_json(history.as_json())
    else:
        show_memo(history_blocks(history), shared.markdown)
