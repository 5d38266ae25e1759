"""tariffbook fmt"""

from __future__ import annotations

from pathlib import Path

import click

from ..authoring.files import untidy, write
from ..display.blocks import counted
from .options import json_option, single
from .output import FAULTS_FOUND, show, show_json


@click.command("fmt", short_help="Lay out formulas and align tables.")
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(path_type=Path))
@single("--book", metavar="DIR", help="The rulebook's folder, as in other commands.")
@single("--amendment", metavar="DIR", help="An amendment's folder.")
@click.option("--check", is_flag=True, help="Write nothing; exit with 1 if a file would change.")
@json_option
def command(paths: tuple[Path, ...], check: bool, as_json: bool, **folders: str | None) -> None:
    """Lay out the rule files, or rulebook folders, that you name.

    Comments, prose, encoding and meaning are kept. If any file does not parse, none is changed.

    \b
    Examples:
      tariffbook fmt my-tariff
      tariffbook fmt my-tariff/2025.md --check
    """
    paths += tuple(Path(folder) for folder in folders.values() if folder is not None)
    if not paths:
        raise click.UsageError("name a rulebook's folder or a rule file")
    changed = untidy(paths)
    if not check:
        for path, data in changed.items():
            write(path, data)
    if as_json:
        show_json({"changed": list(map(str, changed)), "written": not check})
    else:
        outcome = "would change" if check else "changed"
        show(*map(str, changed), f"{counted(len(changed), 'file')} {outcome}.")
    if check and changed:
        click.get_current_context().exit(FAULTS_FOUND)
