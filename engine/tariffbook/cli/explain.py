"""tariffbook explain"""

from __future__ import annotations

from typing import Any

import click

from ..api.edition import explained
from .answers import answer_lines, finish
from .options import Shared, edition_options, json_option, question_options
from .output import show, show_json


@click.command("explain", short_help="Show the working behind a value.")
@click.argument("name")
@edition_options
@question_options
@click.option("--depth", type=click.IntRange(1), metavar="N", help="Show N levels of formulas.")
@json_option
def command(name: str, depth: int | None, **options: Any) -> None:
    """Show the working: each formula, the numbers put in, the result, and every source.

    The working stops at posted figures. --recompute goes on through them to the inputs.

    \b
    Examples:
      tariffbook explain RP --on 2023-05-01 --for locality=NYC
      tariffbook explain RP --on 2023-05-01 --for locality=NYC --recompute --depth 3
    """
    shared = Shared(**options)
    answers = shared.edition().evaluate_all(name, **shared.question)
    explanations = [explained(answer, depth) for answer in answers]
    if shared.as_json:
        show_json({"results": [explanation.as_json() for explanation in explanations]})
    elif any(answer.value is not None for answer in answers):
        blocks = ("\n".join([*answer_lines([e.answer]), "", str(e)]).rstrip() for e in explanations)
        show("\n\n".join(blocks))
    finish(answers)
