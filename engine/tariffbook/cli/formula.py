"""tariffbook formula"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..api import replies
from ..display.blocks import subject
from ..display.text import case_lines, screen_width
from . import completion
from .options import Shared, edition_options, json_option, question_options
from .output import show, show_json

if TYPE_CHECKING:
    from ..analysis.symbolic.formula import Formula


@click.command("formula", short_help="Give a rule in symbolic form.")
@click.argument("name", shell_complete=completion.names)
@edition_options
@question_options
@click.option("--free", metavar="NAME", multiple=True, help="Leave this free and fill in the rest.")
@click.option("--expand", is_flag=True, help="Write out the rules that it uses too.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@click.option("--written", is_flag=True, help="Give it as the book writes it, with its units.")
@json_option
def command(
    name: str, free: tuple[str, ...], expand: bool, latex: bool, written: bool, **options: Any
) -> None:
    """Give a rule as a sympy expression. Each symbol is a figure in its declared unit.

    \b
    Examples:
      tariffbook formula RP --on 2006-06-01 --latex
      tariffbook formula RP --on 2023-05-01 --for locality=NYC --free WSR,NetEAS
      tariffbook formula UCAP_Price --on 2022-06-01 --for locality=NYC --free UCAP_Supply
    """
    shared = Shared(**options)
    if written and (free or expand or shared.settings):
        raise click.UsageError("--written does not go with --free, --expand or --set")
    edition = shared.edition()
    formulas = replies.formulas(edition, name, free, expand, **shared.question)
    if shared.as_json:
        show_json(replies.written_out(formulas))
        return
    for formula in formulas:
        heading = subject(formula.name, formula.where)
        if edition.start != edition.end:
            heading += f", {formula.days}"
        if latex:
            remarks = [heading] * (len(formulas) > 1) + list(formula.notes)
            text = formula.written_latex if written else formula.latex
            show(*(f"% {remark}" for remark in remarks), text)
        elif written:
            show(f"{heading} = {formula.written}")
        else:
            show(*_equation(heading, formula), *(f"  {remark}" for remark in formula.remarks))


def _equation(heading: str, formula: Formula) -> list[str]:
    from ..analysis.symbolic.expressions import cases_text

    cases = [(x, f"if {test}" if test else "otherwise", "") for x, test in cases_text(formula.expr)]
    if not cases[1:]:
        return [f"{heading} = {cases[0][0]}"]
    return [f"{heading} =", *(f"    {line}" for line in case_lines(cases, screen_width() - 4))]
