"""Draw charts with Matplotlib, as SVG that takes its colours from the page."""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import partial
from hashlib import sha256
from itertools import accumulate, cycle
from typing import Any

import matplotlib
import matplotlib.dates
from markupsafe import Markup, escape
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from matplotlib.transforms import Bbox

from ..analysis.changes.diff_memo import impact_amounts, impact_ends
from ..analysis.changes.impact import Impact
from ..book.model import Quantity
from ..evaluate.curves import Point
from ..tables.destination import Destination, atomically
from .charts import Panel

# On a page each is swapped for a variable of the style sheet, so that one drawing serves both themes.
_COLOURS = {
    "ink": "#222223",
    "faint": "#737b85",
    "grid": "#dddddd",
    "a": "#1565c0",
    "b": "#d95f02",
    "c": "#1b9e77",
    "d": "#8e5bb5",
}
_INK, _FAINT, _GRID, *_LINES = _COLOURS.values()
_WIDTH, _LABEL_SIZE = 4.6, 8.5  # inches, of a drawing that shares its row; and points
_LEGEND_COLUMNS, _FIRST_DAY, _LAST_DAY = 4, date(1000, 1, 1), date(9000, 1, 1)
_dates: Any = matplotlib.dates  # which has no annotations
_LEADER = {"arrowstyle": "-", "color": _FAINT, "linewidth": 0.6}  # to a label that stands off
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "tariffbook",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": _GRID,
    "legend.frameon": False,
    "legend.fontsize": 9,
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), _INK
    ),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), _FAINT),
}


