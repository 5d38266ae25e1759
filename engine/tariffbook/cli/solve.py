"""tariffbook solve"""

from __future__ import annotations

from typing import Any

import click

from ..api import replies
from ..api.typed import pair
from ..display.blocks import subject
from ..display.text import columns
from . import completion
from .options import Shared, edition_options, json_option, question_options, single
from .output import show, show_json


@click.command("solve", short_help="Find the input that gives a target.")
@click.argument("name", shell_complete=completion.names)
@single("--target", metavar="RULE=VALUE", required=True, help="The result to reach.")
@edition_options
@question_options
@json_option
def command(name: str, target: str, **options: Any) -> None:
    """Find every value of NAME at which a rule meets a target, within the assumptions.

    The answer can be a whole range. Exits with 3 if there is none.

    \b
    Examples:
      tariffbook solve UCAP_Supply --target UCAP_Price=11.77 --on 2022-06-01 --for locality=NYC
      tariffbook solve NetEAS --target RP=20 --on 2023-05-01 --for locality=NYC
    """
    shared = Shared(**options)
    rule, value = pair("--target", "RULE=VALUE", target)
    solutions = shared.edition().solve(name, rule, value, **shared.question)
    if shared.as_json:
        show_json(replies.results(solutions))
    replies.require_solution(solutions)
    if not shared.as_json:
        rows = columns(
            ([subject(s.name, s.where), s.text, "" if s.reason else s.method] for s in solutions),
            gap=4,
        )
        for solution, row in zip(solutions, rows, strict=True):
            show(row, *(f"  {note}" for note in (*solution.notes, solution.reason) if note))
