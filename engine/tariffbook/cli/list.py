"""tariffbook list"""

from __future__ import annotations

from typing import Any

import click

from ..api import replies
from ..display.text import columns
from .options import Shared, edition_options, json_option
from .output import show, show_json


@click.command("list", short_help="List the names in force.")
@edition_options
@json_option
def command(**options: Any) -> None:
    """List the inputs and rules in force, by section, with their units.

    \b
    Examples:
      tariffbook list --on 2006-06-01
      tariffbook list --revision 2023 --json
    """
    shared = Shared(**options)
    edition = shared.edition()
    names = replies.names_in_force(edition)
    if shared.as_json:
        show_json(replies.listing(edition, names))
        return
    rows = columns(
        [
            n.name,
            n.kind,
            n.form or n.unit,
            (n.label + f" (per {', '.join(n.per)})" * bool(n.per)).strip(),
        ]
        for n in names
    )
    sections: dict[str, list[str]] = {}
    for name, row in zip(names, rows, strict=True):
        since = f" (revision {name.revision})" if name.revision else ""
        sections.setdefault(name.section_title + since, []).append(f"  {row}")
    show("\n\n".join("\n".join([title, *lines]) for title, lines in sections.items()))