@contextmanager
def _drawing(
    height: float, margins: tuple[float, float, float], width: float = _WIDTH
) -> Iterator[tuple[Any, list[str]]]:
    """Margins are fixed, in inches at the left, bottom and top: fitting them would draw it twice."""
    made: list[str] = []
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _STYLE):
        figure, (left, bottom, top) = Figure((width, height)), margins
        yield (
            figure.add_axes(
                (
                    left / width,
                    bottom / height,
                    1 - (left + 0.4) / width,
                    1 - (bottom + top) / height,
                )
            ),
            made,
        )
        stream = io.StringIO()
        figure.savefig(
            stream,
            format="svg",
            transparent=True,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
        made.append(stream.getvalue())


def _inline(svg: str, label: str) -> Markup:
    """Several drawings share a page, so none may keep a style sheet or an id that another has."""
    svg = re.sub(r"(?s)<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :])
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    unique = sha256((svg + label).encode()).hexdigest()[:8]

    def within_tag(match: re.Match[str]) -> str:
        tag = re.sub(r'(\bid="|url\(#|href="#)', rf"\g<1>c{unique}", match[0])
        for name, colour in _COLOURS.items():
            tag = tag.replace(colour, f"var(--tb-{name})")
        return re.sub(r"font-family:[^;\"]*;?", "", tag)

    svg = re.sub(r"<[^>]*>", within_tag, svg)
    sized = re.sub(r' (width|height)="[\d.]+pt"', "", svg, count=2)
    return Markup(sized.replace("<svg", f'<svg role="img" aria-label="{escape(label)}"', 1))


def draw_panel(panel: Panel, title: str) -> Markup:
    legend_rows = len(panel.lines) if panel.x else math.ceil(len(panel.lines) / _LEGEND_COLUMNS)
    width, height = (_WIDTH, 2.9) if panel.title else (7.6, 3.2)  # with no members, it stands alone
    margins = (0.75, 0.6 + 0.19 * legend_rows, 0.15)
    with _drawing(height + 0.19 * legend_rows, margins, width) as (axes, made):
        axes.figure.legend(
            *_plot(axes, panel),
            loc="lower center",
            ncols=1 if panel.x else _LEGEND_COLUMNS,
            borderaxespad=0,
            labelspacing=0.3,
        )
    return _inline(made[0], ": ".join(filter(None, [title, panel.title])))


def save_panels(panels: Sequence[Panel], notes: Sequence[str], target: Destination) -> None:
    """One under another, with the notes at the foot."""
    foot = [line for note in notes for line in textwrap.wrap(note, 125)]
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _STYLE), atomically(target) as scratch:
        figure = Figure((9, 3.8 * len(panels) + 0.16 * len(foot)), layout="constrained")
        for position, panel in enumerate(panels, 1):
            axes = figure.add_subplot(len(panels), 1, position)
            axes.legend(*_plot(axes, panel), loc="upper left", bbox_to_anchor=(1, 1))
            axes.set_title(panel.title, loc="left")
        figure.supxlabel("\n".join(foot), x=0.01, ha="left", fontsize=8, color=_FAINT)
        figure.savefig(scratch, dpi=130)


def _plot(axes: Any, panel: Panel) -> tuple[list[Any], list[str]]:
    """Gives the entries of the legend."""
    styles = cycle({"color": c, "linestyle": dash} for dash in ("-", (0, (3, 1))) for c in _LINES)
    handles = []
    for line in panel.lines:
        style = {"color": _FAINT, "linestyle": "--", "zorder": 1} if line.previous else next(styles)
        for run in line.runs:
            places = [float(x) if panel.x else _on_axis(int(x)) for x, _ in run]
            heights = [float(y) for _, y in run]
            (handle,) = axes.plot(places, heights, linewidth=1.5 if line.previous else 2, **style)
        handles.append(handle)
    for axis, quantity in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        if quantity is None:
            axis.set_major_locator(days := _dates.AutoDateLocator(minticks=2, maxticks=7))
            axis.set_major_formatter(_dates.ConciseDateFormatter(days))
            continue
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if quantity.form:
            axis.set_major_locator(MaxNLocator(3, integer=True))
            axis.set_major_formatter(FuncFormatter(partial(_form_tick, quantity)))
        elif quantity.show and quantity.show.percent:
            axis.set_major_formatter(PercentFormatter(1))
        else:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        name = quantity.name if panel.x else ""
        axis.set_label_text(", ".join(filter(None, [name, str(quantity.unit)])))
    if all(y >= 0 for line in panel.lines for run in line.runs for _, y in run):
        axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
    if not panel.x:
        ends = [int(x) for line in panel.lines for run in line.runs for x, _ in run]
        ends += (
            [day.toordinal() for day in (panel.days.first, panel.days.last)] if panel.days else []
        )
        axes.set_xlim(_on_axis(min(ends)), _on_axis(max(*ends, min(ends) + 2)))
    _mark(axes, panel)
    axes.grid(axis="y")
    return handles, [line.label for line in panel.lines]


def _mark(axes: Any, panel: Panel) -> None:
    """Each label goes to the corner of its point where it covers least."""
    marks, scale = panel.lines[0].marks, 72 / axes.figure.dpi
    if not marks or not panel.x:
        return
    axes.autoscale_view()

    def place(point: Point) -> Any:
        return axes.transData.transform(tuple(map(float, point))) * scale

    lines = [Path(list(map(place, run))) for line in panel.lines for run in line.runs]
    frame = Bbox(axes.bbox.get_points() * scale)
    taken: list[Bbox] = []

    def cover(box: Bbox) -> int:
        outside = not (frame.contains(*box.min) and frame.padded(20, 8).contains(*box.max))
        crossed = sum(line.intersects_bbox(box, filled=False) for line in lines)
        return 10 * (outside + sum(map(box.overlaps, taken))) + crossed

    for label, (x, y) in marks:
        texts = label, f"{panel.y.number(y)} at {panel.x.number(x)}"
        width, height = 0.55 * _LABEL_SIZE * max(map(len, texts)), 2.4 * _LABEL_SIZE
        across, up = place((x, y))
        boxes = {
            (dx, dy): Bbox.from_bounds(
                across + dx - width * (dx < 0), up + dy - height * (dy < 0), width, height
            )
            for dx, dy in ((-7, -5), (7, 5), (7, -5), (-7, 5), (-7, -28), (7, 28))
        }
        dx, dy = offset = min(boxes, key=lambda corner: cover(boxes[corner]))
        taken.append(boxes[offset].padded(6, 0))
        axes.plot(float(x), float(y), "o", color=_LINES[0], markersize=5, clip_on=False)
        axes.annotate(
            *("\n".join(texts), (float(x), float(y)), offset),
            textcoords="offset points",
            fontsize=_LABEL_SIZE,
            ha="right" if dx < 0 else "left",
            va="top" if dy < 0 else "bottom",
            arrowprops=_LEADER | {"relpos": (dx < 0, dy < 0)} if abs(dy) > _LABEL_SIZE else None,
        )


def _form_tick(quantity: Quantity, value: float, position: object) -> str:
    return quantity.number(Fraction(round(value))).removesuffix(" 00:00")


def _on_axis(ordinal: int) -> float:
    """Within the years that a date axis can label."""
    day = min(max(ordinal, _FIRST_DAY.toordinal()), _LAST_DAY.toordinal())
    return float(_dates.date2num(date.fromordinal(day)))


def draw_waterfall(impact: Impact, title: str) -> Markup:
    """Each cause is a bar from where the last one ended. The two ends are marks, so no axis is cut."""
    assert impact.before is not None and impact.after is not None
    levels = list(accumulate((part.amount for part in impact.parts), initial=impact.before))
    names = [
        "Before",
        *(textwrap.fill(part.cause, 16, max_lines=2) for part in impact.parts),
        "After",
    ]
    with _drawing(0.65 + 0.36 * len(names), (1.3, 0.5, 0.1)) as (axes, made):
        low, high = float(min(levels)), float(max(levels))
        room = (high - low) or 1
        amounts = impact_amounts(impact)

        def beside(row: int, x: Fraction, text: str) -> None:
            axes.annotate(
                text,
                (float(x), row),
                xytext=(6, 0),
                textcoords="offset points",
                va="center",
                fontsize=9,
            )

        for row, (part, start, end) in enumerate(
            zip(impact.parts, levels, levels[1:], strict=False), 1
        ):
            colour = _FAINT if part.kind == "rounding" else _LINES[part.amount > 0]
            axes.barh(row, float(part.amount), 0.6, float(start), color=colour)
            beside(row, max(start, end), amounts[row - 1])
        for row, level in enumerate(levels):
            axes.plot([float(level)] * 2, [row, row + 1], color=_FAINT, linewidth=0.8, zorder=0)
        ends = impact_ends(impact)
        for row, level, text in zip(
            (0, len(names) - 1), (impact.before, impact.after), ends, strict=True
        ):
            axes.plot(float(level), row, "D", color=_INK, markersize=5)
            beside(row, level, text)
        axes.set_yticks(range(len(names)), names, fontsize=9)
        axes.set(
            xlim=(low - room * 0.08, high + room * 0.3),
            ylim=(len(names) - 0.5, -0.5),
            xlabel=impact.unit,
        )
        axes.xaxis.set_major_locator(MaxNLocator(4))
        if impact.percent:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
    return _inline(made[0], title)
