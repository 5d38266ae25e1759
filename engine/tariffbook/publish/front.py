"""What a book's front page leads with: its latest figures and curves, and how far they run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from ..book.model import Rulebook
from ..language import statements as s
from ..language.periods import Days
from .edition_pages import EditionPages
from .findings import headlines
from .grids import Grid, Row, grid
from .periods import MOST_LINES, Periods

_MOST_NAMES = 5


@dataclass(frozen=True)
class Front:
    figures: Grid
    caveats: list[str]
    reach: dict[str, tuple[Days, bool]]  # of each name: from first to last, and whether it has gaps
    drawn: EditionPages | None  # the last edition that has a curve
    charts: list[s.Chart]

    @property
    def rows(self) -> dict[str, list[Row]]:
        return {name: list(rows) for name, rows in groupby(self.figures.rows, lambda row: row.name)}


def front(
    book: Rulebook, editions: Sequence[EditionPages], periods_of: Callable[[str], Periods]
) -> Front:
    """`editions` are in order, up to the latest."""
    drawn = next((pages for pages in editions[::-1] if _curves(pages)), None)
    charts = _curves(drawn) if drawn else []
    names = [
        name
        for chart in charts
        for name in (drawn.wording.uses(chart.plotted[0].name) if drawn else ())
        if name in book.with_figures and chart.against and name != chart.against.name
    ]
    names += headlines(book, editions[-1].wording) if editions else []
    found = (
        periods_of(name) for name in dict.fromkeys(names) if name in editions[-1].wording.quantities
    )
    known = [periods for periods in found if 0 < len(periods.latest) <= MOST_LINES][:_MOST_NAMES]
    entries = [entry for periods in known for entry, _ in periods.latest]
    caveats = (
        f"{entry.name}: {text}" for x in known for entry, one in x.latest for text in one.caveats
    )
    reach = {periods.quantity.name: _reach(periods) for periods in known}
    return Front(grid(book, entries), list(dict.fromkeys(caveats)), reach, drawn, charts)


def _curves(pages: EditionPages) -> list[s.Chart]:
    return [chart for chart in pages.wording.charts if chart.against and pages.panels(chart)[0]]


def _reach(periods: Periods) -> tuple[Days, bool]:
    some, listed = set(periods.days), periods.listed
    whole = Days(min(days.first for days in some), max(days.last for days in some))
    first = date.min if whole.first == listed.first else whole.first
    last = date.max if whole.last == listed.last else whole.last
    return Days(first, last), sum(days.count for days in some) < whole.count
