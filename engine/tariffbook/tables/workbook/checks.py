"""The sheet of assumptions, and the line at the top of other sheets that says if one is broken."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ...evaluate.context import Undefined
from ...evaluate.grounding import leaves
from ...language import tree as t
from ...language.printer import formula_text
from . import ranges as r
from .fixed import OUT_OF_DATE, FixedFigures
from .formulas import Formulas
from .pages import HEAD, Pages

BROKEN, OK = "BROKEN", "ok"
_STALE = "OUT OF DATE: a rule under a fixed figure is typed over. See the Checks sheet."


def write_checks(pages: Pages, fixed: FixedFigures, headed: Iterable[Any]) -> None:
    sheet, plan = pages.workbook.add_worksheet("Checks"), pages.plan
    pages.top(sheet, ["The rules hold only where these do."], ["Assumption", "For", "Status"])
    sheet.set_column(0, 0, 70)
    sheet.set_column(1, 2, 32)
    number, any_broken = HEAD, False
    for assumption, at, fact in plan.facts:
        members = list(dict.fromkeys(filter(None, at.values())))
        if fact is None:
            formula, broken = "", False
        elif isinstance(fact, r.InRow) and isinstance(column := fact.column, r.Checked):
            test = f'COUNTIF({pages.formulas.ranges.title(column)},"{BROKEN}")>0'
            formula = f'IF({test},"{BROKEN}","{OK}")'
            broken = BROKEN in row_statuses(pages, column)
            members.append(f"each row of {column.table}")
        else:
            parts = [x for x in conjuncts(fact) if all(name in plan.tree for name in leaves(x))]
            if not parts:
                continue
            formula = status(pages.formulas, parts, sheet.name)
            broken = any(_is_broken(pages, part) for part in parts)
        number, any_broken = number + 1, any_broken or broken
        sheet.write_string(number, 0, formula_text(assumption.statement.condition))
        sheet.write_string(number, 1, ", ".join(members))
        if formula:
            sheet.write_formula(number, 2, f"={formula}", None, BROKEN if broken else OK)
        else:
            sheet.write_string(number, 2, "not checked")
    for label, test in fixed.unwatched:
        number += 1
        sheet.write_string(number, 0, "No rule under this fixed figure is typed over")
        sheet.write_string(number, 1, label)
        sheet.write_formula(number, 2, f'=IF({test},"{OUT_OF_DATE}","{OK}")', None, OK)
    look = {"type": "text", "criteria": "begins with", "format": pages.style("alarm")}
    alarms = [look | {"value": word} for word in (BROKEN, OUT_OF_DATE)]  # in either case
    for alarm in alarms:
        sheet.conditional_format(HEAD + 1, 2, number + 1, 2, alarm)
    texts = (
        "BROKEN ASSUMPTION: the answers are not valid. See the Checks sheet.",
        "No assumption is broken.",
    )
    otherwise = f'"{texts[1]}"'
    if fixed.unwatched:
        otherwise = f'IF(COUNTIF(Checks!$C:$C,"{OUT_OF_DATE}")>0,"{_STALE}",{otherwise})'
    summary = f'=IF(COUNTIF(Checks!$C:$C,"{BROKEN}")>0,"{texts[0]}",{otherwise})'
    for other in headed:
        other.write_formula(2, 0, summary, pages.style("note"), texts[not any_broken])
        for alarm in alarms:
            other.conditional_format(2, 0, 2, 0, alarm)


def status(formulas: Formulas, parts: Sequence[t.Expr], owner: str, table: str = "") -> str:
    """Error 2 is a division by zero and 6 is a fault, which break an assumption. Others are gaps."""
    tests = (formulas.of_check(part, owner, table) for part in parts)
    fails = (f"IFERROR(({test})=FALSE,MOD(ERROR.TYPE({test}),4)=2)" for test in tests)
    return f'IF({formulas.pieces(owner, table).call("OR", fails)},"{BROKEN}","{OK}")'


def row_statuses(pages: Pages, column: r.Checked) -> list[str]:
    parts = (pages.plan.values.each_row(column.table, part) for part in conjuncts(column.fact))
    return [
        BROKEN if any(one is False or isinstance(one, Undefined) for one in row) else OK
        for row in zip(*parts, strict=True)
    ]


def conjuncts(fact: t.Expr) -> list[t.Expr]:
    """Each can be decided, or not, by itself."""
    if isinstance(fact, t.Logic) and fact.operators[0] == "and":
        return [part for operand in fact.operands for part in conjuncts(operand)]
    if isinstance(fact, t.Compare):
        return [*t.links(fact)]
    match fact:
        case t.Not(operand=t.Not(operand=held)):
            return conjuncts(held)
        case t.Not(operand=t.Logic(operators=("or", *_), operands=ways)):
            return [part for way in ways for part in conjuncts(t.Not(fact.span, way))]
    return [fact]


def _is_broken(pages: Pages, condition: t.Expr) -> bool:
    try:
        return pages.plan.values.of(condition) is False
    except Undefined:
        return True
