"""Formulas that are sound, but that a reader could take another way."""

from __future__ import annotations

from collections.abc import Iterator

from ...book.model import Rulebook
from ...book.wording import Wording
from ...evaluate.arithmetic import compile_ground
from ...evaluate.context import Undefined
from ...language import tree as t
from ...language.diagnostics import Diagnostic

_ARITHMETIC = (t.Number, t.Power, t.Sum, t.Product, t.Negate, t.Group)


def digit_counts(book: Rulebook) -> Iterator[Diagnostic]:
    """With a unit, `round(A, 2)` is a fault already. On a pure number it rounds to even numbers."""
    formulas = (q.formula for versions in book.declarations.values() for q in versions if q.formula)
    for node in (node for formula in formulas for node in t.walk(formula)):
        match node:
            case t.Call(function="round", arguments=(_, t.Number(unit=None) as step)) if (
                step.text in ("2", "3", "4", "6")
            ):
                message = f"this rounds to a multiple of {step.text}, not to {step.text} decimals"
                decimals = f"0.{'1':0>{step.text}}"
                hint = f"write {decimals} for decimals, or {step.text}.0 if a multiple is meant"
                yield Diagnostic("rounding-step", message, step.span, hint, "warning")


def subtracted_dates(wording: Wording) -> Iterator[Diagnostic]:
    """Where no date is wanted, 2024-06-01 is 2017."""
    rules = ((wording.quantities[name].formula, x) for name, x in wording.formulas.items())
    assumed = ((x.statement.condition, x.condition.lowered) for x in wording.assumptions)
    for written, lowered in (*rules, *assumed):
        for node in (
            (node for node in t.walk(written) if isinstance(node, t.Day)) if written else ()
        ):
            if not any(x.span == node.span and isinstance(x, t.Number) for x in t.walk(lowered)):
                message = (
                    f"{node.span.text} is worked as a subtraction, since no date is wanted here"
                )
                hint = "declare the names beside it with `date`; or put spaces round the signs"
                yield Diagnostic("not-a-date", message, node.span, hint, "warning")


def outsize_constants(book: Rulebook) -> Iterator[Diagnostic]:
    """A power of plain numbers that can never be worked, as `9^9^9^9` cannot."""
    formulas = (q.formula for versions in book.declarations.values() for q in versions)
    for node in (node for formula in formulas if formula for node in t.walk(formula)):
        if isinstance(node, t.Power) and all(type(x) in _ARITHMETIC for x in t.walk(node)):
            try:
                compile_ground(node)(lambda name: None)
            except Undefined as error:
                if error.code == "too-large":
                    yield Diagnostic("too-large", error.message, error.span)
