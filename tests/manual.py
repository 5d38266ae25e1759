"""The examples in the manual's pages."""

import re
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]


def fences(page):
    return fences_in(page.read_text(encoding="utf-8"))


def fences_in(text):
    tokens = MarkdownIt().parse(text)
    return [(token.info.strip(), token.content) for token in tokens if token.type == "fence"]


def matches(expected, actual):
    """An ellipsis stands for any text. On a line of its own it can stand for none."""
    pieces = re.split(r"(?m)^ *…\n|…", expected)
    return re.fullmatch("(?s:.*)".join(map(re.escape, pieces)), actual)
