"""The blocks of a report as Markdown."""

from __future__ import annotations

import re

from .blocks import Block, Code, Heading, Points, Redline, Table


def as_markdown(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * (block.level + 1)} {_escaped(block.text)}"
        case Table():
            head, *rows = ([_escaped(cell) for cell in row] for row in block.rows)
            rule = ["--:" if index in block.right else "---" for index in range(len(head))]
            return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))
        case Code():
            return fenced("\n".join(f"{sign} {line}" for sign, line in block.lines), "diff")
        case Points():
            return "\n".join(f"- {_escaped(item)}" for item in block.items)
        case Redline():
            wraps = {"kept": "{}", "removed": "~~{}~~", "added": "**{}**"}
            return "> " + " ".join(wraps[run.mark].format(_escaped(run.text)) for run in block.runs)
    return _escaped(block)


def fenced(code: str, language: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", code))])
    return f"{fence}{language}\n{code}\n{fence}"


def _escaped(text: str) -> str:
    """A user's text must not turn into markup, mathematics or a mention."""
    text = re.sub(
        r"[\\`*\[\]<>|~$&@#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split())
    )
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+=] ))", r"\1\\", text)
