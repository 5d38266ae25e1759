"""The rules and inputs that a document's equations would add to an edition, or change in it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..book.edition import DayEdition
from ..book.lowering import lower_condition
from ..book.model import Quantity
from ..book.scope import Scope
from ..language import tree as t
from ..language.diagnostics import Faults, InputError, series
from .comparing import Comparison, for_members, new_input
from .equations import Equation
from .latex import NOWHERE
from .latex_spelling import unread
from .units import Reading, readings, unit_of

_NEAR_A_FACTOR = 5  # times


@dataclass
class Proposals:
    rules: dict[str, Quantity] = field(default_factory=dict)
    inputs: dict[str, Quantity] = field(default_factory=dict)
    equations: dict[str, list[Equation]] = field(default_factory=dict)  # behind each rule
    doubts: dict[str, list[str]] = field(default_factory=dict)  # about a rule
    left_out: dict[Equation, str] = field(default_factory=dict)  # with the reason


def propose(
    edition: DayEdition, comparisons: Sequence[Comparison], refused: Mapping[str, str]
) -> Proposals:
    """`refused` has the names that are not to be given a formula, with the reasons."""
    found, refused = Proposals(), dict(refused)
    while True:
        found.equations, found.left_out = _chosen(edition, comparisons, refused)
        if not (fault := _Typing(edition, found).first_fault()):
            return found
        refused.update([fault])


def _chosen(
    edition: DayEdition, comparisons: Sequence[Comparison], refused: Mapping[str, str]
) -> tuple[dict[str, list[Equation]], dict[Equation, str]]:
    chosen, left_out = dict[str, list[Equation]](), dict[Equation, str]()
    rivals: dict[object, list[Equation]] = {}
    general = {one.name for one in comparisons if not _is_a_figure(one.equation)}
    general |= {name for name, q in edition.wording.quantities.items() if q.uses or not q.formula}
    figures = {x.equation for x in comparisons if x.name in general and _is_a_figure(x.equation)}
    for one in comparisons:
        rival = None if one.equation in figures else (one.name, one.equation.members)
        rivals.setdefault(rival, []).append(one.equation)
    for one in comparisons:
        equation, name = one.equation, one.name or ""
        alike = rivals.get((one.name, equation.members), [])
        declared = edition.wording.quantities.get(name)
        if one.verdict == "same":
            continue
        if one.verdict == "unread":
            left_out[equation] = one.notes[0]
        elif equation in figures:
            left_out[equation] = "it gives a figure and no formula, so may be only an example"
        elif one.erratum:
            left_out[equation] = f"erratum {one.erratum.name} records it as a misprint"
        elif name in refused:
            left_out[equation] = refused[name]
        elif others := [x.place for x in alike if x.formula != equation.formula]:
            left_out[equation] = f"the document has another for {name}, at {series(others, most=3)}"
        elif declared and (declared.kind not in ("input", "rule") or declared.estimate):
            left_out[equation] = f"the book's {name} comes from a table or is a window"
        elif equation.members and one.verdict != "differs":
            left_out[equation] = (
                f"it is for {series(equation.members)} alone, and the book has no formula to amend"
            )
        elif declared and not edition.wording.section_of(name).id:
            left_out[equation] = (
                f"{name} stands under a heading with no {{#id}}, so cannot be amended"
            )
        elif equation is alike[0]:
            chosen.setdefault(name, []).append(equation)
    return chosen, left_out


def _is_a_figure(equation: Equation) -> bool:
    if equation.formula:
        return not t.names_in(equation.formula)
    right = re.sub(r"\\[A-Za-z]+", "", equation.latex.partition("=")[2])
    return bool(right) and not re.search(r"[^\W\d]", right)


class _Typing:
    """Gives each new name a unit and dimensions: from its own formula, or else from its use."""

    def __init__(self, edition: DayEdition, found: Proposals) -> None:
        self._edition, self._found = edition, found
        found.rules, found.inputs, found.doubts = {}, {}, {}
        self._settled = dict(edition.wording.quantities)
        self._open: dict[str, Quantity] = {}
        for equation in (x for some in found.equations.values() for x in some):
            for name, axes in equation.new.items():
                if earlier := edition.book.declarations.get(name):
                    self._settled[name] = replace(earlier[-1], kind="input", formula=None)
                elif axes or name not in self._open:
                    self._open[name] = new_input(name, axes)

    @property
    def _scope(self) -> Scope:
        return replace(self._edition.wording.scope, quantities=self._open | self._settled)

    def first_fault(self) -> tuple[str, str] | None:
        """The name that could not be given its formula, and why."""
        order = list(self._in_order())
        for name in (*order, *reversed(order), *order):
            self._spread(name)
        pending = dict.fromkeys(order)
        while pending:
            name = self._next(list(pending))
            del pending[name]
            try:
                self._type(name)
            except InputError as error:
                return name, error.diagnostics[0].message
        for name, quantity in self._settled.items():
            if name not in self._found.rules and name not in self._edition.wording.quantities:
                self._found.inputs[name] = quantity
        return None

    def _formulas(self, name: str) -> list[t.Expr]:
        return [x.formula for x in self._found.equations[name] if x.formula]

    def _uses(self, name: str) -> list[str]:
        return list(dict.fromkeys(n for x in self._formulas(name) for n in t.names_in(x)))

    def _in_order(self) -> Iterator[str]:
        """Each after those that it uses. A circle is broken anywhere, for the book to report."""
        waiting = {name: {*self._uses(name)} for name in self._found.equations}
        while waiting:
            ready = [name for name, uses in waiting.items() if waiting.keys().isdisjoint(uses)]
            for name in ready or list(waiting)[:1]:
                del waiting[name]
                yield name

    def _spread(self, name: str) -> None:
        """A new rule varies as its terms do, and so does a new input that shares its index."""
        if name not in self._open:
            return
        scope, (equation, *_) = self._scope, self._found.equations[name]
        (formula, *_) = self._formulas(name)
        test = t.Compare(NOWHERE, (formula, formula), ("==",))
        found = lower_condition(scope, test, Faults()).axes
        axes = tuple(dict.fromkeys([*self._open[name].axes, *found]))
        used = [scope.quantities[n] for n in self._uses(name) if n in scope.quantities]
        only = {axis: q.only[axis] for q in used for axis in q.only if axis in axes}
        frequency = next(filter(scope.is_series, axes), None)
        axes = tuple(sorted(axes, key=scope.is_series))
        self._open[name] = replace(self._open[name], axes=axes, only=only, frequency=frequency)
        indices = {*equation.printed[name].subscripts} if len(axes) == 1 else set()
        for other in self._open.keys() & equation.printed.keys():
            shares = not indices.isdisjoint(equation.printed[other].subscripts)
            if shares and not self._open[other].axes and "_" not in other:
                self._open[other] = replace(self._open[name], name=other)

    def _next(self, pending: list[str]) -> str:
        """Those whose units are plain come first, and then those that nothing else uses."""
        plain = (
            n for n in pending if n in self._open and self._open.keys().isdisjoint(self._uses(n))
        )
        declared = (name for name in reversed(pending) if name in self._settled)
        return next(plain, None) or next(declared, pending[-1])

    def _type(self, name: str) -> None:
        equations = sorted(self._found.equations[name], key=lambda equation: len(equation.members))
        if name in self._open:
            unit = unit_of(self._scope, self._formulas(name)[0], self._open)
            self._settled[name] = replace(self._open.pop(name), unit=unit)
        rule = self._settled[name]
        whole = rule.formula
        for equation in equations:
            assert equation.formula
            unknown = {n: self._open[n] for n in t.names_in(equation.formula) if n in self._open}
            way = self._likeliest(
                name, equation.formula, readings(self._scope, rule, equation.formula, unknown)
            )
            for quantity in way.inputs:
                del self._open[quantity.name]
                self._settled[quantity.name] = quantity
            assert way.rule.formula
            whole = for_members(
                self._edition, rule, equation, way.rule.formula, whole or way.rule.formula
            )
        if whole and name in t.names_in(whole) and not rule.frequency:
            raise unread(f"it defines {name} by {name} itself")
        self._found.rules[name] = self._settled[name] = replace(rule, kind="rule", formula=whole)

    def _likeliest(self, name: str, formula: t.Expr, ways: list[Reading]) -> Reading:
        """A manual that prints the very factor between two units is converting them by itself."""
        way = ways[-1] if ways[0].prints(formula) else ways[0]
        if way.prints(formula, within=_NEAR_A_FACTOR):
            raise unread("its factor may be there to convert units, or may not")
        doubts = self._found.doubts.setdefault(name, [])
        if way.in_figures:
            doubts.append(
                f"{name} takes each name as a bare figure in its unit, and converts nothing."
            )
        elif way.factors:
            doubts.append(f"{name} converts between units, though the document prints no factor.")
        if not t.names_in(formula):
            doubts.append(f"Whether {name} is fixed, or its figure is only an example.")
        return way
