"""One evaluation: a step for each name and members that it touches, worked once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from ..book.cycles import DAYS
from ..book.edition import DayEdition
from ..book.model import Figures, Quantity
from ..book.wording import Wording
from ..language import tree as t
from ..language.diagnostics import BookError, Diagnostic
from ..language.numbers import Figure
from ..language.periods import Window
from .arithmetic import compile_formula
from .context import Compiled, Members, Undefined
from .places import Place, Supposition
from .question import Supplied
from .roster import Roster
from .step import Change, Key, Step

T = TypeVar("T")

_MOST_NESTING = 250  # of formulas within formulas, before the driver starts a fresh stack
_VISIT_NESTING = 4


@dataclass
class _Shared:
    """What evaluations of one edition have in common."""

    scenario_names: set[str]
    steps: dict[bool, dict[Key, Step]] = field(default_factory=lambda: {False: {}, True: {}})
    reach: dict[frozenset[str], tuple[set[str], set[str]]] = field(default_factory=dict)


_SHARED: WeakKeyDictionary[DayEdition, _Shared] = WeakKeyDictionary()
_COMPILED: WeakKeyDictionary[Wording, dict[int, tuple[t.Expr, Compiled, int]]] = WeakKeyDictionary()
_SPARE = 500  # compiled formulas that a wording keeps, beyond its own


@dataclass
class _Stack:
    depth: int = 0


@dataclass
class Family:
    """Evaluations of one question on different days."""

    days: dict[date, Evaluation] = field(default_factory=dict)
    suppositions: tuple[Supposition, ...] = ()  # the innermost last
    stack: _Stack = field(default_factory=_Stack)


class _TooDeep(Exception):
    """Asks the driver to work a step first, so that a long chain of rules needs no deep stack."""


class Evaluation(Place):
    """An edition with what the user supplied. It remembers each step that it has worked."""

    def __init__(
        self,
        edition: DayEdition,
        supplied: Supplied | None = None,
        recompute: bool = False,
        unposted: frozenset[Key] = frozenset(),
        family: Family | None = None,
    ) -> None:
        """`unposted` names posted figures that must give way to their formulas."""
        self.edition, self.wording, self.supplied = edition, edition.wording, supplied or Supplied()
        self.roster, self.recompute = Roster(edition, self.supplied), recompute
        self.family = family or Family()
        self._places = {}
        self.sites: dict[int, Any] = {}  # for suppositions that are worked by column
        self._unposted = unposted | {k for k, v in self.supplied.fitted.items() if v is None}
        shared = _SHARED.get(edition) or _SHARED.setdefault(
            edition, _Shared(_scenario_names(edition))
        )
        self._compiled = _COMPILED.setdefault(self.wording, {})
        self._scenario_names = shared.scenario_names
        self.formulas = self._formulas()

        changed = frozenset([*self.supplied.settings, *self.supplied.tables, *self.supplied.named])
        for table in self.supplied.tables:
            changed |= {column.name for column in self.wording.tables[table].columns}
        changed |= {name for name, _ in (*unposted, *self.supplied.fitted)}
        if self.supplied.dormant or self.supplied.all_tables or self.family.suppositions:
            changed |= {
                *self.supplied.all_tables,
                *(x.quantity.name for x in self.supplied.dormant),
            }
            changed |= {one.quantity.name for one in self.family.suppositions}
        if changed not in shared.reach:
            reach = self.wording.downstream(changed) | changed
            shared.reach[changed] = reach, reach | self.wording.travelling
        self._changed, self._private = shared.reach[changed]

        # Steps that no setting can reach are the same in every evaluation of this edition.
        self._steps: dict[Key, Step] = {}
        self._untouched = shared.steps[recompute]
        self._lender: tuple[Evaluation, set[str]] | None = None
        self._uses: list[Step] = []
        self._lacks: list[str] = []

    def borrow_from(self, other: Evaluation, name: str) -> None:
        """It differs only in a setting of one name, so its sums over large tables will do for the rest."""
        plain = not other.family.suppositions and other._unposted == self._unposted
        if (
            plain
            and other.supplied.named == self.supplied.named
            and any(map(self.roster.large, self.supplied.tables))
        ):
            self._lender = other, self.wording.downstream([name]) | {name}

    def _formulas(self) -> dict[str, t.Expr]:
        """Those of the rules, and of the inputs that are estimated from a table that is brought."""
        wording, brought = self.wording, {*self.supplied.tables, *self.supplied.all_tables}
        estimates = wording.estimates.items() if brought else ()
        used = {name: x for name, x in estimates if brought.intersection(wording.tables_for(name))}
        return wording.formulas | used if used else wording.formulas

    @property
    def unestimated(self) -> set[str]:
        """The inputs that do not rest on their estimates here."""
        return self.wording.estimates.keys() - self.formulas.keys()

    def upstream(self, name: str) -> set[str]:
        return self.wording.upstream([name], self.unestimated)

    @property
    def origin(self) -> Evaluation:
        return self

    @property
    def there(self) -> Evaluation:
        return self

    # ---- Asking

    def step(self, name: str, members: tuple[str, ...]) -> Step:
        return self._drive(lambda: self._step(name, members))

    def by_formula(self, step: Step) -> Step:
        """What a rule's own formula gives, whether or not a posted figure binds."""
        if step.worked:
            return step
        return self._drive(lambda: self._compute(step.quantity, step.members))

    def evaluate(self, formula: t.Expr, at: Members) -> tuple[Any, list[Step]]:
        """The value of a lowered formula, and the steps it used. May raise Undefined."""
        return self.apart(formula, lambda: self.compiled(formula)(self, at))

    def apart(self, formula: t.Expr, function: Callable[[], T]) -> tuple[T, list[Step]]:
        """Some work on a formula that is no step's, and the steps it used."""

        def work() -> tuple[T, list[Step]]:
            self._uses, self._lacks = [], []
            self.family.stack.depth = self._compile(formula)[2]
            return function(), self._uses

        return self._drive(work)

    def compiled(self, formula: t.Expr) -> Compiled:
        return self._compile(formula)[1]

    def part(self, quantity: Quantity, formula: t.Expr, at: Members) -> Step:
        """A part of a formula as a step of its own, under a name that stands for it."""
        step = Step(quantity, tuple(at[axis] for axis in quantity.axes), "computed")
        return self._drive(lambda: self._run(step, formula, self, at))

    # ---- Other days, and other suppositions

    def on(self, day: date) -> Evaluation:
        days = self.family.days
        days.setdefault(self.edition.day, self)
        if day not in days:
            edition = self.edition.on(day)
            days[day] = self._relative(edition, self.supplied.on(edition), self.family)
        return days[day]

    def with_suppositions(self, more: Sequence[Supposition]) -> Evaluation:
        family = Family({}, (*self.family.suppositions, *more), self.family.stack)
        return self._relative(self.edition, self.supplied, family)

    def _relative(self, edition: DayEdition, supplied: Supplied, family: Family) -> Evaluation:
        unposted = self._unposted if edition is self.edition else frozenset()
        return Evaluation(edition, supplied, self.recompute, unposted, family)

    @property
    def supposed_depth(self) -> int:
        return self.family.suppositions[-1].bit.bit_length() if self.family.suppositions else 0

    def is_before_the_record(self, quantity: Quantity) -> bool:
        """A rule that rests on its own earlier value is followed no further than anything is known."""
        if DAYS not in self.wording.recursive.get(quantity.name, ()):
            return False
        dated = (one.days.first for one in self.supplied.every_setting if one.days)
        return self.edition.day < min([self.edition.book.first_day, *dated])

    # ---- What a compiled formula calls

    def value(self, name: str, members: tuple[str, ...]) -> Any:
        step = self._step(name, members)
        self._uses.append(step)
        return step.value

    def use(self, step: Step) -> Any:
        self._uses.append(step)
        return step.value

    def visited(self, name: str, members: tuple[str, ...]) -> Step:
        """For a formula of another evaluation of the family, which is being worked."""
        self.family.stack.depth += _VISIT_NESTING
        step = self._step(name, members)
        self.family.stack.depth -= _VISIT_NESTING
        return step

    @contextmanager
    def aside(self) -> Iterator[None]:
        """What is used within the block is no part of the step that is being worked."""
        outer = self._uses, self._lacks
        self._uses, self._lacks = [], []
        try:
            yield
        finally:
            self._uses, self._lacks = outer

    def note_lack(self, what: str) -> None:
        self._lacks.append(what)

    # ---- Working a step

    def _drive(self, work: Callable[[], T]) -> T:
        waiting: dict[tuple[Evaluation, str, tuple[str, ...]], None] = {}
        stack = self.family.stack
        while True:
            try:
                while waiting:
                    stack.depth = 0
                    evaluation, name, members = next(reversed(waiting))
                    evaluation._step(name, members)
                    waiting.popitem()
                stack.depth = 0
                return work()
            except _TooDeep as deeper:
                if deeper.args in waiting:  # each edition is sound, but they lead to each other
                    evaluation, name, _ = deeper.args
                    message = f"{name} on {evaluation.edition.day} depends on itself, by way of other days"
                    span = evaluation.wording.quantities[name].span
                    raise BookError(Diagnostic("cycle", message, span)) from None
                waiting[deeper.args] = None

    def _step(self, name: str, members: tuple[str, ...]) -> Step:
        steps = self._steps if name in self._private else self._untouched
        step = steps.get((name, members))
        if step is None and self._lender and name not in self._lender[1]:
            step = steps[name, members] = self._lender[0].step(name, members)
        elif step is None:
            step = steps[name, members] = self._work(self.wording.quantities[name], members)
        return step

    def _supposed(self, quantity: Quantity, members: tuple[str, ...]) -> Step | None:
        step = Step(quantity, members, "supposed")
        for one in reversed(self.family.suppositions):
            if one.quantity.name == quantity.name and set(one.at) <= set(step.at):
                factor, own = one.quantity.factor_to(quantity), dict(step.at)
                if factor is None or own.keys() < set(one.quantity.axes):
                    return replace(step, gap="its unit or what it varies by is not the same then")
                at = {**one.members, **{a: m for a, m in own.items() if a not in dict(one.at)}}
                origin = step.below = one.place.origin
                origin._run(step, one.value, one.place, at)
                step.via, step.supposed = (
                    " ".join(one.value.span.text.split()),
                    step.supposed | one.bit,
                )
                step.value = step.value and step.value * factor
                return step
        return None

    def _work(self, quantity: Quantity, members: tuple[str, ...]) -> Step:
        name = quantity.name
        if members and (
            gap := self.roster.absence(quantity, zip(quantity.axes, members, strict=True))
        ):
            return Step(quantity, members, "recorded", gap=gap)
        if self.family.suppositions and (supposed := self._supposed(quantity, members)):
            return supposed
        if setting := self.supplied.setting(name, quantity.axes, members):
            written = setting.written if setting.unit == quantity.unit else None
            return Step(
                quantity, members, "set", setting.value, Change.USER, None, setting, written
            )
        if quantity.kind in ("column", "flag"):
            rows = self.supplied.tables.get(quantity.axes[0])
            if rows is None:
                return Step(
                    quantity, members, "recorded", gap=f"it needs the table {quantity.axes[0]}"
                )
            if figure := rows.figures.get((name, members[0])):
                return Step(quantity, members, "set", figure.value, Change.USER, written=figure)
            return Step(quantity, members, "set", None, Change.USER, gap=f"blank in {rows.origin}")

        if quantity.estimate and name in self.formulas:
            return replace(self._compute(quantity, members), change=Change.USER)
        recorded = self._recorded(quantity, members)
        if quantity.kind != "rule":
            if name in self.edition.redefined:
                recorded.change = Change.SCENARIO
            return recorded
        if recorded.value is None:
            computed = self._compute(quantity, members)
            computed.change = max(computed.change, recorded.change)
            return computed
        if self.recompute or name in self._changed or name in self._scenario_names:
            computed = self._compute(quantity, members)
            workable = computed.value is not None or computed.fault
            displaced = computed.change > recorded.change or recorded.key in self._unposted
            if displaced and not workable and self._keeps(recorded):
                displaced = False
            if ((displaced or computed.supposed) and not self.opens(computed)) or (
                self.recompute and workable
            ):
                computed.entry = recorded.entry
                computed.change = max(computed.change, recorded.change)
                return computed
        return recorded

    def _keeps(self, posted: Step) -> bool:
        """Whether it is displaced only by tables that keep posted figures."""
        other = self.without_keeping_tables
        return other is not self and other.visited(*posted.key).basis == "posted"

    @cached_property
    def without_keeping_tables(self) -> Evaluation:
        tables, brought = self.wording.tables, {**self.supplied.all_tables, **self.supplied.tables}
        others = {n: x for n, x in brought.items() if not (n in tables and tables[n].keeps_posted)}
        if len(others) == len(brought):
            return self
        supplied = replace(self.supplied, tables={}, all_tables=others, named={}).on(self.edition)
        family = Family({}, self.family.suppositions, self.family.stack)
        return Evaluation(self.edition, supplied, False, self._unposted, family)

    def opens(self, computed: Step) -> bool:
        """Whether a rule's own past reaches back here to before it starts, so that a posted figure must do."""
        if computed.value is not None or computed.quantity.name not in self.wording.recursive:
            return False
        return computed.reaches_before_its_start

    def _recorded(self, quantity: Quantity, members: tuple[str, ...]) -> Step:
        step = Step(quantity, members, "posted" if quantity.kind == "rule" else "recorded")
        entry = step.entry = self.edition.find(quantity, step.at)
        if entry is None:
            return step
        file = self.edition.book.files[entry.revision]
        step.change = Change.SCENARIO if file.header.scenario else Change.NONE
        factor = entry.unit.factor_to(quantity.unit)
        if entry.value is None:
            step.gap = f"withdrawn by {file.described}" if entry.withdrawn else "marked NA"
        elif isinstance(entry.value, Figure) and quantity.kind != "window" and factor:
            step.value = entry.value.value * factor
            step.written = entry.value if factor == 1 else None
            if (fitted := self.supplied.fitted.get(step.key)) is not None:
                step.value, step.written, step.fitted = fitted, None, True
        elif isinstance(entry.value, Window) and _fits_window(entry.value, quantity):
            step.value = entry.value
        else:
            message = (
                f"this value of {quantity.name} does not fit its declaration on {self.edition.day}"
            )
            hint = f"it is declared anew at {quantity.span}; withdraw the value or give a new one"
            raise BookError(Diagnostic("unit-mismatch", message, entry.span, hint))
        return step

    def _run(self, step: Step, formula: t.Expr, place: Place, at: Members) -> Step:
        """Gives a step the value of a formula, and all that follows from what the formula used."""
        _, function, nesting = self._compile(formula)
        outer, stack = (self._uses, self._lacks), self.family.stack
        self._uses, self._lacks = [], []
        step.uses, step.lacks = self._uses, self._lacks
        depth = stack.depth
        stack.depth += nesting
        try:
            step.value = function(place, at)
        except Undefined as error:
            step.fault = self.fault(error, step.quantity.name)
        stack.depth = depth
        self._uses, self._lacks = outer
        for used in step.uses:
            step.supposed |= used.supposed
            if used.change > step.change:
                step.change = used.change
        if step.value is None:
            step.fault = step.fault or next((u.fault for u in step.uses if u.fault), None)
        return step

    def _compute(self, rule: Quantity, members: tuple[str, ...]) -> Step:
        formula, depth = self.formulas[rule.name], self.family.stack.depth
        if depth and depth + self._compile(formula)[2] > _MOST_NESTING:
            raise _TooDeep(self, rule.name, members)
        step = Step(rule, members, "computed")
        if self.wording.recursive and self.roster.is_before_the_record(rule, members):
            step.lacks = [f"a figure for {rule.name} to start from"]
            return step
        self._run(step, formula, self, dict(zip(rule.axes, members, strict=True)))
        if step.value is None and not step.fault and t.declines(formula):
            step.declined = self._why_declined(formula, dict(step.at))

        redefined = self.edition.redefined
        if redefined and (
            rule.name in redefined or redefined.intersection(rule.uses, self.edition.members)
        ):
            step.change = max(step.change, Change.SCENARIO)
        # Some of the formula went unvisited, or its rows came from the user: judge it by its names.
        cut_short = step.value is None and (step.fault or step.lacks or _lacks_window(step))
        if cut_short or (
            self.supplied.tables and not self.supplied.tables.keys().isdisjoint(rule.uses)
        ):
            if rule.name in self._scenario_names:
                step.change = max(step.change, Change.SCENARIO)
            if rule.name in self._changed and self._may_rest_on_user(step):
                step.change = Change.USER
        for one in self.family.suppositions if cut_short else ():
            step.supposed |= one.bit * (one.quantity.name in self.upstream(rule.name))
        return step

    def _why_declined(self, formula: t.Expr, at: Members) -> str:
        """Nothing, unless the branch taken is one that says `no answer`."""
        with self.aside():
            while isinstance(formula, t.If):
                if (holds := self.compiled(formula.condition)(self, at)) is None:
                    break
                formula = formula.then if holds else formula.otherwise
        return formula.why if isinstance(formula, t.Nothing) else ""

    def _may_rest_on_user(self, step: Step) -> bool:
        """Going by names. A setting for another member counts only if some formula crosses over."""
        names, supplied = self.upstream(step.quantity.name), self.supplied
        if not names.isdisjoint([*supplied.tables, *supplied.named]):
            return True
        formulas = (self.formulas.get(name) for name in (step.quantity.name, *names))
        nodes = [node for formula in formulas if formula for node in t.walk(formula)]
        crossed = names | {axis for n in nodes if isinstance(n, t.Name) for axis, _ in n.selection}
        crossed.update(move.axis for n in nodes if isinstance(n, t.Relative) for move in n.moves)
        dimensions = self.edition.book.dimensions
        here = {axis: m for axis, m in step.at if axis in dimensions and axis not in crossed}
        settings = (one for one in supplied.every_setting if one.quantity.name in names)
        return any(all(here.get(axis, m) == m for axis, m in setting.at) for setting in settings)

    def fault(self, error: Undefined, subject: str) -> Diagnostic:
        members = ", ".join(member for member in error.at.values() if member)
        place = f"{subject} for {members}" if members else subject
        message = f"{place} on {self.edition.day}: {error.message}"
        return Diagnostic(error.code, message, error.span, error.help)

    def _compile(self, formula: t.Expr) -> tuple[t.Expr, Compiled, int]:
        found = self._compiled.get(id(formula))
        if found is None:  # the formula is kept too, so that its id is never reused
            wording = self.wording
            if len(self._compiled) > _SPARE + 2 * (
                len(wording.formulas) + len(wording.assumptions)
            ):
                self._compiled.clear()  # `explain` makes new parts of formulas each time
            found = formula, compile_formula(formula, self.wording.quantities), t.depth(formula) + 3
            self._compiled[id(formula)] = found
        return found

    def without_settings(self, step: Step) -> Evaluation:
        """The same route through the formulas as `step` took, on the figures of record."""
        steps = step.trace(abroad=False)
        unposted = frozenset(s.key for s in steps if s.basis == "computed" and s.entry)
        supplied = replace(self.supplied, settings={}, dormant=())
        return Evaluation(self.edition, supplied, self.recompute, unposted)


def _scenario_names(edition: DayEdition) -> set[str]:
    """What a scenario in force changes, and everything that depends on it."""
    if not edition.scenario:
        return set()
    scenario, wording = edition.scenario, edition.wording
    names = {entry.name for figures in scenario.each(Figures) for entry in figures.entries}
    visiting: set[str] = set()
    if wording.travelling:  # on another day it may be in force, and amend another edition
        stated = {quantity.name for quantity in scenario.each(Quantity)}
        dimensions = edition.book.dimensions.values()
        stated |= {
            d.name for d in dimensions if any(m.revision == scenario.id for m in d.members.values())
        }
        visiting = wording.downstream(names | stated) & wording.travelling
    if scenario not in edition.stack:
        return visiting
    names |= edition.redefined
    return names | wording.downstream(names) | visiting


def _fits_window(window: Window, quantity: Quantity) -> bool:
    return (
        quantity.kind == "window"
        and window.frequency == quantity.frequency
        and quantity.length in (None, len(window.periods))
    )


def _lacks_window(step: Step) -> bool:
    return any(used.value is None and used.quantity.kind == "window" for used in step.uses)
