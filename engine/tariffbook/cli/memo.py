"""Lay out a report for a terminal, or as Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable

import click

from ..display.blocks import Block, Code, Heading, Points, Redline, Table
from ..display.markdown import as_markdown
from ..display.redline import Paragraph, Run
from ..display.text import WIDTH, columns, formula_lines, prose_lines, screen_width
from ..language.diagnostics import printable
from .output import echo

_CONTEXT_WORDS = 8
_MARKS = {"removed": ("[-{}-]", "red"), "added": ("{{+{}+}}", "green")}


def show_memo(blocks: Iterable[Block], markdown: bool) -> None:
    if markdown:
        echo(printable("\n\n".join(map(as_markdown, blocks))))
        return
    for position, block in enumerate(blocks):
        echo("\n" * (isinstance(block, Heading) and position > 0) + _terminal(block))


def _terminal(block: Block) -> str:
    match block:
        case Heading():
            rule = {1: "\n" + "=" * len(block.text), 2: "\n" + "-" * len(block.text)}
            return click.style(printable(block.text), bold=True) + rule.get(block.level, "")
        case Table():
            return printable("\n".join(f"  {line}" for line in columns(block.rows, block.right)))
        case Code():
            colours = {"-": "red", "+": "green"}
            return "\n".join(
                click.style(printable(f"  {' ' if later else sign} {line}"), fg=colours.get(sign))
                for sign, text in block.lines
                for later, line in enumerate(formula_lines(text, screen_width() - 4))
            )
        case Points():
            return "\n".join(map(_terminal, block.items))
        case Redline():
            runs = _in_context(block.runs)
            text = " ".join(
                _MARKS[r.mark][0].format(r.text) if r.mark in _MARKS else r.text for r in runs
            )
            text = re.sub(r"(?s)\[-.*?-\]", lambda m: click.style(m[0], fg="red"), _terminal(text))
            return re.sub(r"(?s)\{\+.*?\+\}", lambda m: click.style(m[0], fg="green"), text)
    lines = prose_lines(block, min(WIDTH, screen_width()) - 2)
    return printable("\n".join(f"  {line}" for line in lines))


def _in_context(runs: Paragraph) -> Iterable[Run]:
    """Long stretches that did not change are cut to their ends."""
    for position, run in enumerate(runs):
        words = run.text.split()
        if run.mark == "kept" and len(words) > 3 * _CONTEXT_WORDS:
            head = words[:_CONTEXT_WORDS] if position else []
            tail = words[-_CONTEXT_WORDS:] if position < len(runs) - 1 else []
            yield Run("kept", " ".join([*head, "…", *tail]))
        else:
            yield run
