"""Fold revisions into the wording that they leave, and check its names, units and cycles."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, Faults, in_file_order, shorten
from ..language.frozen import frozen
from ..language.tree import Expr, Name, Selection, names_in, picked_in, walk
from .auctions import check_auction
from .charts import lower_chart
from .cycles import find_cycles, reach
from .garbage import uncollected
from .lowering import Condition, lower_assumption, lower_rule
from .memory import Memory
from .model import Quantity, Revision, Rulebook, Section, Table
from .scope import Scope

if TYPE_CHECKING:
    from .grounds import Grounds

T = TypeVar("T")


@frozen(eq=False)
class Assumption:
    statement: s.Assume
    condition: Condition

    @cached_property
    def names(self) -> tuple[str, ...]:
        return names_in(self.condition.lowered)

    @cached_property
    def visits(self) -> tuple[str, ...]:
        """The names that it takes from other days."""
        return t.visited_in(self.condition.lowered)


class Start(NamedTuple):
    day: date
    known: tuple[Revision, ...]  # all that have begun by then, lapsed or not


class Wording:
    """The sections that stand once some revisions are applied in order. It knows no date."""

    @uncollected()
    def __init__(self, wordings: Wordings, files: tuple[Revision, ...]) -> None:
        self.book, self.files, self._wordings = wordings.book, files, wordings
        self.sections: dict[str, Section] = {}
        for file in (self.book.front, *files):
            self._amend({section.id: section for section in file.sections if section.id})
            for repeal in file.repeals:
                self.sections.pop(repeal.section, None)

        self._faults = Faults()
        self._visiting: dict[str, tuple[str, ...]] = {}
        self._tables_for: dict[str, list[str]] = {}
        self.sites: dict[str, t.Supposing | t.OnDay] = {}  # by the mark that ground names carry
        self.quantities: dict[str, Quantity] = {}
        self.tables: dict[str, Table] = {}
        for section in self.sections.values():
            for table in section.each(Table):
                self._declare(table)
            for quantity in section.quantities:
                self._declare(quantity)
        self.scope = Scope(self.book, self.quantities, self.tables, self._absent)

        worked: dict[str, Expr] = {
            name: self._lowered(q, q.uses, partial(lower_rule, self.scope, q, q.working))
            for name, q in self.quantities.items()
            if q.working
        }
        self.formulas = {n: x for n, x in worked.items() if self.quantities[n].formula}
        self.estimates = {n: x for n, x in worked.items() if self.quantities[n].estimate}
        self.assumptions = [
            self._lowered(item, names_in(item.condition), partial(self._assumption, item))
            for item in self.each(s.Assume)
        ]
        self.recursive: dict[str, set[str]] = {}  # rules that rest on themselves, and by what
        if wordings.may_cycle:
            self.recursive, rings = find_cycles(self.scope, worked)
            self._report_cycles(rings)
        for name, formula in self.formulas.items():
            if self.quantities[name].supposes:
                self._check_suppositions(formula)
        for name in self.estimates:
            self._check_estimate(self.quantities[name])
        for together in self.each(s.Together):
            self._check_together(together)
        self.charts = {
            chart: lower_chart(self.scope, chart, self._faults) for chart in self.each(s.Chart)
        }
        for chart in self.charts:
            self._check_chart(chart)
        auctions, mitigations = list(self.each(s.Auction)), list(self.each(s.Mitigation))
        check_auction(self.scope, auctions, mitigations, self._faults)

    @property
    def id(self) -> str | None:
        """The last revision folded in."""
        return next((f.id for f in reversed(self.files) if not f.header.scenario), None)

    @property
    def faults(self) -> list[Diagnostic]:
        return self._faults.found

    def each(self, kind: type[T]) -> Iterator[T]:
        return (block for section in self.sections.values() for block in section.each(kind))

    def section_of(self, name: str) -> Section:
        return self._homes[name]

    @cached_property
    def _homes(self) -> dict[str, Section]:
        return {q.name: section for section in self.sections.values() for q in section.quantities}

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """For each name, the rules that mention it."""
        found: dict[str, list[str]] = {}
        for rule in self.quantities.values():
            uses = self.uses(rule.name)
            for name in (
                *uses,
                *(x for table in uses if table in self.tables for x in self.uses(table)),
            ):
                found.setdefault(name, []).append(rule.name)
        return found

    def uses(self, name: str) -> tuple[str, ...]:
        """A value from another day can rest on whatever it does in any edition."""
        rule = self.quantities.get(name)
        if (table := self.tables.get(name)) and table.dated_by:
            return (table.dated_by.name,)
        if rule is None or not rule.visits:
            return rule.uses if rule else ()
        if name not in self._visiting:
            self._visiting[name] = tuple(
                dict.fromkeys([*rule.uses, *sorted(self.book.involved(rule.visits))])
            )
        return self._visiting[name]

    @cached_property
    def travelling(self) -> set[str]:
        """The rules that rest on a value from another day, or on a name that a formula sets."""
        names = {name for name, q in self.quantities.items() if q.visits or q.supposes}
        return names | self.downstream(names)

    @cached_property
    def timed(self) -> list[t.Expr]:
        """The parts of its formulas and assumptions that go by the calendar."""
        formulas = (*self.formulas.values(), *(a.condition.lowered for a in self.assumptions))
        return [part for formula in formulas for part in t.timed_in(formula)]

    def under(self, formulas: Iterable[t.Expr], given: Container[str] = ()) -> set[str]:
        """The names that some formulas mention, and all that those depend on."""
        names: set[str] = set()
        for formula in formulas:
            names.update(names_in(formula), self.book.involved(t.visited_in(formula)))
        return names | self.upstream(names, given)

    @cached_property
    def mentions(self) -> dict[str, list[tuple[Assumption, Selection]]]:
        """For each name, the assumptions that mention it and the members that they pick."""
        found: dict[str, list[tuple[Assumption, Selection]]] = {}
        for assumption in self.assumptions:
            names = (node for node in walk(assumption.condition.lowered) if isinstance(node, Name))
            for node in dict.fromkeys(names):
                found.setdefault(node.name, []).append((assumption, node.selection))
        return found

    @cached_property
    def resting_on(self) -> dict[str, list[tuple[Assumption, set[str]]]]:
        """For each name, the assumptions that depend on it, however indirectly.

        With each come the axes on which it reaches across to other members than its own.
        """
        found: dict[str, list[tuple[Assumption, set[str]]]] = {}
        for assumption in self.assumptions:
            condition = assumption.condition.lowered
            names = self.under([condition])
            formulas = [condition, *(self.formulas[n] for n in names if n in self.formulas)]
            crossed = {axis for formula in formulas for axis, _ in picked_in(formula)} | names
            moving = (n for f in formulas for n in walk(f) if isinstance(n, t.Relative))
            crossed.update(move.axis for node in moving for move in node.moves)
            crossed.update(a for n in names if n in self.tables for a in self.tables[n].dimensions)
            for name in names:
                found.setdefault(name, []).append((assumption, crossed))
        return found

    @cached_property
    def picked(self) -> list[tuple[str, str]]:
        """Each axis and member that a rule, an assumption or a declaration singles out."""
        formulas = (*self.formulas.values(), *(a.condition.lowered for a in self.assumptions))
        pairs = [pair for formula in formulas for pair in picked_in(formula)]
        for quantity in self.quantities.values():
            pairs += [(axis, member) for axis, some in quantity.only.items() for member in some]
        return list(dict.fromkeys(pairs))

    def downstream(self, names: Iterable[str], given: Container[str] = ()) -> set[str]:
        """The rules that depend on any of these names, however indirectly."""
        return reach(names, lambda name: (x for x in self.users.get(name, ()) if x not in given))

    def upstream(self, names: Iterable[str], given: Container[str] = ()) -> set[str]:
        """Everything that these names depend on, other than through those that are `given`."""
        return reach(names, lambda name: () if name in given else self.uses(name))

    def _amend(self, stated: dict[str, Section]) -> None:
        """A new section goes before the next one in its file that is restated, or else last."""
        before: dict[str, list[str]] = {}
        new: list[str] = []
        for id in stated:
            if id not in self.sections:
                new.append(id)
            elif new:
                before[id], new = new, []
        if before:
            order = (id for old in self.sections for id in (*before.get(old, ()), old))
            self.sections = {id: stated.get(id) or self.sections[id] for id in order}
        self.sections.update(stated)

    def _declare(self, item: Quantity | Table) -> None:
        other = self.quantities.get(item.name) or self.tables.get(item.name)
        if other:
            hint = "to amend it, restate its section under the same {#id}"
            if other.span.source is item.span.source:
                hint = "remove or rename one of them"
            message = f"{item.name} is already declared, at {other.span}"
            self._faults.add("duplicate", message, item.span, hint)
        elif isinstance(item, Table):
            self.tables[item.name] = item
        else:
            self.quantities[item.name] = item

    def _check_estimate(self, quantity: Quantity) -> None:
        assert quantity.estimate
        span, name = quantity.estimate.span, quantity.estimate.name
        if name not in self.quantities:
            return
        if quantity.estimate != Name(span, name) or self.quantities[name].axes != quantity.axes:
            message = f"an estimate is a rule that varies by the same things as {quantity.name}"
            self._faults.add("dimension-mismatch", message, span)
        elif not self.tables_for(quantity.name):
            message = f"{name} rests on no table, so it would never be used for {quantity.name}"
            self._faults.add("no-effect", message, span, f"make {quantity.name} a rule")
        elif quantity.name in self.recursive:
            self._faults.add("cycle", f"{name} rests on {quantity.name}, which it estimates", span)

    def tables_for(self, name: str) -> list[str]:
        """Those of which any one puts an input's estimate in its place."""
        if name not in self._tables_for:
            under = self.upstream([name])
            self._tables_for[name] = [table for table in self.tables if table in under]
        return self._tables_for[name]

    def _check_together(self, together: s.Together) -> None:
        rules = [self.quantities.get(name.name) for name in together.names]
        for name, rule in zip(together.names, rules, strict=True):
            if name.name in self.book.unreadable:
                continue
            if rule is None or rule.kind != "rule" or name.selection:
                hint = self._absent(name.name) if rule is None else None
                self._faults.add("unknown-name", f"{name.name} is not a rule", name.span, hint)
            elif rules[0] and rule.axes != rules[0].axes:
                message = f"{name.name} does not vary by the same things as {rules[0].name}"
                self._faults.add("dimension-mismatch", message, name.span)

    def _check_chart(self, chart: s.Chart) -> None:
        plotted, against = chart.plotted[0].name, chart.against
        if (
            against
            and {plotted, against.name} <= self.quantities.keys()
            and against.name not in self.upstream([plotted])
        ):
            message = f"{plotted} does not depend on {against.name}, so there is no curve to draw"
            self._faults.add("type-mismatch", message, against.span)

    def _assumption(self, item: s.Assume, faults: Faults) -> Assumption:
        return Assumption(item, lower_assumption(self.scope, item.condition, faults))

    def _lowered(self, item: object, uses: Sequence[str], lower: Callable[[Faults], T]) -> T:
        """Editions share the work on whatever they have in common."""
        key = (id(item), *(self.quantities.get(name) or self.tables.get(name) for name in uses))
        if key not in self._wordings.lowered:
            faults = Faults()
            self._wordings.lowered[key] = lower(faults), faults.found
        result: T
        result, found = self._wordings.lowered[key]
        self._faults.found.extend(found)
        return result

    def _absent(self, name: str) -> str | None:
        if name not in self.book.declarations:
            return None
        home = self.book.files[self.book.declarations[name][0].revision]
        if home in self.files or home is self.book.front:
            return f"it is gone once {self.files[-1].described} restates or repeals its section"
        return f"{home.described} declares it, but is not part of every edition that needs it"

    def _check_suppositions(self, formula: t.Expr) -> None:
        for node in (node for node in walk(formula) if isinstance(node, t.Supposing)):
            under = self.under([node.body])
            for target in (x for x in node.targets if x.name in self.quantities.keys() - under):
                message = f"{shorten(node.body.span.text)} does not depend on {target.name}"
                self._faults.add(
                    "no-effect", f"{message}, so setting it changes nothing", target.span
                )

    def _report_cycles(self, rings: list[list[str]]) -> None:
        known = self.quantities
        for ring in rings:
            newest = max(ring, key=lambda name: self.book.files[known[name].revision].order)
            path = ring[ring.index(newest) :] + ring[: ring.index(newest) + 1]
            shown = path if len(path) <= 20 else [*path[:10], "…", *path[-9:]]
            message = f"{newest} depends on itself: {' → '.join(shown)}"
            timed = any(known[name].frequency or known[name].visits for name in ring)
            hint = "it can rest only on its own past, as in [month - 1] or (on 1 year earlier)"
            self._faults.add("cycle", message, known[newest].span, hint if timed else None)


