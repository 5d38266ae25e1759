"""Lay out a report as HTML that stands by itself, for a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest

from markupsafe import Markup

from .blocks import Block, Code, Heading, Points, Redline, Table
from .boxes import tag
from .mathml import Typesetter

_MOST_ROWS = 200
_MARKS = {"kept": "span", "removed": "del", "added": "ins"}
_SIDES = {"-": "Before", "+": "After"}
_STYLE = Markup(
    ".tb-notebook :is(td, th, mtd) {text-align: left; text-align: -webkit-left; vertical-align: baseline}"
    ".tb-notebook :is(td, th) {padding: 0.3em 0.6em}"
    ".tb-notebook math {font-family: 'STIX Two Math', 'Cambria Math', math}"
    ".tb-notebook .tb-number {text-align: right; white-space: nowrap}"
    ".tb-notebook table {table-layout: auto; margin-left: 0}"
    ".tb-notebook .tb-math {overflow: auto hidden; padding: 0.4em 0; font-size: 1.15em}"
    ".tb-notebook .tb-math math {width: max-content; margin: 0}"
    ".tb-notebook .tb-lines > mtr > mtd {padding: 0.15em 0}"
    ".tb-notebook .tb-taken, .tb-notebook ins {background: #2e9d5730}"
    ".tb-notebook del {background: #e5393530}"
    ".tb-notebook :is(.tb-unit, .tb-mark) {font-size: 0.75em; opacity: 0.7}"
    ".tb-notebook .tb-word {font-style: italic}"
    ".tb-notebook .tb-outcome {font-weight: bold}"
    ".tb-notebook .tb-uses {margin: 0.2em 0 0.2em 0.3em; padding-left: 1em; border-left: 1px solid #8886}"
)


def notebook(*parts: Markup) -> str:
    """The classes keep a notebook from reading what lies between two dollar signs as LaTeX."""
    return str(
        tag("div", tag("style", _STYLE), *parts, class_="tb-notebook tex2jax_ignore mathjax_ignore")
    )


def report(blocks: Iterable[Block]) -> str:
    return notebook(*map(html, blocks))


def html(block: Block) -> Markup:
    match block:
        case Heading():
            return tag(f"h{block.level + 2}", block.text)
        case Table():
            return _table(block)
        case Code():
            return Markup().join(
                (tag("small", _SIDES[sign]) if sign in _SIDES and block.lines[1:] else Markup())
                + Typesetter({}).rule(rule)
                if rule
                else tag("pre", f"{sign} {text}")
                for (sign, text), rule in zip_longest(block.lines, block.rules)
            )
        case Redline():
            return tag("p", Markup(" ").join(tag(_MARKS[run.mark], run.text) for run in block.runs))
        case Points():
            return tag("ul", *(tag("li", item) for item in block.items))
    return tag("p", block)


def _table(table: Table) -> Markup:
    def row(name: str, cells: Iterable[str]) -> Markup:
        kinds = (
            ("tb-number" if n in table.right else "tb-text", cell) for n, cell in enumerate(cells)
        )
        return tag("tr", *(tag(name, cell, class_=kind) for kind, cell in kinds))

    head, *rows = table.rows
    body = tag("tbody", *(row("td", cells) for cells in rows[:_MOST_ROWS]))
    more = (
        tag("p", f"{len(rows) - _MOST_ROWS:,} more rows are in to_frame().")
        if rows[_MOST_ROWS:]
        else Markup()
    )
    return tag("table", tag("thead", row("th", head)), body) + more
