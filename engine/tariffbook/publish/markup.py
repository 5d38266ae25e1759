"""The Jinja2 environment, and the filters that keep a rulebook's text from being run.

A page is Markdown only in its headings, which MkDocs needs for contents and search. The rest is
HTML, which it passes through.
"""

from __future__ import annotations

import html
import json
import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ..language.diagnostics import printable
from ..language.selections import target_text
from .addresses import name_anchor
from .edition import evidence_of
from .figures import grids


def literal(text: str) -> Markup:
    """Text for a heading, with no sign left that any Markdown extension could act on."""
    line = " ".join(printable(text).split())
    return Markup(re.sub(r"[!-/:-@\[-`{-~]", lambda sign: f"&#{ord(sign[0])};", line))


def title(text: str) -> str:
    """Text for a title in the settings or the front matter, which themes insert unescaped."""
    return html.escape(" ".join(printable(text).split()))


def island(content: str) -> Markup:
    """HTML as one block on one line, so that no fence, snippet or template tag starts inside."""
    line = " ".join(filter(None, (part.strip(" ") for part in printable(content).split("\n"))))
    line = line.replace("{", "&#123;").replace("}", "&#125;")
    return Markup(f'\n<div class="tb">{line}</div>\n\n' if line else "")


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(
        literal=literal,
        island=island,
        yaml_title=lambda text: Markup(json.dumps(title(text), ensure_ascii=False)),
        kind=lambda block: type(block).__name__,
        anchor=name_anchor,
        evidence=evidence_of,
    )
    templates.globals.update(grids=grids, target_text=target_text)
    return templates
