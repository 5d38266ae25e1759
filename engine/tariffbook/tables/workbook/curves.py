"""A sheet for each curve that the book declares: live points, and a native chart of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from ...book.charts import Plan as ChartPlan
from ...book.model import Quantity
from ...evaluate.curves import Curve
from ...evaluate.ground_names import hidden_in
from ...evaluate.grounding import definitions, leaves, rewrite
from ...language import tree as t
from ...language.kernel import Term
from . import ranges as r
from .formulas import Formulas, Point
from .plan import Plan
from .styles import Styles, number_format

_STEPS = 100
_FIRST_ROW = 3
_CHART_COLUMNS = 11  # left free for the chart, before the points


@dataclass(frozen=True)
class _Line:
    label: str
    across: t.Name  # stands for a point's place, in `height`
    height: t.Expr | None  # None if a workbook cannot work it out
    # For each point that has an answer: the formula of its place, that place, and its height.
    points: list[tuple[t.Expr, Fraction, Fraction]]


def write_curves(workbook: Any, style: Styles, plan: Plan, formulas: Formulas) -> None:
    count = 0
    for chart, lowered in plan.evaluation.wording.charts.items():
        lines = list(_lines(plan, lowered)) if lowered.against else []
        if not lines or not lowered.against:
            continue
        count += 1
        sheet = workbook.add_worksheet("Curve" if count == 1 else f"Curve {count}")
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, chart.title, style("title"))
        drawn = workbook.add_chart({"type": "scatter", "subtype": "straight"})
        x, y = (
            plan.evaluation.wording.quantities[name.name]
            for name in (lowered.against, lowered.plotted[0])
        )
        looks = [style("result", _format(quantity)) for quantity in (x, y)]
        for position, line in enumerate(lines):
            first = _CHART_COLUMNS + 2 * position
            label = (line.label or y.name) + " (fixed figures)" * (not line.height)
            sheet.set_column(first, first + 1, 14)
            sheet.write_string(_FIRST_ROW - 2, first, label, style("name"))
            for index, quantity in enumerate((x, y), first):
                sheet.write_string(_FIRST_ROW - 1, index, quantity.name, style("head right"))
            for row, (place, *values) in enumerate(line.points, _FIRST_ROW):
                if not line.height:
                    for index, look, value in zip((first, first + 1), looks, values, strict=True):
                        sheet.write_number(row, index, float(value), look)
                    continue
                address = f"{quote_sheetname(sheet.name)}!{xl_rowcol_to_cell(row, first)}"
                height = formulas.of(line.height, sheet.name, Point(line.across, address, place))
                # Adding 0 makes an error of the words "no answer", which a chart would draw as zero.
                texts = (f"=0+({text})" for text in (formulas.of(place, sheet.name), height))
                for index, formula, look, value in zip(
                    (first, first + 1), texts, looks, values, strict=True
                ):
                    sheet.write_formula(row, index, formula, look, float(value))
            last = _FIRST_ROW + len(line.points) - 1
            columns = ([sheet.name, _FIRST_ROW, index, last, index] for index in (first, first + 1))
            name = [sheet.name, _FIRST_ROW - 2, first]
            drawn.add_series(
                dict(zip(("categories", "values"), columns, strict=True)) | {"name": name}
            )
        places = [float(place) for line in lines for _, place, _ in line.points]
        # A title that starts with = would be taken for a formula, so each starts with a space.
        titles = [f" {q.label or q.name}" + f" ({q.unit})" * bool(q.unit.kind) for q in (x, y)]
        drawn.set_x_axis(
            {
                "name": titles[0],
                "num_format": _format(x),
                "min": float(f"{min(places):.2g}") if x.show and x.show.percent else None,
            }
        )
        drawn.set_y_axis({"name": titles[1], "num_format": _format(y)})
        drawn.set_title({"none": True})
        drawn.set_legend({"position": "bottom"})
        drawn.set_size({"width": 680, "height": 440})
        sheet.insert_chart(2, 0, drawn)


def _format(quantity: Quantity) -> str:
    """A point is in its declared unit, even if that is a percentage."""
    return "General" if quantity.unit.percent else number_format(quantity)


def _lines(plan: Plan, chart: ChartPlan) -> Iterator[_Line]:
    """One for each member that has a curve."""
    assert chart.against
    evaluation = plan.evaluation
    for at in evaluation.roster.choices(chart.axes, evaluation.supplied.where, chart.plotted[0]):
        output, variable, *ends = (
            plan.grounding.ground(f, at) for f in (*chart.plotted, chart.against, *chart.ends)
        )
        assert isinstance(output, t.Name) and isinstance(variable, t.Name)
        low, high = (evaluation.evaluate(end, {})[0] for end in ends)
        needed = [output, *(name for end in ends for name in leaves(end))]
        if low is None or high is None or not all(name in plan.cells for name in needed):
            continue
        curve, (start, stop) = Curve(evaluation, output, variable), map(Term, ends)
        places = ((step, low + (high - low) * Fraction(step, _STEPS)) for step in range(_STEPS + 1))
        points = [
            ((start + (stop - start) * step / _STEPS).node, x, y)
            for step, x in places
            if (y := curve(x)) is not None
        ]
        if points:
            across = t.Name(variable.span, "a point's place")
            height = _inlined(plan, output, variable, across)
            yield _Line(", ".join(filter(None, at.values())), across, height, points)


def _inlined(plan: Plan, output: t.Name, variable: t.Name, across: t.Name) -> t.Expr | None:
    """The output's formula in `across`, with every rule between it and the variable written out.

    None if a range or a fixed figure is between them, since those cannot follow a point.
    """
    evaluation, between = plan.evaluation, {variable}
    for name, formula in definitions([output], plan.tree.get).items():
        column = name.column if isinstance(name, r.InRow) else None
        part = (
            plan.grounding.unspelt(column.node, column.at) if isinstance(column, r.Fixed) else name
        )
        reached = formula and not between.isdisjoint(leaves(formula))
        if reached or variable.name in hidden_in(evaluation, part):
            cell = plan.cells.get(name)
            if not cell or cell.is_fixed:
                return None
            if cell.step.basis != "set":
                between.add(name)

    def opened(node: t.Expr) -> t.Expr | None:
        if node == variable:
            return across
        formula = plan.tree[node] if isinstance(node, t.Name) and node in between else None
        return formula and rewrite(formula, opened)

    return rewrite(output, opened)
