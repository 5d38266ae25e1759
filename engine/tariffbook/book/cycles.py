"""Tell a rule that depends on itself from one that depends on its own earlier value, or its parent's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from ..language import tree as t
from .scope import Scope

DAYS = t.EACH_DAY  # the measure by which `on 1 year earlier` goes back

# For each measure that a reference never goes forward in, the day or an axis: whether it goes back.
Steps = Mapping[str, bool]
Graph = dict[str, list[tuple[str, Steps]]]


def find_cycles(
    scope: Scope, formulas: Mapping[str, t.Expr]
) -> tuple[dict[str, set[str]], list[list[str]]]:
    """The rules that rest on themselves and yet come to an end, with the measures that they go
    back by; and the rings that never would."""
    graph: Graph = {}
    for name, formula in formulas.items():
        own = dict.fromkeys((DAYS, *scope.quantities[name].axes), False)
        graph[name] = [edge for edge in _references(scope, formula, own) if edge[0] in formulas]
    recursive: dict[str, set[str]] = {}
    rings: list[list[str]] = []
    while ring := _ring(graph):
        knot = _knot(graph, ring[0])
        inside = [steps for name in knot for used, steps in graph[name] if used in knot]
        measures = [
            m for m in inside[0] if all(m in x for x in inside) and any(x[m] for x in inside)
        ]
        for name in knot if measures else ():
            recursive.setdefault(name, set()).add(measures[0])
            graph[name] = [(u, x) for u, x in graph[name] if u not in knot or not x[measures[0]]]
        if not measures:
            level = {
                n: [edge for edge in graph[n] if not any(edge[1].values())]
                for n in graph
                if n in knot
            }
            rings.append(_ring(level) or ring)
            graph |= {name: [] for name in rings[-1]}
    return recursive, rings


def reach(names: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    found: set[str] = set()
    pending = list(names)
    while pending:
        fresh = set(neighbours(pending.pop())) - found
        found |= fresh
        pending.extend(fresh)
    return found


def _ring(graph: Graph) -> list[str]:
    try:
        TopologicalSorter({name: [used for used, _ in graph[name]] for name in graph}).prepare()
    except CycleError as error:
        return list(error.args[1][:0:-1])
    return []


def _knot(graph: Graph, name: str) -> set[str]:
    """All the rules that both depend on one and lead to it."""
    users: dict[str, list[str]] = {}
    for user, edges in graph.items():
        for used, _ in edges:
            users.setdefault(used, []).append(user)
    below = reach([name], lambda one: (used for used, _ in graph[one]))
    return below & reach([name], lambda one: users.get(one, ()))


def _references(scope: Scope, node: t.Expr, here: Steps) -> Iterator[tuple[str, Steps]]:
    def without(lost: Iterable[str]) -> dict[str, bool]:
        gone = set(lost)
        return {measure: back for measure, back in here.items() if measure not in gone}

    parts: list[tuple[t.Expr, Steps]] = [(child, here) for child in t.children(node)]
    match node:
        case t.Name() if node.name in scope.quantities:
            kept = {DAYS, *scope.quantities[node.name].axes} - dict(node.selection).keys()
            steps = without(here.keys() - kept)
            for move in node.moves if isinstance(node, t.Relative) else ():
                back = steps.pop(move.axis, None)
                own = move.offset is None or (move.clock == move.axis and move.offset <= 0)
                if back is not None and own:
                    steps[move.axis] = back or move.offset != 0
            yield node.name, steps
        case t.OnDay():
            earlier = isinstance(node.when, t.Earlier) and DAYS in here
            parts[0] = node.body, {**here, DAYS: True} if earlier else without([DAYS])
        case t.Supposing():
            axes = (
                scope.quantities[x.name].axes for x in node.targets if x.name in scope.quantities
            )
            each = without(axis for some in axes for axis in some)
            parts = [(node.body, {}), *((value, each) for value in node.values)]
        case t.Aggregate():
            inner = without(axis for item in node.over for axis in _axes(scope, item))
            for item in node.over:
                if isinstance(item, t.Previous) and item.clock == item.frequency in here:
                    inner[item.frequency] = True
            parts = [*((x, inner) for x in node.inner), *((x, here) for x in node.outer)]
    for part, steps_there in parts:
        yield from _references(scope, part, steps_there)


def _axes(scope: Scope, item: t.Range) -> tuple[str, ...]:
    """As the scope gives them, but of a formula that may have faults."""
    if not isinstance(item, str):
        return (item.frequency,)
    if table := scope.tables.get(item):
        return table.dimensions
    return ((item in scope.quantities and scope.quantities[item].frequency) or item,)
