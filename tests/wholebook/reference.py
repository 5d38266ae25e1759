"""What a name is worth, worked out slowly and plainly in Fractions.

A cell is a name with a member for each of its axes. What the user brings is `given`: a dict from
cells to figures in their declared units. It also holds, under a name with no members, a window's
months, a table's rows and the members of an open dimension. None is a value that is not known.

Another day, and a name with another set, each have a Reference of their own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, product

from wholebook import books as b
from wholebook import tree as t
from wholebook.meaning import CUT_SHORT, DECLINED, PASSING, Working
from wholebook.periods import SEASON, SEASONS, by_frequency

UNNAMED = ""  # stands for any member of an open dimension, when the user names none
BOOK, SCENARIO, USER = range(3)  # a posted figure gives way to a change from higher up
_EARLIEST = "2019-01"  # no series that rests on its own past is opened before this


class Unsettled(Exception):
    """The manual does not say whether a posted figure gives way here."""


@dataclass(frozen=True)
class Result:
    value: object = None
    basis: str = "computed"
    reached: frozenset = frozenset()  # each reference and cell that it rests on, however deep
    source: int = BOOK
    fault: type | None = None  # in its own formula
    undefined: frozenset = frozenset()  # that, or those of rules for lack of which it has no value
    supposed: frozenset = frozenset()  # the suppositions around it on which it rests
    home: object = None
    declined: bool = False  # it has no value for a `no answer`, in its formula or under it

    @cached_property
    def uses(self):
        """The cells that it rests on as they stand today."""
        return frozenset(cell for place, cell in self.reached if place is self.home)

    @cached_property
    def uses_anywhere(self):
        return frozenset(cell for _, cell in self.reached)

    @property
    def divides_by_zero(self):
        return self.fault is ZeroDivisionError


@dataclass(frozen=True, eq=False)
class Supposition:
    setting: t.Setting
    place: object  # the reference of the formula in which it stands
    at: dict


class Reference:
    def __init__(self, edition, given, recompute=False, suppositions=(), days=None):
        self.edition, self.given, self.recompute = edition, given, recompute
        self.suppositions = suppositions  # the last that fits wins
        self._days = {edition.day: self} if days is None else days
        self._results = {}

    def on(self, day):
        if day not in self._days:
            self._days[day] = Reference(
                self.edition.on(day), self.given, self.recompute, self.suppositions, self._days
            )
        return self._days[day]

    def supposing(self, settings, at):
        general_first = sorted(settings, key=lambda setting: len(setting.target.picks))
        more = (Supposition(setting, self, at) for setting in general_first)
        return Reference(self.edition, self.given, self.recompute, (*self.suppositions, *more))

    # ---- Members

    def members(self, axis):
        match self.edition.declared.get(axis):
            case b.Table():
                return range(len(self.given.get((axis, ()), ())))
            case b.Dimension(founders=()):
                return self.given.get((axis, ()), (UNNAMED,))
            case b.Dimension():
                return self.edition.members[axis]
        return SEASONS if axis == SEASON else self.periods[axis]

    @cached_property
    def periods(self):
        """The generator's own, and any others that are given."""
        windows = (value for value in self.given.values() if isinstance(value, tuple))
        named = chain(b.MONTHS, b.YEARS, *windows, *(members for _, members in self.given))
        return by_frequency(named)

    def cases(self, axes, periods=None):
        """Every choice of members. A row of a table brings its own."""
        found = [{}]
        for axis in sorted(axes, key=lambda axis: not self._is_table(axis)):
            listed = periods and axis in periods
            entries = [{axis: one} for one in periods[axis]] if listed else self.entries(axis)
            found = [at | more for at in found for more in ([{}] if axis in at else entries)]
        return found

    def cells(self, quantity):
        every = product(*map(self.members, quantity.axes))
        return [(quantity.name, one) for one in every if self.applies(quantity, one)]

    def applies(self, quantity, members):
        listed = self.edition.members
        pairs = zip(quantity.axes, members, strict=True)
        in_force = all(member in listed[axis] for axis, member in pairs if axis in listed)
        return in_force and (not quantity.only or members[0] in quantity.only)

    def _is_table(self, name):
        return isinstance(self.edition.declared.get(name), b.Table)

    def entries(self, axis):
        if self._is_table(axis):
            return [{axis: n, **row} for n, row in enumerate(self.given.get((axis, ()), ()))]
        return [{axis: member} for member in self.members(axis)]

    # ---- Cells

    def result(self, cell):
        if cell not in self._results:
            self._results[cell] = self._look_up(cell)
        return self._results[cell]

    def figure(self, cell):
        """The figure on record, if any, and where it comes from."""
        for figure, of_scenario in self.edition.figures:
            if figure.name == cell[0] and figure.members in (None, cell[1]):
                return figure, SCENARIO if of_scenario else BOOK
        return None, BOOK

    @cached_property
    def dated(self):
        """The settings for some days only."""
        return [cell for cell in self.given if b.days_of(cell)]

    @cached_property
    def _today(self):
        return {b.undated(one): one for one in self.dated if self.edition.day in b.days_of(one)}

    def setting(self, cell):
        """The key under which a cell is given today, if it is."""
        return self._today.get(cell) or (cell if cell in self.given else None)

    def by_formula(self, cell):
        rule = self.edition.declared[cell[0]]
        at = dict(zip(rule.axes, cell[1], strict=True))
        if at.get(b.MONTH, _EARLIEST) < _EARLIEST and b.rests_on_itself(rule):
            return Result()
        result = _in_unit(rule, self.work(rule.formula, at))
        source = max(result.source, SCENARIO if rule.name in self.edition.redefined else BOOK)
        return replace(result, source=source, fault=None)

    def says_no_answer(self, cell):
        """Whether that is the branch that a rule's own formula takes."""
        rule = self.edition.declared[cell[0]]
        node, at = rule.formula, dict(zip(rule.axes, cell[1], strict=True))
        while isinstance(node, t.If) and (holds := self.work(node.condition, at).value) is not None:
            node = node.then if holds else node.otherwise
        return isinstance(node, t.NoAnswer)

    def _look_up(self, cell):
        declaration = self.edition.declared.get(cell[0])
        if declaration is None:
            return Result()
        if isinstance(declaration, b.Quantity) and not self.applies(declaration, cell[1]):
            return Result()
        if supposed := self._supposed(declaration, cell):
            return supposed
        if key := self.setting(cell):
            free = cell[0] in self.edition.free
            return Result(self.given[key], "set", source=BOOK if free else USER)
        figure, source = self.figure(cell)
        value = figure.value if figure else None
        if not getattr(declaration, "formula", None):
            return Result(value, "recorded", source=source)
        worked = self.by_formula(cell)
        workable = worked.value is not None or worked.undefined
        if value is None or (self.recompute and workable):
            return worked
        if not self._opens(cell, worked):
            if worked.source > source or worked.supposed:
                return worked
            self._refuse_if_unsettled(declaration, worked)
        return Result(value, "posted", source=source)

    def _supposed(self, quantity, cell):
        for one in reversed(self.suppositions):
            if one.setting.target.name != cell[0]:
                continue
            own, picks = dict(zip(quantity.axes, cell[1], strict=True)), one.setting.target.picks
            if all(own[axis] == member for axis, member in picks):
                at = one.at | {axis: own[axis] for axis in own if axis not in dict(picks)}
                result = _in_unit(quantity, one.place.work(one.setting.value, at))
                return replace(result, basis="supposed", supposed=result.supposed | {one})
        return None

    def _opens(self, cell, worked):
        """Whether a posted figure is the first of a rule that rests on its own past."""
        axes = self.edition.declared[cell[0]].axes

        def members(one):
            return [m for axis, m in zip(axes, one[1], strict=True) if axis != b.MONTH]

        def is_before_any(place, one):
            result = place.result(one)
            if result.value is not None or place.figure(one)[0]:
                return False
            if not result.declined:
                return True
            # The working stopped at a `no answer`, and so came to no earlier figure.
            if b.MONTH not in axes:
                days = (day for day in place.edition.book.turns if day < place.edition.day)
                return not any(place.on(day).figure(one)[0] for day in days)
            posted = ((x.name, x.members) for x, _ in place.edition.figures if x.members)
            return not any(
                x[0] == one[0] and members(x) == members(one) and x < one for x in posted
            )

        past = [
            is_before_any(place, one)
            for place, one in worked.reached
            if one[0] == cell[0] and members(one) == members(cell)
        ]
        return worked.value is None and bool(past) and all(past)

    def _refuse_if_unsettled(self, rule, worked):
        """What a formula depends on is not defined if it was cut short, or summed over no rows.

        `no answer` cuts nothing short: the formula depends on just what led to that branch.
        """
        declared, book = self.edition.declared, self.edition.book
        changed = {name for name, _ in self.given} | self.edition.redefined
        changed |= {figure.name for figure, of_scenario in self.edition.figures if of_scenario}
        changed |= {one.setting.target.name for one in self.suppositions}
        under = b.reach(declared, t.Name(rule.name))
        if book.dated:  # on another day, the scenario can be in force and the formulas differ
            for one in (one for one in book.scenarios if one.id == self.edition.scenario):
                there = self.edition.on(one.effective)
                changed |= there.redefined | {figure.name for figure in one.figures}
            under |= {n.name for n in b.nodes_under(book, rule.formula) if isinstance(n, t.Name)}
        changed &= under - self.edition.free
        results = (worked, *(place.result(cell) for place, cell in worked.reached))
        lacking = any(one.value is None and not one.declined for one in results)
        brought = any(isinstance(declared.get(name), b.Table | b.Dimension) for name in changed)
        if brought or (changed and lacking):
            raise Unsettled

    def work(self, formula, at):
        """A power is in kW, whatever units its parts were in."""
        read, gaps, value, fault = set(), set(), None, None
        try:
            value = Working(self, read, gaps=gaps).value(formula, at)
        except ArithmeticError as error:
            fault = type(error)
        used = [place.result(cell) for place, cell in read]
        faults = (one.undefined for one in used if value is None)
        declined = DECLINED in gaps or any(one.declined for one in used)
        return Result(
            value,
            reached=frozenset(read).union(*(one.reached for one in used)),
            source=max((one.source for one in used), default=BOOK),
            fault=fault,
            undefined=frozenset([fault] if fault else []).union(*faults),
            supposed=frozenset(x for one in used for x in one.supposed if x in self.suppositions),
            home=self,
            declined=declined and value is None and not fault and CUT_SHORT not in gaps,
        )

    # ---- Assumptions

    def breaks(self, condition, at):
        result = self.work(condition, at)
        return result.value is False or result.fault is not None

    def assumptions(self, periods=None):
        for condition, axes in self.edition.axes_of_assumptions:
            yield from ((condition, at | {PASSING: True}) for at in self.cases(axes, periods))

    def broken(self, periods=None):
        return (instance for instance in self.assumptions(periods) if self.breaks(*instance))

    def must_refuse(self, cell):
        """A divisor is zero, or a broken assumption names a value that is used or set."""
        return bool(self.result(cell).undefined) or any(
            place.named_by(*instance) & cells
            for place, cells in self._touched(cell).items()
            for instance in place.broken()
        )

    def may_refuse(self, cell):
        """An assumption is enforced when one of its names is used, perhaps for other members."""
        touched = self._touched(cell)
        names = {name for cells in touched.values() for name, _ in cells}
        periods = self.periods_near(self.result(cell))
        return bool(self.result(cell).undefined) or any(
            t.mentioned(condition) & names
            for place in touched
            for condition, _ in place.broken(periods)
        )

    def periods_near(self, *results):
        members = (m for result in results for _, members in result.uses_anywhere for m in members)
        return by_frequency(chain(members, *self.periods.values()))

    def _touched(self, cell):
        settings = [one for one in map(b.undated, self.given) if self._is_settable(one)]
        own = ((self, one) for one in (cell, *filter(self.setting, settings)))
        touched = {self: set()}
        for place, one in (*own, *self.result(cell).reached):
            if place.result(one).value is not None:
                touched.setdefault(place, set()).add(one)
        return touched

    def _is_settable(self, cell):
        return getattr(self.edition.declared.get(cell[0]), "kind", None) in ("input", "rule")

    def named_by(self, condition, at):
        read, declared = set(), self.edition.declared
        Working(self, read).perhaps(condition, at)
        cells = (cell for place, cell in read if place is self)
        return {cell for cell in cells if isinstance(declared[cell[0]], b.Quantity)}


def _in_unit(quantity, result):
    if result.value is None or isinstance(result.value, bool):
        return result
    return replace(result, value=result.value / b.SCALES[quantity.unit])
