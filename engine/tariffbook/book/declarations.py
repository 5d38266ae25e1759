"""Resolve the units and dimensions that declarations name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ..language import statements as s
from ..language.diagnostics import Faults, refusal, suggest
from ..language.forms import TIME
from ..language.periods import FREQUENCIES
from ..language.tree import Name
from ..language.units import BUILT_IN, PURE, Unit, base_unit, read_unit, scaled_unit, symbols_in
from .dimensions import SEASON, Dimensions
from .drafts import Draft
from .model import Quantity, Table


def build_units(declared: Iterable[s.UnitDecl], faults: Faults) -> dict[str, Unit]:
    units = dict(BUILT_IN)
    for unit in declared:
        with faults:
            if unit.name in units:
                raise refusal("duplicate", f"the unit {unit.name} already exists", unit.span)
            units[unit.name] = base_unit(unit.name)
            if size := unit.size:
                if not size.value:
                    raise refusal("bad-figure", "a unit cannot have the size zero", size.span)
                of = read_unit(size.unit, units, size.span) if size.unit else PURE
                units[unit.name] = scaled_unit(unit.name, size.value, of)
    return units


@dataclass
class Declarer:
    dimensions: Dimensions
    units: Mapping[str, Unit]
    timezone: str | None
    faults: Faults
    unreadable: set[str]

    def declare(self, item: s.QuantityDecl | s.TableDecl, draft: Draft) -> Quantity | Table | None:
        if item.name in self.dimensions:
            self.faults.add("duplicate", f"{item.name} is already a dimension", item.span)
        if isinstance(item, s.QuantityDecl):
            return self._quantity(item, draft)
        groups = tuple(column for column in item.columns if column.name in self.dimensions)
        outer = s.Remarks(caveats=item.remarks.caveats)  # they go wherever a column is used
        measured = (
            replace(column, remarks=column.remarks.under(outer))
            for column in item.columns
            if column.name not in self.dimensions
        )
        columns = tuple(filter(None, (self._quantity(c, draft, item.name) for c in measured)))
        remarks, layout = item.remarks.under(draft.inherited), (item.key, groups, columns)
        traits = item.keeps_posted, item.hourly, item.year_end
        table = Table(item.name, item.label, *layout, remarks, item.span, *traits)
        if len(columns) + len(groups) == len(item.columns):
            self._report_unmet(item, table)
        return table

    def _report_unmet(self, item: s.TableDecl, table: Table) -> None:
        dating = table.dated_by.form if table.dated_by else None
        if table.hourly and dating != TIME:
            message = "`every hour` needs the table's first column of dates or times to be of times"
            self.faults.add("type-mismatch", message, item.span)
        if table.year_end and not dating:
            message = "`years end` needs a column of dates or times"
            self.faults.add("type-mismatch", message, item.span)
        for column in (x for x in item.columns if not x.nested and x not in table.groups):
            message = f"{column.name} is not a dimension, so it has no nesting"
            self.faults.add("dimension-mismatch", message, column.span)

    def _quantity(self, item: s.QuantityDecl, draft: Draft, table: str = "") -> Quantity | None:
        with self.faults:
            needs = symbols_in(item.unit.text) - self.units.keys() if item.unit else set()
            if self.unreadable.isdisjoint(needs.union(axis.name for axis in item.per)):
                unit = read_unit(item.unit.text, self.units, item.unit.span) if item.unit else PURE
                if item.show and item.show.percent and unit.symbols:
                    message = f"{item.name} is in {unit}, so it cannot be shown as a percentage"
                    raise refusal("unit-mismatch", message, item.span)
                axes = (table,) if table else self._axes(item)
                outer = draft.inherited if item.formula else replace(draft.inherited, caveats=())
                return Quantity(
                    *(item.kind, item.name, item.label, unit, axes),
                    only={axis.name: self._only(axis) for axis in item.per if axis.selection},
                    frequency=item.frequency,
                    formula=item.formula,
                    show=item.show,
                    symbol=item.symbol,
                    length=item.length,
                    aliases=item.aliases,
                    remarks=item.remarks.under(outer),
                    span=item.span,
                    revision=draft.header.id,
                    form=item.form,
                    estimate=item.estimate,
                    timezone=self.timezone if item.form == TIME else None,
                )
        self.unreadable.add(item.name)
        return None

    def _axes(self, item: s.QuantityDecl) -> tuple[str, ...]:
        axes: list[str] = []
        for axis in item.per:
            if axis.name not in self.dimensions:
                hint = suggest(axis.name, self.dimensions)
                if axis.name in FREQUENCIES:
                    hint = f"for a rate, put it in the unit; for a series, write `by {axis.name}`"
                if axis.name == SEASON:
                    hint = "declare the seasons in book.md: season summer from 05-01 to 10-31"
                hint = hint or f"declare it in book.md: dimension {axis.name}: A, B"
                message = f"{axis.name} is not a dimension"
                raise refusal("unknown-dimension", message, axis.span, hint)
            if axis.name in axes:
                raise refusal("duplicate", f"{axis.name} is given twice", axis.span)
            axes.append(axis.name)
        if item.frequency in self.dimensions:
            message = f"a series cannot go by {item.frequency}, which is a dimension of this book"
            raise refusal("duplicate", message, item.span, "rename the dimension")
        if item.frequency and item.kind != "window":
            axes.append(item.frequency)
        return tuple(axes)

    def _only(self, axis: Name) -> tuple[str, ...]:
        dimension = self.dimensions[axis.name]
        return tuple(dimension.member(text, axis.span) for _, text in axis.selection)