class Wordings:
    """Makes a book's editions on demand, and keeps as many of the latest as fit in memory."""

    _KEPT_NAMES = 4_000_000

    def __init__(self, book: Rulebook, memory: Memory | None = None) -> None:
        self.book, self.memory = book, memory or Memory()
        self.lowered: dict[tuple[object, ...], tuple[Any, list[Diagnostic]]] = {}
        self._made: dict[tuple[Revision, ...], Wording] = {}

    @cached_property
    def grounds(self) -> Grounds:
        from .grounds import Grounds

        return Grounds(self.book)

    @cached_property
    def may_cycle(self) -> bool:
        """With no cycle among all versions of all rules, no edition need be searched for one."""
        declared = self.book.declarations.items()
        graph = {name: {u for q in versions for u in q.uses} for name, versions in declared}
        try:
            TopologicalSorter(graph).prepare()
        except CycleError:
            return True
        return False

    def of(self, files: tuple[Revision, ...]) -> Wording:
        if files not in self._made:
            if len(self._made) * max(len(self.book.declarations), 500) >= self._KEPT_NAMES:
                del self._made[next(iter(self._made))]
            self._made[files] = Wording(self, files)
        return self._made[files]

    def stacks(self) -> list[tuple[Revision, ...]]:
        """Every run of files that some choice of dates, revision and scenario can fold."""
        return list(self.starts)

    @cached_property
    def starts(self) -> dict[tuple[Revision, ...], Start]:
        """Each of the stacks, with the first day on which it can stand."""
        revisions = self.book.revisions
        found: dict[tuple[Revision, ...], Start] = {}

        def add(known: Sequence[Revision], count: int, *scenario: Revision) -> None:
            """From the last of so many, and from each lapse before the next begins."""
            files, following = tuple(known[:count]), known[count : count + 1]
            first = max(file.effective for file in (self.book.front, *files, *scenario))
            lapses = (file.lapses for file in files if file.lapses and file.lapses > first)
            for day in (first, *sorted(lapses)):
                if day == first or all(day < file.effective for file in following):
                    stack = (*(f for f in files if day in f.header.effective), *scenario)
                    if all(day in file.header.effective for file in scenario):
                        found.setdefault(stack, Start(day, files))

        for count in range(len(revisions) + 1):
            add(revisions, count)
        known: list[Revision] = []
        by_publication = sorted(revisions, key=lambda file: (file.published, file.order))
        changed_from = len(revisions)
        for file, following in zip(by_publication, [*by_publication[1:], None], strict=False):
            position = bisect(known, file.order, key=lambda other: other.order)
            known.insert(position, file)
            changed_from = min(changed_from, position)
            if following is None or following.published != file.published:
                for count in range(changed_from, len(known)):
                    add(known, count + 1)
                changed_from = len(revisions)
        for scenario in self.book.scenarios:
            days = scenario.header.effective
            for day in (days.first, *(f.effective for f in revisions if f.effective in days)):
                add(revisions, sum(f.effective <= day for f in revisions), scenario)
        return found

    def scenario_starts(self) -> Iterator[tuple[tuple[Revision, ...], Start]]:
        """Each scenario on each stack that it can meet, when what is known is limited too."""
        plain = [
            pair for pair in self.starts.items() if not any(f.header.scenario for f in pair[0][-1:])
        ]
        for scenario, (stack, start) in product(self.book.scenarios, plain):
            day, known = max(start.day, scenario.effective), start.known
            known_on = max(file.published for file in (*known, scenario))
            due = [f for f in self.book.revisions if f.effective <= day and f.published <= known_on]
            # A revision can be asked for by its ID, without others that start on the same day.
            by_id = known and known[-1].effective == day and known == tuple(due[: len(known)])
            standing = all(day in file.header.effective for file in (*stack, scenario))
            if standing and (by_id or known == tuple(due)):
                yield (*stack, scenario), Start(day, known)

    def static_faults(self) -> list[Diagnostic]:
        """The faults of every edition, each once, with the edition named where it is not plain."""
        return list(self._static_faults)

    @cached_property
    def _static_faults(self) -> list[Diagnostic]:
        found: dict[Diagnostic, Diagnostic] = {}
        for stack in self.stacks():
            for fault in self.of(stack).faults:
                last = stack[-1] if stack else self.book.front
                elsewhere = fault.span and fault.span.source is not last.header.span.source
                message = f"{fault.message} (in the edition of {last.described})"
                found.setdefault(fault, replace(fault, message=message) if elsewhere else fault)
        return in_file_order(found.values())
