"""Figures laid out with a column for each member, as a manual would print them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..book.model import Figures, Recorded, Rulebook
from ..evaluate.answer import Answer, workings_of
from ..evaluate.notes import status_of
from ..evaluate.step import shown
from ..language.numbers import Figure
from ..language.periods import Days
from ..language.tree import Selection

_MOST_COLUMNS = 16  # for members. Any more, such as the points of a curve, have a row each


@dataclass(frozen=True)
class Entry:
    name: str  # of what it is a figure, if the grid holds several
    at: Selection
    group: str  # what else sets its row apart, such as its dates
    text: str
    aside: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Row:
    name: str
    members: str
    group: str
    unit: str
    cells: list[Entry | None]
    published: str = ""


@dataclass(frozen=True)
class Grid:
    columns: list[str]
    rows: list[Row]
    units: dict[str, str] = field(default_factory=dict)  # of each column, if they are names


def grid(book: Rulebook, entries: Sequence[Entry]) -> Grid:
    axes = Counter(axis for entry in entries for axis, _ in entry.at if axis in book.dimensions)
    axis = max(axes, key=lambda a: (axes[a], -list(book.dimensions).index(a)), default=None)
    rows: dict[tuple[str, str, str, str], dict[str, Entry]] = {}
    for entry in entries:
        others = ", ".join(member for on, member in entry.at if on != axis and member)
        rows.setdefault((entry.name, others, entry.group, entry.unit), {})[
            dict(entry.at).get(axis or "", "")
        ] = entry
    used = dict.fromkeys(member for cells in rows.values() for member in cells)
    if len(used) > _MOST_COLUMNS:
        return _by_name(((_members(e.at), e.group, ""), e) for e in entries)
    listed = list(book.dimensions[axis].members) if axis else []
    columns = [member for member in dict.fromkeys([*listed, *used]) if member in used]
    return Grid(
        columns,
        [Row(*key, [cells.get(member) for member in columns]) for key, cells in rows.items()],
    )


def _by_name(entries: Iterable[tuple[tuple[str, str, str], Entry]]) -> Grid:
    """A column for each name. Each entry comes with its row's members, group and publication."""
    rows: dict[tuple[str, str, str], dict[str, Entry]] = {}
    units: dict[str, str] = {}
    for key, entry in entries:
        rows.setdefault(key, {})[entry.name] = entry
        units[entry.name] = entry.unit
    lines = [
        Row("", members, group, "", list(map(cells.get, units)), published)
        for (members, group, published), cells in rows.items()
    ]
    return Grid(list(units), lines, units if any(units) else {})


def _members(at: Selection) -> str:
    return ", ".join(member for _, member in at if member)


def answers_grid(book: Rulebook, answers: Iterable[Answer]) -> Grid:
    """Only what has an answer. Each cell says its basis, and its grade if that is not the best."""
    entries = []
    for answer in sorted(answers, key=lambda answer: answer.start):
        step = workings_of(answer)[0].step
        if step and answer.value is not None:
            aside = status_of(answer.basis, answer.evidence)
            entries.append(
                Entry("", step.at, str(Days(answer.start, answer.end)), shown(step), aside)
            )
    return grid(book, entries)


def figure_grids(book: Rulebook, figures: Figures) -> list[tuple[str, Grid]]:
    """A statement's figures as printed, with a grid and a caption for each source."""
    by_period = len({(entry.days, entry.published) for entry in figures.entries}) > 1
    early, groups = _by_first_days(figures.entries), dict[str, list[Recorded]]()
    for entry in figures.entries:
        remarks, published = entry.remarks, _published(entry)
        facts = [str(entry.days).capitalize(), published and f"Published {published}"]
        facts = ["Each published by its first day"] * early if by_period else facts
        said = (*remarks.notes, *map(str, remarks.caveats))
        facts += [remarks.citation, *(text.rstrip(".") for text in said)]
        facts += [f"Evidence: {remarks.evidence}"] * bool(remarks.evidence)
        facts += ["Printed elsewhere too; this printing is not used"] * (not figures.binding)
        groups.setdefault(" ".join(f"{fact}." for fact in facts if fact), []).append(entry)
    return [
        (
            caption,
            _periods_grid(book, some, early) if by_period else grid(book, list(map(_entry, some))),
        )
        for caption, some in groups.items()
    ]


def _periods_grid(book: Rulebook, entries: Sequence[Recorded], early: bool) -> Grid:
    """A row for each period and a column for each name, or the other way if that is narrower."""
    period = book.calendar.name_of
    if (
        len({entry.name for entry in entries}) == 1
        and entries[0].at
        and (early or not any(map(_published, entries)))
    ):
        return grid(book, [replace(_entry(e), group=period(e.days)) for e in entries])
    made = _by_name(
        ((_members(e.at), period(e.days), "" if early else _published(e)), _entry(e))
        for e in entries
    )
    if len(made.rows) >= len(made.columns) or any(entry.at for entry in entries):
        return made
    dates: list[Entry | None] = [Entry("", (), "", row.published) for row in made.rows]
    lines = [Row("", "Published", "", "", dates)] * any(row.published for row in made.rows)
    lines += [
        Row(name, "", "", unit, [row.cells[column] for row in made.rows])
        for column, (name, unit) in enumerate(made.units.items())
    ]
    return Grid([row.group for row in made.rows], lines)


def _by_first_days(entries: Sequence[Recorded]) -> bool:
    return all(e.published and e.published.by and e.published.day == e.days.first for e in entries)


def _entry(entry: Recorded) -> Entry:
    value = entry.value or ("withdrawn" if entry.withdrawn else "NA")
    text = value.text if isinstance(value, Figure) else str(value)
    return Entry(entry.name, entry.at, "", text, unit=str(entry.unit))


def _published(entry: Recorded) -> str:
    """Nothing, unless it has a date of its own."""
    return f"{'by ' * entry.published.by}{entry.published.day}" if entry.published else ""
