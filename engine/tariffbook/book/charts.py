"""Check a chart's names and units, and lower the places that it marks."""

from __future__ import annotations

from fractions import Fraction

from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Faults
from ..language.frozen import frozen
from .lowering import lower_condition
from .scope import Scope


@frozen()
class Plan:
    """A chart with its names resolved. Places are in the unit of the horizontal axis."""

    plotted: tuple[t.Name, ...]
    against: t.Name | None
    ends: tuple[t.Expr, ...]
    points: tuple[tuple[str, t.Expr], ...]
    axes: tuple[str, ...]  # there is a panel for each choice of their members


def lower_chart(scope: Scope, chart: s.Chart, faults: Faults) -> Plan:
    axes: dict[str, None] = {}

    def beside(name: t.Name, other: t.Expr) -> tuple[t.Name, t.Expr]:
        """Comparing the two checks their units, and puts the other in the unit of the name."""
        condition = lower_condition(scope, t.Compare(other.span, (name, other), ("==",)), faults)
        axes.update(dict.fromkeys(condition.axes))
        left, right = t.children(condition.lowered)
        return left if isinstance(left, t.Name) else name, right

    def resolved(name: t.Name) -> t.Name:
        return beside(name, t.Number(name.span, Fraction(0), "0"))[0]

    first, against = chart.plotted[0], chart.against
    for other in chart.plotted[1:]:  # they share one vertical axis
        beside(first, other)
    plotted = tuple(map(resolved, chart.plotted))
    if against is None:
        return Plan(plotted, None, (), (), tuple(axes))
    ends = tuple(beside(against, end)[1] for end in chart.ends)
    points = tuple((label, beside(against, place)[1]) for label, place in chart.points)
    return Plan(plotted, resolved(against), ends, points, tuple(axes))
