"""Get a rulebook's text into a page as text, whatever MkDocs extensions the page then meets."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup, escape

_BRACES = {ord(character): f"&#{ord(character)};" for character in "{}$`"}
_WEB = re.compile(r"(https?://|mailto:)", re.IGNORECASE)


def sealed(html: str) -> Markup:
    """HTML on one line, where no Markdown preprocessor can find a fence, a snippet or a macro."""
    pieces = re.split(r"(?s)(<pre>.*?</pre>)", str(html).strip())
    flat = (
        p.replace("\n", "&#10;") if p.startswith("<pre>") else re.sub(r"[ \t-\r]+", " ", p)
        for p in pieces
    )
    return Markup(f'\n\n<div class="tb">{"".join(flat).translate(_BRACES)}</div>\n\n')


def plain(text: object) -> Markup:
    """For a Markdown heading or a page title: every sign is written as a character reference."""
    return Markup(
        re.sub(r"[^\w ,.]|_", lambda sign: f"&#{ord(sign[0])};", " ".join(str(text).split()))
    )


def prose(text: str, anchor: Callable[[str], str | None]) -> Markup:
    """A rulebook's Markdown. `anchor` gives the address of a section or a name, if there is one."""
    parser, tokens = _parsed(text)
    return Markup(parser.renderer.render(tokens, parser.options, {"anchor": anchor, "open": []}))


@lru_cache(maxsize=2_000)
def _parsed(text: str) -> tuple[MarkdownIt, Any]:
    return _parser(), _parser().parse(text)


@lru_cache(maxsize=1)
def _parser() -> MarkdownIt:
    """With no HTML and no images, so that a page runs nothing and fetches nothing."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")

    def link_open(self: Any, tokens: Any, index: int, options: Any, env: Any) -> str:
        target = str(tokens[index].attrGet("href"))
        address = target if _WEB.match(target) else env["anchor"](target.partition("#")[2])
        env["open"].append(address)
        return f'<a href="{escape(address)}">' if address else ""

    def link_close(self: Any, tokens: Any, index: int, options: Any, env: Any) -> str:
        return "</a>" if env["open"].pop() else ""

    parser.add_render_rule("link_open", link_open)
    parser.add_render_rule("link_close", link_close)
    return parser


def words(text: str) -> str:
    """A rulebook's Markdown as plain paragraphs. A row of a table is one."""
    pieces = []
    for token in _parsed(text)[1]:
        if token.type == "inline":
            pieces += [" " if x.type.endswith("break") else x.content for x in token.children]
        elif token.type in ("td_close", "th_close"):
            pieces.append(" | ")
        elif token.type in ("paragraph_close", "heading_close", "tr_close", "fence", "code_block"):
            pieces += [token.content, "\n\n"]
    return "".join(pieces).replace(" | \n\n", "\n\n")


def opening(text: str) -> tuple[str, str]:
    """Its first paragraph, if it starts with one, and the rest."""
    tokens, lines = _parsed(text)[1], text.split("\n")
    end = tokens[0].map[1] if tokens and tokens[0].type == "paragraph_open" else 0
    return "\n".join(lines[:end]), "\n".join(lines[end:])
