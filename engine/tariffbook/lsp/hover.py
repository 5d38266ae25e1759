"""What is said of the name under the cursor."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from ..book.dimensions import Dimension
from ..book.edition import DayEdition
from ..book.model import Quantity, Rulebook, Table
from ..display import blocks
from ..display.markdown import as_markdown, fenced
from ..display.text import formula_lines
from ..evaluate.answer import Answer
from ..evaluate.ask import ask
from ..evaluate.evaluation import Evaluation
from ..evaluate.notes import status_of
from ..evaluate.question import Question
from ..language.diagnostics import TariffbookError, series
from ..language.periods import Days
from ..language.printer import formula_text
from ..language.source import Span
from .snapshot import Snapshot

_WIDTH, _MOST_ROWS = 76, 12


def hover(snapshot: Snapshot, name: Span) -> str:
    """As Markdown. While the book has a fault, no value is shown, since it could be the wrong one."""
    assert snapshot.wordings
    book, item = snapshot.wordings.book, snapshot.declaration(name)
    if item is None:
        return as_markdown(_members(book.dimensions[name.text]))
    said = list(map(as_markdown, _about(book, item)))
    edition = snapshot.edition_at(name.source, name.start)
    if isinstance(item, Quantity) and item.kind in ("input", "rule", "window") and edition:
        unsure = ["No value is shown until the book's errors are mended."]
        said += unsure if snapshot.faults else _values(edition, item)
    return "\n\n".join([fenced(_declared(item), "rules"), *said])


def signature(item: Quantity | Table) -> str:
    """What follows the name."""
    if isinstance(item, Table):
        return ""
    if item.kind == "window":
        return " ".join(filter(None, ["of", str(item.length or ""), f"{item.frequency}s"]))
    axes = [] if item.kind in ("column", "flag") else [a for a in item.axes if a != item.frequency]
    per = (axis + f"[{', '.join(item.only.get(axis, ()))}]" * (axis in item.only) for axis in axes)
    parts = [item.form or f"[{item.unit}]" * bool(str(item.unit))]
    parts += [f"per {', '.join(per)}"] * bool(axes) + [f"by {item.frequency}"] * bool(
        item.frequency
    )
    return " ".join(filter(None, parts))


def _declared(item: Quantity | Table) -> str:
    if isinstance(item, Table):
        return "\n  ".join([f"table {item.name}", *map(_declared, item.columns)])
    head = f"{item.kind.replace('flag', 'column')} {item.name} {signature(item)}".rstrip()
    lines = formula_lines(f"= {formula_text(item.formula)}", _WIDTH) if item.formula else []
    return "\n  ".join([head, *lines])


def _about(book: Rulebook, item: Quantity | Table) -> Iterator[str]:
    yield from filter(None, [item.label])
    file = next(x for x in book.files.values() if x.header.span.source is item.span.source)
    yield f"From {file.described}" + f", effective {file.effective}" * bool(file.id) + "."


def _members(dimension: Dimension) -> str:
    if dimension.open:
        return f"{dimension.name} is a dimension, with whatever members the user's data names."
    return f"{dimension.name} is a dimension: {series(dimension.members)}."


def _values(edition: DayEdition, quantity: Quantity) -> Iterator[str]:
    day = edition.day
    if edition.wording.quantities.get(quantity.name) is not quantity:
        yield f"This version is not in force on {day}."
        return
    when = f" on {day}" * (day != date.min)
    if quantity.kind == "window":
        window = Evaluation(edition).step(quantity.name, ()).value
        yield f"Value{when}: {window}." if window else f"No value is on record{when}."
        return
    try:
        answers = ask(edition, Days(day, day), [quantity.name], Question())
    except TariffbookError as error:
        yield as_markdown(f"No value{when}: {error.diagnostics[0].message}.")
        return
    if all(answer.value is None for answer in answers):
        reasons = dict.fromkeys(x.reason for x in answers if x.reason and not x.missing)
        yield f"No value is on record{when}."
        yield from (as_markdown(blocks.sentence(x)) for x in list(reasons)[:_MOST_ROWS])
        return
    yield f"Value{when}, as known to this file:"
    # In a fence, since some editors would show the backslash that Markdown needs before a $.
    yield fenced("\n".join(map(_line, answers[:_MOST_ROWS])), "text")
    if answers[_MOST_ROWS:]:
        yield f"And {len(answers) - _MOST_ROWS:,} more."
    yield from map(
        as_markdown, dict.fromkeys(x for one in answers[:_MOST_ROWS] for x in one.caveats)
    )


def _line(answer: Answer) -> str:
    members, status = ", ".join(answer.where.values()), status_of(answer.basis, answer.evidence)
    return f"{members}: " * bool(members) + answer.text + f" ({status})" * bool(status)
