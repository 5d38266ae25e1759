"""A rulebook's Markdown as HTML that runs nothing and fetches nothing."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

# Gives the address in the site for a link within the rulebook, or None if it leads nowhere.
Resolve = Callable[[str], str | None]

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
_OUTSIDE = re.compile(r"https?://|mailto:", re.IGNORECASE)


def prose_html(text: str, resolve: Resolve, top_heading: int) -> Markup:
    """`top_heading` is the level that a `###` heading takes on the page."""
    tokens = _MARKDOWN.parse(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(6, top_heading + max(0, int(token.tag[1]) - 3))}"
        elif token.type == "fence":
            token.info = ""  # themes act on some languages, such as mermaid
        elif token.children:
            token.children = list(_inline(token.children, resolve))
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # A page's HTML is later put on one line, which code must survive.
    return Markup(re.sub(r"(?s)<pre>.*?</pre>", lambda m: m[0].replace("\n", "&#10;"), html))


def _inline(tokens: Sequence[Token], resolve: Resolve) -> Iterator[Token]:
    """An image becomes a link to it, and a link that leads nowhere becomes its words."""
    linked = False
    for token in tokens:
        if token.type == "image":
            source = str(token.attrs["src"])
            words = Token("text", "", 0, content=token.content or source)
            if _OUTSIDE.match(source) and not linked:
                yield Token("link_open", "a", 1, attrs={"href": source})
                yield from (words, Token("link_close", "a", -1))
            else:
                yield words
        elif token.type == "link_open":
            href = str(token.attrs["href"])
            if target := href if _OUTSIDE.match(href) else resolve(href):
                token.attrs["href"], linked = target, True
                yield token
        elif token.type == "link_close":
            if linked:
                yield token
            linked = False
        else:
            yield token
