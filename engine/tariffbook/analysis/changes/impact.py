"""Split the move in a result among its causes, by Shapley values.

A cause's share is its effect averaged over every order in which the causes could be applied.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import factorial
from typing import TYPE_CHECKING, Any

from ...book.edition import DayEdition
from ...display.frames import frame
from ...evaluate.arithmetic import compile_ground
from ...evaluate.ask import hold_to_one_unit
from ...evaluate.caveats import caveats_on
from ...evaluate.context import Undefined
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.gaps import gap_in
from ...evaluate.ground_names import Unspelt, quantity_of, short_name, step_of
from ...evaluate.grounding import Grounding, leaves
from ...evaluate.marks import frames_in, own_selection
from ...evaluate.question import Question, read_question
from ...evaluate.step import Step, shown
from ...language import tree as t
from ...language.diagnostics import refusal, series
from ...language.kernel import truth
from ...language.numbers import decimal_text, optional_text, ratio_text, round_half_away
from .diff_memo import impact_notes
from .merging import comparable

MOST_EXACT_CAUSES = 12
ROUNDING = "posted against computed"
_SAMPLED_ORDERS = 200
_MOST_DEPTH = 40  # of rules; a deeper one counts as an input
_GRAIN = 10**30  # mixed results are kept to this, or their common denominator would run to pages

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Part:
    cause: str
    amount: Fraction
    kind: str  # value, formula or rounding
    before: str | None = None
    after: str | None = None

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"amount": decimal_text(self.amount), "exact": ratio_text(self.amount)}


@dataclass(frozen=True)
class Impact:
    """The parts add up to `after - before` exactly. If there are none, `reason` may say why."""

    name: str
    where: dict[str, str]
    unit: str
    before: Fraction | None = None
    after: Fraction | None = None
    parts: tuple[Part, ...] = ()
    method: str = "exact"  # or "grouped" by name, or an "estimate" from sampled orders
    reason: str | None = None
    caveats: tuple[str, ...] = ()
    percent: bool = False  # whether it is shown as a percentage

    def as_json(self) -> dict[str, Any]:
        ends = {k: optional_text(v) for k, v in (("before", self.before), ("after", self.after))}
        plain = {"name": self.name, "for": self.where, "unit": self.unit, **ends}
        return plain | {
            "parts": [p.as_json() for p in self.parts],
            "method": self.method,
            "reason": self.reason,
            "caveats": list(self.caveats),
        }

    def to_frame(self) -> pl.DataFrame:
        return impact_frame([self])


def impact_frame(some: Iterable[Impact]) -> pl.DataFrame:
    """A row for each cause, or one with the reason that there are none."""
    columns = {
        "name": str,
        "cause": str,
        "before": str,
        "after": str,
        "amount": float,
        "unit": str,
        "notes": str,
    }
    rows = (
        (
            one.where,
            {"name": one.name, "unit": one.unit, "notes": " ".join(impact_notes(one)) or None}
            | part,
        )
        for one in some
        for part in [*map(vars, one.parts)] or [dict.fromkeys(Part.__annotations__)]
    )
    return frame(columns, rows)


def impacts(old: DayEdition, new: DayEdition, name: str, question: Question) -> list[Impact]:
    sides = [
        Evaluation(edition, read_question(question, edition), question.recompute)
        for edition in (old, new)
    ]
    units: dict[str, object] = {}
    for evaluation in sides:
        hold_to_one_unit(evaluation, units, "between the two editions")
    versions = [evaluation.wording.quantities.get(name) for evaluation in sides]
    quantity = (
        versions[1]
        or versions[0]
        or (new.book if name in new.book.declarations else old.book).versions(name)[-1]
    )
    blank = Impact(
        name, {}, str(quantity.unit), percent=bool(quantity.show and quantity.show.percent)
    )
    if quantity.kind not in ("input", "rule") or quantity.form:
        raise refusal("type-mismatch", f"{name} is not a single number")
    for evaluation, version in zip(sides, versions, strict=True):
        if version is None:
            absent = (
                evaluation.edition.absence(name).message
                if name in evaluation.edition.book.declarations
                else None
            )
            return [replace(blank, reason=absent or f"{name} is in only one of the books")]
        if version.axes != quantity.axes or not comparable(version, quantity):
            return [replace(blank, reason=f"{name} changes its unit or what it varies by")]
    choices = (
        members
        for evaluation in sides[::-1]
        for members in evaluation.roster.asked(quantity, evaluation.supplied.where)
    )
    return [_impact(sides, blank, members) for members in dict.fromkeys(choices)]


def _impact(sides: list[Evaluation], blank: Impact, members: tuple[str, ...]) -> Impact:
    steps = [evaluation.step(blank.name, members) for evaluation in sides]
    for evaluation, step in zip(sides, steps, strict=True):
        checked(evaluation, [step])
    quantity = steps[1].quantity
    before, after = (None if s.value is None else _base(s) / quantity.unit.scale for s in steps)
    result = replace(blank, where={a: m for a, m in steps[1].at if m}, before=before, after=after)
    if before is None or after is None:
        gaps = (
            gap_in(s, evaluation).in_one_line
            for evaluation, s in zip(sides, steps, strict=True)
            if s.value is None
        )
        return replace(result, reason="; ".join(gaps))

    used = (
        (x, [s, x.by_formula(s)] if s.basis == "posted" else [s])
        for x, s in zip(sides, steps, strict=True)
    )
    caveats = dict.fromkeys(caveat for x, some in used for caveat in caveats_on(x, some))
    result, root = (
        replace(result, caveats=tuple(caveats)),
        t.Name(quantity.span, quantity.name, steps[1].at),
    )
    mixture = _Mixture(sides, root)
    if root not in mixture.formulas and all(s.worked or s.basis == "posted" for s in steps):
        return replace(result, reason=_unsplit(sides, steps) if before != after else None)
    try:
        try:
            shares, method = mixture.shares()
        except _Unmixable:  # one side's formula may lack its inputs for the other's season
            mixture = _Mixture(sides, root, season_apart=False)
            shares, method = mixture.shares()
        start, end = mixture.result(0), mixture.result(-1)
    except _Unmixable as error:
        return replace(result, reason=f"the old and the new cannot be mixed: {error}")

    parts = [
        replace(part, amount=amount / quantity.unit.scale) for part, amount in shares if amount
    ]
    rounding = after - before - (end - start) / quantity.unit.scale
    parts.sort(key=lambda part: (-abs(part.amount), part.cause))
    parts += [Part(ROUNDING, rounding, "rounding")] * bool(rounding)
    # Short decimals, so that they add up as written too. The largest takes up the last digit.
    amounts = [Fraction(round_half_away(part.amount * 10**18), 10**18) for part in parts]
    if amounts:
        amounts[0] += after - before - sum(amounts)
    parts = [replace(part, amount=amount) for part, amount in zip(parts, amounts, strict=True)]
    return replace(result, parts=tuple(parts), method=method)


def _unsplit(sides: list[Evaluation], steps: list[Step]) -> str:
    causes = []
    for evaluation, step in zip(sides, steps, strict=True):
        worked = evaluation.by_formula(step)
        lacking = dict.fromkeys(
            [*(u.quantity.name for u in worked.uses if u.value is None), *worked.lacks]
        )
        if worked.value is None:
            causes.append(
                worked.fault.message
                if worked.fault
                else f"on {evaluation.edition.day} its formula lacks {series(lacking)}"
            )
    return f"the move cannot be split: {'; '.join(causes)}"


def _base(step: Step) -> Fraction:
    """In base units, which are the same on both sides."""
    value: Fraction = step.value * step.quantity.unit.scale
    return value


def _clocks(node: t.Relative | t.Aggregate) -> set[str]:
    parts = node.moves if isinstance(node, t.Relative) else node.over
    return {part.clock for part in parts if isinstance(part, t.Move | t.Previous)}


class _Unmixable(Exception):
    pass


class _Mixture:
    """A result with some causes as they were and the rest as they are. Bit i is cause i."""

    def __init__(self, sides: list[Evaluation], root: t.Name, season_apart: bool = True) -> None:
        self.sides, self.root = sides, root
        self._season, self._season_apart = t.Name(root.span, "the season"), season_apart
        self.grounding = [Grounding(evaluation) for evaluation in sides]
        # For each side, its formula in the old season and in the new.
        self.formulas: dict[t.Name, list[tuple[list[Callable[..., Any]], Evaluation]]] = {}
        self.values: dict[t.Name, list[Fraction | None]] = {}
        self.causes: dict[t.Name, Part] = {}
        self._under: dict[t.Name, set[t.Name]] = {}
        self._bits: dict[t.Name, int] = {}
        self._memory: dict[tuple[t.Name, int], Fraction | None] = {}
        self._mentioned: list[set[t.Name]] = [set(), set()]
        self._explore(root, 0)

    def _step(self, evaluation: Evaluation, name: t.Name) -> Step | None:
        wording = evaluation.wording
        if any(frame.label not in wording.sites for frame in frames_in(name.selection)):
            return None
        if isinstance(name, Unspelt):
            mentioned = name in self._mentioned[self.sides.index(evaluation)]
            return step_of(evaluation, name) if mentioned else None
        quantity = wording.quantities.get(name.name)
        fits = quantity and quantity.axes == tuple(dict(own_selection(name)))
        return step_of(evaluation, name) if fits else None

    def _explore(self, name: t.Name, depth: int) -> set[t.Name]:
        """Opens a rule if both sides can work it out, and gives the causes under it."""
        if name in self._under:
            return self._under[name]
        under = self._under[name] = set()
        steps = [self._step(evaluation, name) for evaluation in self.sides]
        present = [(side, step) for side, step in enumerate(steps) if step]
        if len({step.quantity.unit.kind for _, step in present}) > 1:
            raise refusal(
                "unit-mismatch", f"{name.name} is a different kind of quantity on each side"
            )
        label = short_name(name, dict(self.root.selection))
        grounded = {side: self.grounding[side].define(name) for side, _ in present}
        workable = (
            bool(present)
            and depth < _MOST_DEPTH
            and all(
                grounded[side]
                and step.basis != "set"
                and self.sides[side].by_formula(step).value is not None
                for side, step in present
            )
        )
        if len(present) == 1 and present[0][1].basis == "posted":
            workable = False
        rescaled = len({s.quantity.unit for _, s in present}) > 1
        differ = len(set(grounded.values())) > 1 or rescaled
        same_rule = len({evaluation.formulas.get(name.name) for evaluation in self.sides}) == 1
        # A mean over other periods has no term in common to compare, so it counts as one cause.
        if workable and not (differ and same_rule and depth and self._has_window(name)):
            seasons = {side: self._by_season(side, name) for side in grounded}
            for side, pair in seasons.items():
                self._mentioned[side].update(used for f in pair for used in leaves(f))
            seasonal = any(old != new for old, new in seasons.values())
            if seasonal and self._season_apart:
                self.causes[self._season] = Part("season", Fraction(0), "formula")
                under.add(self._season)
                differ = len(set(seasons.values())) > 1 or rescaled
            else:
                seasons = {side: (f, f) for side, f in grounded.items() if f}
            self.formulas[name] = [
                (
                    [compile_ground(f) for f in pair],
                    self.sides[side],
                )
                for side, pair in seasons.items()
            ]
            if differ:
                timed = any(t.timed_in(self.sides[1].formulas.get(name.name) or name))
                what = "periods" if timed or self._has_window(name) else "members"
                what = what if same_rule else "formula"
                if seasonal and not self._season_apart:
                    what = "season" if same_rule else "formula and season"
                self.causes[name] = Part(f"{what} of {label}", Fraction(0), "formula")
            for used in (used for pair in seasons.values() for f in pair for used in leaves(f)):
                under |= self._explore(used, depth + 1)
        else:
            known = [step for step in steps if step and step.value is not None]
            self.values[name] = [_base(step) for step in known] or [None]
            if len(set(self.values[name])) > 1:
                texts = (step.quantity.unit.attach(shown(step)) for step in known)
                self.causes[name] = Part(label, Fraction(0), "value", *texts)
        under |= {name} & self.causes.keys()
        return under

    def _by_season(self, side: int, name: t.Name) -> tuple[t.Expr, t.Expr]:
        own = self.sides[side]

        def settled(node: t.Expr, evaluation: Evaluation) -> t.Expr:
            if isinstance(node, t.InSeason) and node.clock == t.TODAY:
                return truth(bool(evaluation.holds(node, {})), node.span)
            parts = [
                settled(x, evaluation) for x in t.children(node) if not isinstance(node, t.OnDay)
            ]
            return t.with_children(node, parts) if parts else node

        if frames_in(name.selection) and (ground := self.grounding[side].define(name)):
            return ground, ground
        formula, at = own.formulas[name.name], dict(name.selection)
        same = [evaluation if evaluation.edition.season else own for evaluation in self.sides]
        old, new = (
            self.grounding[side].ground(settled(formula, evaluation), at) for evaluation in same
        )
        return old, new

    def _has_window(self, name: t.Name) -> bool:
        quantities = self.sides[1].wording.quantities
        uses = quantities[name.name].uses if name.name in quantities else ()
        formula = self.sides[1].formulas.get(name.name)
        moves = formula and any(
            isinstance(node, t.Relative | t.Aggregate) and t.TODAY in _clocks(node)
            for node in t.timed_in(formula)
        )
        return bool(moves) or any(quantities[x].kind == "window" for x in uses if x in quantities)

    def shares(self) -> tuple[list[tuple[Part, Fraction]], str]:
        names = sorted(self.causes, key=lambda name: self.causes[name].cause)
        groups, method = [[name] for name in names], "exact"
        if len(groups) > MOST_EXACT_CAUSES:
            by_name: dict[tuple[str, str], list[t.Name]] = {}
            for name in names:
                by_name.setdefault((name.name, self.causes[name].kind), []).append(name)
            groups, method = list(by_name.values()), "grouped"
        self._bits = {name: 1 << bit for bit, group in enumerate(groups) for name in group}
        self._masks = {
            name: sum({self._bits[c] for c in under}) for name, under in self._under.items()
        }

        def worth(coalition: int) -> int:
            return round_half_away(self.result(coalition) * _GRAIN)

        if len(groups) > MOST_EXACT_CAUSES:
            amounts, method = _sampled(worth, len(groups)), "estimate"
        else:
            amounts = _shapley(worth, len(groups))
        parts = [
            self.causes[first]
            if not rest
            else Part(
                f"{first.name} ({len(rest) + 1} members)", Fraction(0), self.causes[first].kind
            )
            for first, *rest in groups
        ]
        return [
            (part, amount / _GRAIN) for part, amount in zip(parts, amounts, strict=True)
        ], method

    def result(self, coalition: int) -> Fraction:
        try:
            value = self._value(self.root, coalition)
        except Undefined as error:
            raise _Unmixable(error.message) from None
        except RecursionError:
            raise _Unmixable("their rules depend on each other in a circle") from None
        if value is None:
            absent = (
                short_name(n, dict(self.root.selection))
                for n, v in self.values.items()
                if v == [None]
            )
            raise _Unmixable(f"that needs {series(absent)}, which neither side has on record")
        return value

    def _value(self, name: t.Name, coalition: int) -> Fraction | None:
        side = -1 if coalition & self._bits.get(name, 0) else 0
        if name in self.values:
            return self.values[name][side]
        key = name, coalition & self._masks[name]
        if key not in self._memory:
            functions, evaluation = self.formulas[name][side]
            function = functions[bool(coalition & self._bits.get(self._season, 0))]

            def read(used: t.Name) -> Fraction | None:
                """In that side's units."""
                value = self._value(used, coalition)
                return None if value is None else value / quantity_of(evaluation, used).unit.scale

            value, scale = function(read), quantity_of(evaluation, name).unit.scale
            self._memory[key] = None if value is None else value * scale
        return self._memory[key]


def _shapley(worth: Callable[[int], int], count: int) -> Sequence[Fraction]:
    worths = [worth(coalition) for coalition in range(1 << count)]
    weights = [factorial(size) * factorial(count - size - 1) for size in range(count)]
    return [
        Fraction(
            sum(
                weights[coalition.bit_count()] * (worths[coalition | bit] - value)
                for coalition, value in enumerate(worths)
                if not coalition & bit
            ),
            factorial(count),
        )
        for bit in (1 << cause for cause in range(count))
    ]


def _sampled(worth: Callable[[int], int], count: int) -> Sequence[Fraction]:
    """Seeded orders, each also run backward, which cancels most of the noise."""
    chance, totals = random.Random(0), [0] * count
    for _ in range(_SAMPLED_ORDERS // 2):
        order = chance.sample(range(count), count)
        for causes in (order, order[::-1]):
            coalition, value = 0, worth(0)
            for cause in causes:
                coalition |= 1 << cause
                previous, value = value, worth(coalition)
                totals[cause] += value - previous
    return [Fraction(total, _SAMPLED_ORDERS) for total in totals]
