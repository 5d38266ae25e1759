"""Find unrounded inputs, each within its printed digits, that give some outputs as printed."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import z3

from ...book.grounds import key_of
from ...language import tree as t
from ...language.numbers import round_half_away
from ..proof.encoding import Encoding
from ..proof.problem import Problem
from ..proof.solver import EFFORT, Formula, Outcome, number, value_in
from .calculation import Calculation, Interval, Values

Inputs = dict[t.Name, Fraction]


def fit(calculation: Calculation, targets: Sequence[Interval]) -> tuple[Outcome, Inputs | None]:
    """Inputs are given only once checked exactly. An "unsat" is a proof that there are none."""
    edition, box = calculation.evaluation.edition, calculation.box
    key = key_of(edition, "fit", calculation.definitions, box, calculation.outputs, targets)
    if kept := edition.wordings.memory.get(key):
        values = (Fraction(int(above, 16), int(below, 16)) for above, below in kept[1])
        return kept[0], dict(zip(box, values, strict=True)) if kept[0] == "sat" else None
    outcome, inputs = _fitted(calculation, targets)
    if outcome != "unknown":
        found = (inputs[name] for name in box) if inputs else ()
        edition.wordings.memory.put(
            key, [outcome, [[hex(x.numerator), hex(x.denominator)] for x in found]]
        )
    return outcome, inputs


def _fitted(calculation: Calculation, targets: Sequence[Interval]) -> tuple[Outcome, Inputs | None]:
    inputs: Inputs | None = calculation.printed
    for _ in range(4):
        if inputs is None:
            break
        if _gives(calculation, inputs, targets):
            return "sat", _shortened(calculation, inputs, targets)
        inputs = _linear_step(calculation, inputs, targets)
    outcome, inputs = _by_solver(calculation, targets)
    if inputs and _gives(calculation, inputs, targets):
        return "sat", _shortened(calculation, inputs, targets)
    return "unsat" if outcome == "unsat" else "unknown", None


def _gives(calculation: Calculation, inputs: Values, targets: Sequence[Interval]) -> bool:
    outputs = calculation(inputs)
    return (
        outputs is not None
        and all(value in calculation.box[name] for name, value in inputs.items())
        and all(value in target for value, target in zip(outputs, targets, strict=True))
    )


def _shortened(calculation: Calculation, inputs: Inputs, targets: Sequence[Interval]) -> Inputs:
    """The fewest digits beyond those printed that still do."""
    for places in range(1, 10):
        steps = {
            name: calculation.box[name].radius * 2 / 10**places for name in calculation.rounded
        }
        short = inputs | {name: round_half_away(inputs[name] / s) * s for name, s in steps.items()}
        if _gives(calculation, short, targets) and all(
            short[n] not in (calculation.box[n].low, calculation.box[n].high) for n in steps
        ):
            return short
    return inputs


def _linear_step(
    calculation: Calculation, start: Inputs, targets: Sequence[Interval]
) -> Inputs | None:
    """Over so small a box a formula is nearly linear, so a linear program lands close.

    It first finds the widest margin from every edge, then the least move that keeps half of it.
    """
    base, names = calculation(start), calculation.rounded
    nudged = [calculation(start | {n: start[n] + calculation.box[n].radius / 1000}) for n in names]
    if base is None or not names or any(outputs is None for outputs in nudged):
        return None
    context = z3.Context()

    def exact(value: Fraction) -> Any:
        return z3.RealVal(str(value), context)

    def near(value: Fraction) -> Any:
        return exact(value.limit_denominator(10**12))

    # Each input's place in its box, from -1 to 1.
    places, margin = z3.RealVector("place", len(names), context), z3.Real("margin", context)
    moves = [
        place - near((start[name] - calculation.box[name].middle) / calculation.box[name].radius)
        for name, place in zip(names, places, strict=True)
    ]
    limits = [margin >= 0, margin <= 1]
    limits += [side * place <= 1 - margin for place in places for side in (1, -1)]
    for index, target in enumerate(targets):
        slopes = ((outputs[index] - base[index]) * 1000 for outputs in nudged if outputs)
        offset = near(base[index] - target.middle) + z3.Sum(
            [near(s) * m for s, m in zip(slopes, moves, strict=True)]
        )
        limits += [side * offset <= exact(target.radius) * (1 - margin) for side in (1, -1)]

    widest = z3.Optimize(ctx=context)
    widest.set(rlimit=EFFORT, ctrl_c=False)
    widest.add(*limits)
    widest.maximize(margin)
    if widest.check() != z3.sat:
        return None
    sizes = z3.RealVector("size", len(names), context)
    least = z3.Optimize(ctx=context)
    least.set(rlimit=EFFORT, ctrl_c=False)
    least.add(*limits, margin == exact(value_in(widest.model(), margin) / 2))
    least.add(
        *(
            side * place <= size
            for place, size in zip(places, sizes, strict=True)
            for side in (1, -1)
        )
    )
    least.minimize(z3.Sum(sizes))
    if least.check() != z3.sat:
        return None
    found = (value_in(least.model(), place).limit_denominator(10**12) for place in places)
    box = calculation.box
    return start | {
        n: box[n].middle + place * box[n].radius for n, place in zip(names, found, strict=True)
    }


def _by_solver(
    calculation: Calculation, targets: Sequence[Interval]
) -> tuple[Outcome, Inputs | None]:
    terms = Encoding(Problem(calculation.definitions))
    ranges = [*calculation.box.items(), *zip(calculation.outputs, targets, strict=True)]
    conditions = [terms.names[name].defined for name in calculation.outputs]
    conditions += [test for name, interval in ranges for test in within(terms, name, interval)]
    outcome, model = terms.solver.check(conditions)
    return outcome, model and {name: model(terms.names[name].value) for name in calculation.box}


def within(terms: Encoding, name: t.Name, interval: Interval) -> list[Formula]:
    ends = ((">=", interval.low), ("<=", interval.high))
    return [terms.solver.test(sign, terms.names[name].value, number(end)) for sign, end in ends]
