"""tariffbook explain"""

from __future__ import annotations

from typing import Any

import click

from ..api import replies
from ..api.explanation import Explanation, explained
from ..display.text import columns, screen_width
from ..language.numbers import readable
from . import completion
from .answers import answer_lines, finish
from .options import Shared, edition_options, json_option, question_options
from .output import show, show_json


@click.command("explain", short_help="Show the working behind a value.")
@click.argument("name", shell_complete=completion.names)
@edition_options
@question_options
@click.option("--depth", type=click.IntRange(1), metavar="N", help="Show N levels of formulas.")
@click.option(
    "--rank", is_flag=True, help="Rank the inputs by their effect, in place of the working."
)
@json_option
def command(name: str, depth: int | None, rank: bool, **options: Any) -> None:
    """Show the working: each formula, the numbers put in, the result, and every source.

    The working stops at posted figures. --recompute goes on through them to the inputs. Of a long
    sum only the first terms are worked, unless you give --depth.

    \b
    Examples:
      tariffbook explain RP --on 2023-05-01 --for locality=NYC
      tariffbook explain RP --on 2023-05-01 --for locality=NYC --recompute --depth 3
      tariffbook explain RP --on 2023-05-01 --for locality=NYC --rank
    """
    shared = Shared(**options)
    answers = shared.edition().evaluate_all(name, **shared.question)
    explanations = [explained(answer, depth) for answer in answers]
    if shared.as_json:
        show_json(replies.workings(explanations, rank))
    elif any(answer.value is not None for answer in answers):
        body = _ranking_text if rank else str
        blocks = (
            "\n".join([*answer_lines([e.answer], screen_width()), "", body(e)]).rstrip()
            for e in explanations
        )
        show("\n\n".join(blocks))
    elif trees := [e for e in explanations if str(e)]:  # the reasons follow, as errors
        show("\n\n".join(f"{answer_lines([e.answer])[0]}\n\n{e}" for e in trees) + "\n")
    finish(answers, explained=True)


def _ranking_text(explanation: Explanation) -> str:
    ranking, answer = explanation.ranking(), explanation.answer
    rows = [
        [
            effect.name,
            effect.text,
            "+" * (effect.per_percent > 0) + readable(effect.per_percent),
            readable(effect.derivative),
        ]
        for effect in ranking.effects
    ]
    head = ["Input", "Value", "If it were 1% higher", "For each unit of it"]
    title = f"Effect on {answer.name}" + f", in {answer.unit}" * bool(answer.unit)
    return "\n".join(
        [*([title, *columns([head, *rows], right=(2, 3))] if rows else []), *ranking.notes]
    )
