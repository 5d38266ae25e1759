"""Write a formula back as text that parses to the same tree."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from . import tree as t
from .forms import DATE
from .functions import joints

# Gives a node's text, or None to leave it as written.
Substitute = Callable[[t.Expr], str | None]

_ATOM = 9


def binding(node: t.Expr) -> int:
    """How tightly a node holds together: an operand that binds less needs brackets."""
    match node:
        case t.Day() | t.Unwritten(condition=t.InSeason(), then=t.Name()):
            return _ATOM
        case t.If():
            return 0
        case t.Logic():
            return 1 if node.operators[0] == "or" else 2
        case t.Not():
            return 3
        case t.Compare() | t.MemberTest() | t.InSeason():
            return 4
        case t.Sum():
            return 5
        case t.Product():
            return 6
        case t.Negate():
            return 7
        case t.Power():
            return 8
    return _ATOM


def formula_text(node: t.Expr, substitute: Substitute | None = None) -> str:
    def text(part: t.Expr, least: int = 0) -> str:
        written = formula_text(part, substitute)
        return f"({written})" if binding(part) < least else written

    if substitute and (replacement := substitute(node)) is not None:
        return replacement
    match node:
        case t.Number():
            return f"{node.text} [{node.unit}]" if node.unit else node.text
        case t.Name():
            picks = [f"{a}={member}" if a else member for a, member in node.selection]
            picks += map(str, node.moves if isinstance(node, t.Relative) else ())
            return f"{node.name}[{', '.join(picks)}]" if picks else node.name
        case t.Day():
            return "-".join(map(text, node.operands))
        case t.Group():
            return f"({text(node.operand)})"
        case t.Negate():
            return f"-{text(node.operand, binding(node))}"
        case t.Not():
            return f"not {text(node.operand, binding(node))}"
        case t.Power():
            return f"{text(node.base, _ATOM)} ^ {text(node.exponent, binding(node) - 1)}"
        case t.Unwritten(condition=t.InSeason(), then=t.Name() as name):
            return text(
                replace(name, selection=tuple(p for p in name.selection if p[0] != "season"))
            )
        case t.If():
            return f"if {text(node.condition)} then {text(node.then)} else {text(node.otherwise)}"
        case t.Call():
            parts = zip(joints(node), (*map(text, node.arguments), ""), strict=True)
            return f"{node.function}({''.join(joint + part for joint, part in parts)})"
        case t.MemberTest():
            return f"{node.axis} {'within' if node.nested else 'is'} {node.member}"
        case t.InSeason():
            return f"season is {node.season}"
        case t.Length():
            return node.frequency if node.unit == DATE else f"{node.unit}s({node.frequency})"
        case t.Aggregate():
            terms = ", ".join(text(part) for part in (node.argument, node.place, node.body) if part)
            by = f" by {', '.join(node.by)}" if node.by else ""
            where = f" where {text(node.where)}" if node.where else ""
            otherwise = f" else {text(node.otherwise)}" if node.otherwise else ""
            ends = [
                text(end, binding(t.Sum(node.span, (), ())))
                for end in (node.first, node.last)
                if end
            ]
            days = f"days from {' to '.join(ends)}"
            over = ", ".join(days if item == t.EACH_DAY else str(item) for item in node.over)
            return f"{node.function}({terms} over {over}{by}{where}{otherwise})"
        case t.OnDay(when=t.Holding(clock=t.EACH_DAY)):
            return text(node.body)
        case t.OnDay():
            when = text(node.when) if isinstance(node.when, t.Node) else str(node.when)
            return f"{text(node.body, _ATOM)}(on {when})"
        case t.Supposing():
            pairs = zip(node.targets, node.values, strict=True)
            settings = ", ".join(f"{formula_text(name)} = {text(value)}" for name, value in pairs)
            return f"{text(node.body, _ATOM)}({settings})"
        case t.Extreme():
            return f"{'max' if node.greatest else 'min'}({', '.join(map(text, node.operands))})"
        case t.Floor():
            return f"floor({text(node.operand)}, 1)"
        case t.Nothing():
            why = node.why.replace("\\", "\\\\").replace('"', '\\"')
            return f'no answer "{why}"' if why else "no answer"
        case t.Chain():
            first, *rest = (text(operand, binding(node) + 1) for operand in node.operands)
            return first + "".join(f" {o} {r}" for o, r in zip(node.operators, rest, strict=True))
