"""Where each range lies, and the formulas that go over ranges."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ...language.forms import DAY_ZERO, YES_NO
from . import ranges as r
from .noise import EXACT, TYPED, Noise, share
from .plan import Plan
from .working import (
    ABOVE,
    COUNT,
    FILLED,
    HERE,
    NOISE,
    ORDER,
    PART,
    Helper,
    Pieces,
    Working,
    in_column,
)

FAULT = "#NUM!"  # where `eval` refuses. #N/A is for what has no answer
_FUNCTIONS = {"+": "SUM", "*": "PRODUCT", "min": "MIN", "max": "MAX"}


@dataclass(frozen=True)
class Beside:
    """A range that goes with another: its noise, or the check that a curve's points are in order."""

    cells: r.Column | r.Listed
    role: str


KEYS, FIRSTS = "members", "days"
Range = r.Column | r.Listed | Beside


class RangeFormulas:
    def __init__(
        self, plan: Plan, working: Working, noises: Callable[[r.Worked | r.Listed], list[Noise]]
    ) -> None:
        """`noises` gives that of a column's formula, or of each entry of a list."""
        self._plan, self._working, self._noises_in = plan, working, noises
        self.titles: dict[Range, str] = {}  # of the ranges that some formula names
        self.rests: dict[r.Listed, list[str]] = {}
        self.helpers: dict[Beside, Helper] = {}
        self._noises: dict[r.Column | r.Listed, Noise] = {}
        for table, columns in plan.table_columns.items():
            working.widths[table] = len(self.leading(table)) + len(columns)

    def leading(self, table: str) -> list[str]:
        """The headings of the columns of text."""
        declared, rows = (
            self._plan.evaluation.wording.tables[table],
            self._plan.grounding.tables[table],
        )
        keyed = declared.key and " (row " in next(iter(rows.members), "")
        key = [declared.key.name] if declared.key and keyed else []
        return ["Row", *key, *(axis for axis in declared.dimensions if axis not in rows.unread)]

    def title(self, cells: Range) -> str:
        if cells not in self.titles:
            words = (
                [self.title(cells.cells), cells.role] if isinstance(cells, Beside) else [cells.stem]
            )
            self.titles[cells] = self._working.titles.new(*words)
        return self.titles[cells]

    def index(self, column: r.Column) -> int:
        return len(self.leading(column.table)) + self._plan.table_columns[column.table][column]

    def cell(self, column: r.Column) -> str:
        return in_column(self.index(column))

    def at_row(self, column: r.Column, position: int) -> str:
        return f"INDEX({self.title(column)},{position + 1})"

    def member_cell(self, table: str, axis: str) -> str:
        return in_column(self.leading(table).index(axis, 1))

    def looked_up(self, column: r.LookedUp, values: Range) -> str:
        places = []
        if column.axes:
            key = '&"|"&'.join(self.member_cell(column.table, axis) for axis in column.axes) + '&""'
            for mark in "~*?":  # which MATCH would take for wildcards
                if any(mark in member for choice in column.choices for member in choice):
                    key = f'SUBSTITUTE({key},"{mark}","~{mark}")'
            places.append(f"MATCH({key},{self.title(Beside(column.values, KEYS))},0)")
        if column.day:
            firsts = self.title(Beside(column.values, FIRSTS))
            places.append(f"MATCH({self.cell(column.day)},{firsts},1)")
        return f"INDEX({self.title(values)},{'+'.join(places)}{'-1' * (len(places) - 1)})"

    # ---- Sums and the like

    def whole(self, name: r.Whole, pieces: Pieces) -> str:
        """It has no answer if a row has no place in the grouping, or was put in with no formula."""
        assert name.column
        terms, tests = self.title(name.column), self._criteria(name.group)
        count = "COUNT" if isinstance(name.column, r.Given) else "COUNTA"
        filled = [f"{count}({terms})=ROWS({terms})"]
        for position, between in enumerate(name.group):
            places, before = self.title(between.column), self._criteria(name.group[:position])
            every = f"COUNTIFS({','.join(before)})" if before else f"ROWS({places})"
            filled.append(f'COUNTIFS({",".join([*before, places])},">=0")={every}')
        kept = f'COUNTIFS({",".join([*tests, terms])},"<>{r.LEFT_OUT}")'
        if name.name == r.ROWS:
            made = f"COUNTIFS({','.join(tests)})" if tests else f"ROWS({terms})"
        elif name.name == r.KEPT:
            made = kept
        elif not tests:
            made = f"{_FUNCTIONS[name.name]}({terms})"
        elif name.name == "+":
            made = f"SUMIFS({terms},{','.join(tests)})"
        else:
            chosen = f"IF({self._mask(name.group)},{terms})"
            made = pieces.array(f"{_FUNCTIONS[name.name]}({chosen})", PART)
        if name.name == "*":
            made = f"IF({kept}=0,1,{made})"
        test = f"AND({','.join(filled)})" if filled[1:] else filled[0]
        return f"IF({Pieces(self._working, terms).cell(test, FILLED)},{made},NA())"

    def _criteria(self, group: Sequence[r.Between]) -> list[str]:
        found = []
        for between in group:
            places, low, high = self.title(between.column), between.low, between.high
            if isinstance(between.column, r.Worked):  # of days
                first, last = (f"DATE({x.year},{x.month},{x.day})" for x in map(_day, (low, high)))
                found += [places, f'">="&{first}', places, f'"<="&{last}']
                continue
            found += (
                [places, str(low)] if low == high else [places, f'">={low}"', places, f'"<={high}"']
            )
        return found

    def _mask(self, group: Sequence[r.Between]) -> str:
        ends = ((self.title(one.column), one.low, one.high) for one in group)
        return "*".join(f"IFERROR(({x}>={low})*({x}<={high}),0)" for x, low, high in ends)

    def noise_of_whole(self, name: r.Whole, pieces: Pieces) -> Noise:
        if name.name in (r.ROWS, r.KEPT) or not name.column:
            return EXACT
        each, terms = self.noise_down(name.column), self.title(name.column)
        mask = "*".join(filter(None, [f"ISNUMBER({terms})", self._mask(name.group)]))

        def over(function: str, value: str) -> str:
            return f"{function}(IF({mask},{value},0))"

        def cell(formula: str) -> str:
            return pieces.array(f"IFERROR({formula},0)", NOISE)

        if name.name in ("min", "max"):
            return Noise(each.roundings, each.rest and cell(over("MAX", each.rest)))
        value = pieces.cell(self.whole(name, pieces))
        if name.name == "*":
            own = f"+IFERROR({each.rest}/ABS({terms}),0)" * bool(each.rest)
            return Noise(0, cell(f"ABS({value})*{over('SUM', share(each.roundings + 1) + own)}"))
        # A bound for the adding of many rows would be far too wide, so its error is measured: each
        # term is split into a whole number, whose sum is exact, and a remainder that hardly counts.
        size = cell(over("SUM", f"ABS({terms})"))
        scale = pieces.cell(f"2^(45-INT(LOG({size}+1E-200,2)))")
        whole = f"INT({terms}*{scale})"
        exact = f"({over('SUM', whole)}+{over('SUM', f'{terms}*{scale}-{whole}')})/{scale}"
        rest = f"+{over('SUM', each.rest)}" * bool(each.rest)
        return Noise(0, cell(f"ABS({value}-{exact})+{share(each.roundings + 20)}*{size}{rest}"))

    def noise_down(self, cells: r.Column | r.Listed) -> Noise:
        """Its `rest` is a range."""
        noise = self.noise_in_row(cells)
        return Noise(noise.roundings, noise.rest and self.title(Beside(cells, NOISE)))

    def noise_in_row(self, cells: r.Column | r.Listed) -> Noise:
        if cells not in self._noises:
            self._noises[cells] = self._noise_in_row(cells)
        return self._noises[cells]

    def _noise_in_row(self, cells: r.Column | r.Listed) -> Noise:
        if isinstance(cells, r.Listed):
            noises = self._noises_in(cells)
            if any(noise.rest for noise in noises):
                self.rests[cells] = [noise.rest or "0" for noise in noises]
            return Noise(max(noise.roundings for noise in noises), NOISE * (cells in self.rests))
        if isinstance(cells, r.Given) and cells.quantity.form == YES_NO:
            return EXACT
        if isinstance(cells, r.LookedUp):
            noise = self.noise_down(cells.values)
            rest = noise.rest and self.looked_up(cells, Beside(cells.values, NOISE))
        elif isinstance(cells, r.Worked):
            (noise,) = self._noises_in(cells)
            rest = noise.rest
        else:
            return Noise(2) if isinstance(cells, r.Given) and cells.quantity.unit.percent else TYPED
        if not rest:
            return noise
        helper = self._working.add_column(cells.table, NOISE, f"IFERROR({rest},0)")
        self.helpers[Beside(cells, NOISE)] = helper
        return Noise(noise.roundings, helper.title)

    # ---- Curves

    def around(self, points: r.Points, x: str, pieces: Pieces) -> list[tuple[str, Noise]]:
        """The x and y of the points on either side of a place, if all are there and in order."""
        first = points.ranges[0]
        xs, ys = map(self.title, points.ranges)
        order = Beside(first, ORDER)
        if isinstance(first, r.Worked) and order not in self.helpers:
            helper = self.helpers[order] = self._working.add_column(first.table, ORDER)
            helper.formula = in_order(self.cell(first), helper.title.replace(HERE, ABOVE))
        last = self.title(order)
        sound = f"0*SUM({last})+0*SUM({ys})+IF(COUNTA({last})<ROWS({last}),NA(),COUNT({xs}))"
        count = Pieces(self._working, xs).cell(sound, COUNT)
        below = pieces.cell(f'MAX(1,MIN(COUNTIF({xs},"<="&{x}),{count}-1))')
        across, up = (self.noise_down(one) for one in points.ranges)
        found = []
        for rank in (below, f"MIN({below}+1,{count})"):
            place = pieces.cell(f"SMALL({xs},{rank})")
            row = f"MATCH({place},{xs},0)"
            for cell, noise in ((place, across), (pieces.cell(f"INDEX({ys},{row})"), up)):
                found.append(
                    (cell, Noise(noise.roundings, noise.rest and f"INDEX({noise.rest},{row})"))
                )
        return found


def _day(serial: int) -> date:
    return DAY_ZERO + timedelta(serial)


def in_order(x: str, last: str) -> str:
    """The last x so far, given the one before. It is a fault if this x is not above that."""
    return f"IF(ISTEXT({x}),{last},IF(AND(ISNUMBER({last}),{x}<={last}),{FAULT},{x}))"
