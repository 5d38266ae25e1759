"""tariffbook eval"""

from __future__ import annotations

from typing import Any

import click

from ..api import replies
from ..display.blocks import counted
from . import completion
from .answers import answer_lines, finish
from .options import Shared, edition_options, json_option, question_options, single
from .output import show, show_json


@click.command("eval", short_help="Give the value of inputs and rules.")
@click.argument(
    "names", metavar="NAME...", nargs=-1, required=True, shell_complete=completion.names
)
@edition_options
@question_options
@single(
    *("-o", "--output"),
    metavar="FILE",
    help="Write a table (.csv, .tsv, .xlsx, .parquet, .json) or a chart (.png, .svg, .pdf).",
)
@json_option
def command(names: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Give the value of inputs and rules, for every member unless --for picks one.

    A figure that the publisher posted is the answer, with the formula's result beside it. It gives
    way to the formula when you set something that it depends on.

    \b
    Examples:
      tariffbook eval RP --on 2006-06-01
      tariffbook eval RP MaxPrice --on 2023/24 --for locality=NYC
      tariffbook eval RP --on "2005 to 2026" -o prices.xlsx
      tariffbook eval RP --on 2023-08-01 --known-on 2023-01-01
      tariffbook eval UCAP_RP --on 2022-06-01 --for locality=NYC --set EFORd=5%
    """
    shared = Shared(**options)
    answers = shared.edition().evaluate_all(names, output=output, **shared.question)
    known = sum(answer.value is not None for answer in answers)
    if shared.as_json:
        show_json(replies.results(answers))
    elif known and output:
        gaps = f" and {counted(len(answers) - known, 'gap')}" * (known < len(answers))
        show(f"Wrote {counted(known, 'answer')}{gaps} to {output}.")
    elif known:
        show(*answer_lines(answers))
    finish(answers)
