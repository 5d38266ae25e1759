"""Read Markdown or plain text with LaTeX equations, as PDF converters write it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from markdown_it import MarkdownIt

from ..language.source import Source
from .passages import Manual, Passage, is_numbered_heading, states_a_formula

_ENVIRONMENTS = r"(?:equation|align|gather|multline|eqnarray|displaymath)\*?"
_DISPLAY = re.compile(rf"\\[\\$]|\$\$|\\\[|\\begin\{{{_ENVIRONMENTS}\}}")
# By pandoc's rule, which tells maths from two sums of money.
_INLINE = re.compile(
    r"(?<![\\$])\$(?![\s$])((?:[^\\$\n]|\\.|\n(?!\s*\n)){1,2000}?)(?<!\s)\$(?!\d)"
    r"|\\\(((?:[^\\]|\\[^()]){1,2000}?)\\\)"
)
_DELETION = re.compile(r"(?i)<!--|<(del|s|strike)(?: [^<>]{0,200})?>|\{--|\{~~|(?<!~)~~(?![~\s])")
_PANDOC_DELETION = re.compile(r"\[(?:[^\[\]\\]|\\.)*\]\{\.deletion[^{}]*\}")
_CLOSING = {"<!--": "-->", "{--": "--}", "{~~": "~>", "~~": "~~"}
_GONE = "\0"  # holds the place of a character that was struck out, so that offsets stay true
_LINK = re.compile(r"\]\([^()\s]*\)|\{\.insertion[^{}]*\}|\{#[\w:.-]*\}|\{\+\+|\+\+\}|~~\}")
_SUBSCRIPT = re.compile(r"(?i)<sub>([^<>]*)</sub>|(?<=\w)~([\w,]+)~")
_TAG = re.compile(r"(?i)</?([a-z][a-z0-9]*)(?:\s[^<>]{0,500})?/?>")
_BREAKS = {"td": "\t", "th": "\t", "tr": "\t", "br": " ", "p": " ", "sup": "^"}


def read_markdown(path: str, text: str) -> Manual:
    text, headings, fenced = _structure(_without_deletions(text))
    source, found = Source(path, text), list[tuple[int, Passage]]()

    def equation(offset: int, latex: str, fault: str = "") -> None:
        place = f"line {source.position(offset)[0]}"
        found.append((offset, Passage("equation", latex.replace(_GONE, "").strip(), place, fault)))

    prose = list(text)
    for start, end, latex, fault in _displayed(text):
        equation(start, latex, fault)
        prose[start:end] = _blanked(text[start:end], " ")
    for line, latex in fenced.items():
        equation(source.offset(line), latex)
    text = "".join(prose)
    for match in _INLINE.finditer(text):
        latex = match[1] or match[2]
        line_text = source.line_text(source.position(match.start())[0])
        alone = len(line_text) < 2 * len(match[0]) and _plain(line_text).strip(" .,;") == _plain(
            match[0]
        )
        if states_a_formula(latex) or (alone and "=" in latex):
            equation(match.start(), latex)
    for line, match in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        if words := _plain(match[0]):
            bold = re.fullmatch(r"\s*\*\*[^*=]{3,100}(?<![.:,;])\*\*\s*", match[0])
            if line in headings or bold or is_numbered_heading(words):
                passage = Passage("heading", words.strip("# "), f"line {line}")
            else:
                passage = Passage("text", words, f"line {line}")
            found.append((match.start(), passage))
    return Manual(path, tuple(passage for _, passage in sorted(found, key=lambda pair: pair[0])))


def _blanked(text: str, filler: str = _GONE) -> str:
    return re.sub(r"[^\n]", filler, text)


def _without_deletions(text: str) -> str:
    """What is struck out, or in a comment, is no part of the document."""
    text = _PANDOC_DELETION.sub(lambda match: _blanked(match[0]), text)
    maths = iter([(start, end) for start, end, _, _ in _displayed(text)])
    pieces, position, within, unclosed = [], 0, (0, 0), set()
    for opening in _DELETION.finditer(text):
        closing = _CLOSING.get(opening[0]) or f"</{opening[1]}>"
        while within[1] <= opening.start():
            within = next(maths, (len(text), len(text)))
        in_maths = within[0] <= opening.start() and closing in ("~~", "--}")  # ~ is a space there
        if opening.start() < position or closing in unclosed or in_maths:
            continue
        if (end := text.find(closing, opening.end())) < 0:
            unclosed.add(closing)
        elif closing != "~~" or not re.search(r"\n\s*\n", text[opening.end() : end]):
            pieces.append(text[position : opening.start()])
            position = end + len(closing)
            pieces.append(_blanked(text[opening.start() : position]))
    return "".join([*pieces, text[position:]])


def _structure(text: str) -> tuple[str, set[int], dict[int, str]]:
    """The text without its fences of maths or LaTeX in code; the lines of headings; and those fences."""
    lines, headings, fenced = text.split("\n"), set(), {}
    blocks = MarkdownIt("commonmark").disable(["inline", "html_block", "reference"])
    for token in blocks.parse(text.replace(_GONE, "")):
        first, end = token.map or (0, 0)
        if token.type == "heading_open" and end - first <= 2:
            headings.add(first + 1)
        elif token.type == "fence":
            is_maths = token.info.strip() in ("math", "{math}")
            if is_maths:
                fenced[first + 1] = token.content
            if is_maths or token.info.strip() not in ("", "latex", "tex", "markdown", "text"):
                lines[first:end] = [""] * (end - first)
    return "\n".join(lines), headings, fenced


def _displayed(text: str) -> Iterator[tuple[int, int, str, str]]:
    """Where each displayed equation starts and ends, its LaTeX, and any fault."""
    position = 0
    while opening := _DISPLAY.search(text, position):
        mark, start, position = opening[0], opening.start(), opening.end()
        if mark in ("\\\\", "\\$"):
            continue
        closing = {"$$": "$$", "\\[": "\\]"}.get(mark) or mark.replace("begin", "end")
        ending = re.compile(rf"(?<!\\){re.escape(closing)}|(?<=\S)[^\S\n]*\n\s*\n(?!\s*[$\\])|\Z")
        end = ending.search(text, re.compile(r"\s*").match(text, position).end())  # type: ignore[union-attr]
        assert end
        latex, closed = text[position : end.start()], end[0] == closing
        if mark == "\\[" and not ("=" in latex and closed and "\\[" not in latex):
            position = max(position, text.rfind("\\[", position, end.start()))
            continue  # Markdown's way to write a square bracket
        position = end.end() if closed else end.start()
        if latex.replace(_GONE, "").strip():
            yield start, position, latex, "" if closed else f"its {mark} is never closed"


def _plain(line: str) -> str:
    """Without markup, but with subscripts as LaTeX has them."""
    line = _SUBSCRIPT.sub(lambda m: f"_{{{m[1] or m[2]}}}", _LINK.sub("", line.replace(_GONE, "")))
    line = _TAG.sub(lambda match: _BREAKS.get(match[1].lower(), ""), line)
    line = _INLINE.sub(lambda match: match[1] or match[2], line)
    line = re.sub(
        r"(?<![\d ])\*+|\*+(?![\d ])|\*\*|(?<!\w)_+(?=\w)|(?<=\w)_+(?![\w{\\])|`", "", line
    )
    line = re.sub(r"\\([$%_#&*()\[\].<>~-])", r"\1", line).replace("|", "\t")
    return html.unescape(line).strip()
