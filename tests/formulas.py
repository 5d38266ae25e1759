"""Random formulas with sound units, to which every evaluator is held.

Write `rulebook(case)` as a section, and ask for the rule F with `case.inputs` set. Divisors can be
zero, so an evaluator must also agree on which cases have no value.
"""

from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st

INPUTS = {"A": "", "B": "", "C": "", "P": "kW", "Q": "MW"}
_LEAVES = {
    "pure": ["A", "B", "C", "A", "B", "0", "1", "2", "0.5", "2.665", "6.9%", "1e2"],
    "power": ["P", "Q", "P", "Q", "5 [kW]", "0.1 [MW]", "2500 [W]"],
}
_STEPS = {"pure": ["1", "0.01", "0.25", "5"], "power": ["1 [kW]", "0.1 [MW]", "250 [W]"]}
_FIGURES = ["0", "1", "-1", "2", "0.5", "-2.5", "2.665", "-1.005", "100", "0.1", "9353.27"]
_COMPARISONS = st.sampled_from(["<", "<=", ">", ">=", "==", "!="])


@dataclass(frozen=True)
class Case:
    formula: str
    unit: str
    inputs: dict[str, Fraction]  # each in its declared unit


def rulebook(case):
    def declared(name, unit):
        return f"{name} [{unit}]" if unit else name

    inputs = [f"input {declared(name, unit)}" for name, unit in INPUTS.items()]
    return "\n".join([*inputs, f"rule {declared('F', case.unit)} = {case.formula}"])


@st.composite
def formulas(draw, kind="pure", depth=3):
    """The text of a pure number, or with kind="power" of something in kW, MW or W."""

    def part(of=kind):
        text = draw(formulas(of, depth - 1))
        return f"({text})" if " " in text or text.startswith("-") else text

    def pick(*choices):
        return draw(st.sampled_from(choices))

    forms = ["sum", "product", "step", "if", "extreme", "abs", "negate", "leaf"]
    match pick(*forms, *["power", "ratio"] * (kind == "pure")) if depth else "leaf":
        case "sum":
            return part() + "".join(f" {pick('+', '-')} {part()}" for _ in range(pick(1, 2)))
        case "product":
            return part() + "".join(f" {pick('*', '/')} {part('pure')}" for _ in range(pick(1, 2)))
        case "step":
            return f"{pick('round', 'floor', 'ceil')}({part()}, {pick(*_STEPS[kind])})"
        case "if":
            return f"if {draw(conditions(depth - 1))} then {part()} else {part()}"
        case "extreme":
            return f"{pick('min', 'max')}({', '.join(part() for _ in range(pick(2, 3)))})"
        case "abs":
            return f"abs({part()})"
        case "negate":
            return f"-{part()}"
        case "power":
            return f"{part()} ^ {pick(2, 3, -1, -2, 0, 1)}"
        case "ratio":
            return f"{part('power')} / {part('power')}"
    return pick(*_LEAVES[kind])


@st.composite
def conditions(draw, depth=2):
    form = draw(st.sampled_from(["compare", "chain", "and", "or", "not"][: 5 if depth else 2]))
    if form == "not":
        return f"not ({draw(conditions(depth - 1))})"
    if form in ("and", "or"):
        return f"({draw(conditions(depth - 1))}) {form} ({draw(conditions(depth - 1))})"
    side = formulas(draw(st.sampled_from(["pure", "power"])), min(depth, 1))
    links = range(2 if form == "chain" else 1)
    return f"({draw(side)})" + "".join(f" {draw(_COMPARISONS)} ({draw(side)})" for _ in links)


@st.composite
def cases(draw, depth=3):
    unit = draw(st.sampled_from(["", "kW", "MW"]))
    inputs = {name: Fraction(draw(st.sampled_from(_FIGURES))) for name in INPUTS}
    return Case(draw(formulas("power" if unit else "pure", depth)), unit, inputs)
