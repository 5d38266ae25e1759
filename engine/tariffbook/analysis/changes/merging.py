"""Put an earlier version of a rule into a later edition, so that one proof can speak of both."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...book.edition import DayEdition
from ...book.model import Block, Figures, Quantity, Revision, Rulebook, Section, Table
from ...book.wording import Wording, Wordings
from ...language import statements as s
from ...language import tree as t
from ...language.selections import relative_period

_ID = " merged"  # no rulebook can spell an id with a space before it


def earlier(name: str) -> str:
    return f"{name} (before)"


def merged(
    old: DayEdition, new: DayEdition, copied: Collection[str], as_inputs: Collection[str] = ()
) -> DayEdition:
    """The later edition, with the `copied` rules of the earlier one under their `earlier` names.

    Whatever else they use is the later edition's, if it has that name and it means the same kind
    of thing. The later rules in `as_inputs` lose their formulas.
    """
    before, after = old.wording, new.wording
    brought: dict[str, str] = {}
    pending = list(copied)
    while pending:
        name = pending.pop()
        quantity, namesake = before.quantities.get(name), after.quantities.get(name)
        if quantity is None or name in brought:
            continue
        if name in copied or not namesake or not comparable(quantity, namesake):
            brought[name] = earlier(name) if namesake else name
            pending += quantity.uses

    def renamed(node: t.Expr) -> t.Expr:
        # A rule's own past is the same for both, since it is neither's work today.
        if (
            isinstance(node, t.OnDay)
            and isinstance(node.body, t.Name)
            and node.body.name in after.quantities
        ):
            return t.with_children(node, [node.body, *map(renamed, t.children(node)[1:])])
        if isinstance(node, t.Name):
            past = node.name in before.recursive and any(
                relative_period(x) for _, x in node.selection
            )
            return (
                node
                if past and node.name in after.quantities
                else replace(node, name=brought.get(node.name, node.name))
            )
        if isinstance(node, t.Aggregate):
            over = tuple(
                brought.get(item, item) if isinstance(item, str) else item for item in node.over
            )
            node = replace(node, over=over)
        return t.with_children(node, [renamed(child) for child in t.children(node)])

    def carried(quantity: Quantity) -> Quantity:
        formula = quantity.formula and renamed(quantity.formula)
        return replace(
            quantity, name=brought[quantity.name], formula=formula, estimate=None, revision=""
        )

    blocks: list[Block] = [carried(before.quantities[name]) for name in brought]
    blocks += [
        replace(table, columns=())
        for name, table in before.tables.items()
        if name not in after.tables
    ]
    for assumption in before.each(s.Assume):
        names = [name for name in t.names_in(assumption.condition) if name in before.quantities]
        only_old = any(
            name in brought and before.quantities[name].formula is None for name in names
        )
        if only_old and all(name in brought or name in after.quantities for name in names):
            blocks.append(replace(assumption, condition=renamed(assumption.condition)))

    return overlaid(new, blocks, as_inputs, old.book)


def overlaid(
    new: DayEdition,
    blocks: Sequence[Block],
    as_inputs: Collection[str] = (),
    other: Rulebook | None = None,
    assuming: bool = True,
) -> DayEdition:
    """An edition with some blocks added, or put in the place of their namesakes.

    They can use the dimensions and units of an `other` book. Claims and charts are left out.
    """
    added = {block.name for block in blocks if isinstance(block, Quantity)}

    def flattened(section: Section) -> Section:
        kept = (
            replace(b, kind="input", formula=None)
            if isinstance(b, Quantity) and b.name in as_inputs
            else b
            for b in section.blocks
            if isinstance(b, Table)
            or (isinstance(b, Quantity) and b.name not in added)
            or (isinstance(b, s.Assume) and assuming)
        )
        return replace(section, blocks=tuple(kept))

    sections = [flattened(section) for section in new.wording.sections.values()]
    sections.append(
        Section(f"{_ID}{len(sections)}", "", _ID, new.book.front.header.span, tuple(blocks))
    )
    # The overlay restates every section. A scenario in force lends it its ID, so that its members
    # and figures still stand, and the revisions under it count only for theirs.
    scenario = new.scenario if new.scenario in new.stack else None
    header = scenario.header if scenario else replace(new.book.front.header, id=_ID, scenario=True)
    figures = tuple(scenario.each(Figures)) if scenario else ()
    sections.append(Section(None, "", header.id, header.span, figures))
    overlay = Revision(header, "", tuple(sections), scenario.repeals if scenario else ())
    book = replace(
        new.book,
        scenarios=(*(file for file in new.book.scenarios if file is not scenario), overlay),
        dimensions=(other or new.book).dimensions | new.book.dimensions,
        units=(other or new.book).units | new.book.units,
    )
    return DayEdition(
        Wordings(book, new.wordings.memory), new.day, new.knowing_nothing_later().known, overlay
    )


def regrouped(old: Wording, new: Wording) -> list[str]:
    """The tables whose rows are grouped otherwise, so that a sum over them means something else."""
    return [
        name
        for name, table in new.tables.items()
        if name in old.tables and old.tables[name].grouping != table.grouping
    ]


def comparable(old: Quantity, new: Quantity) -> bool:
    numeric = ("input", "rule")
    same_kind = old.kind == new.kind or (old.kind in numeric and new.kind in numeric)
    return same_kind and old.factor_to(new) is not None and set(old.axes) == set(new.axes)
