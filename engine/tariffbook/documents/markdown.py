"""Read Markdown or plain text with LaTeX equations, as PDF converters write it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from markdown_it import MarkdownIt

from ..language.source import Source
from .passages import (
    RUNS_ON,
    Manual,
    Passage,
    goes_on,
    is_numbered_heading,
    on_pictures,
    states_a_formula,
    with_continuations,
)

_ENVIRONMENTS = r"(?:equation|(?:fl)?align|alignat|aligned|gather|multline|eqnarray|displaymath)\*?"
_DISPLAY = re.compile(rf"\\[\\$]|\$\$|\\\[|<math\b[^<>]{{0,200}}>|\\begin\{{{_ENVIRONMENTS}\}}")
_CLOSERS = {"$$": "$$", "\\[": "\\]", "<m": "</math>"}
# By pandoc's rule, which tells maths from two sums of money; or spaced, if it starts as an equation.
_INLINE = re.compile(
    r"(?<![\\$])\$(?![\s$])((?:[^\\$\n]|\\.|\n(?!\s*\n)){1,2000}?)(?<!\s)\$(?!\d)"
    r"|\\\(((?:[^\\]|\\[^()]){1,2000}?)\\\)"
    r"|(?<![\\$])\$ {1,3}((?=[^\W\d]|\\)[^$=\n]{1,60}=(?:[^\\$\n]|\\.){1,2000}?)\$(?!\d)"
)
_TYPED_LEFT = re.compile(r"(?<![\w\\{}])\$?(\w+(?:\{[\w,]*\})?)\$? ?= ?\Z")
_UNDECODED = re.compile(r"<!-- ?formula-not-decoded ?-->")
_PICTURE = re.compile(r"(?i)!\[[^\[\]]{0,500}\]\(|<img\b|<!-- ?image ?-->")
_DELETION = re.compile(
    r"""(?i)<!--|<(del|s|strike|span(?= [^<>]{0,200}(?:deletion|line-through)))(?: [^<>]{0,400})?>"""
    r"|\{--|\{~~|(?<!~)~~(?![~\s])"
)
_PANDOC_DELETION = re.compile(r"\[(?:[^\[\]\\]|\\.|\[[^\[\]]*+\]){0,5000}+\]\{\.deletion[^{}]*\}")
_STRUCK = re.compile(
    r"\\(?:sout|st|[xb]?cancel) ?\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}){0,5000}+\}"
)
_CLOSING = {"<!--": "-->", "{--": "--}", "{~~": "~>", "~~": "~~"}
_GONE = "\0"  # holds the place of a character that was struck out, so that offsets stay true
_LINK = re.compile(r"\]\([^()\s]*\)|\{\.insertion[^{}]*\}|\{#[\w:.-]*\}|\{\+\+|\+\+\}|~~\}")
_SUBSCRIPT = re.compile(r"(?i)<sub>([^<>]*)</sub>|(?<=\w)~([\w,]+)~")
_TAG = re.compile(r"(?i)</?([a-z][a-z0-9]*)(?:\s[^<>]{0,500})?/?>")
_BREAKS = {"td": "\t", "th": "\t", "tr": "\t", "br": " ", "p": " ", "sup": "^"}


def read_markdown(path: str, text: str) -> Manual:
    undecoded = [match.start() for match in _UNDECODED.finditer(text)]
    notes = on_pictures(len(_PICTURE.findall(text)))
    text, headings, fenced = _structure(_without_deletions(text))
    source, found = Source(path, text), list[tuple[int, Passage]]()

    def equation(offset: int, latex: str, fault: str = "", end: int | None = None) -> None:
        place = f"line {source.position(offset)[0]}"
        after = "" if end is None else text[end : end + 300].partition("\n")[0]
        fault = fault or RUNS_ON * goes_on(_plain(after.replace(" * ", " × ")))
        found.append((offset, Passage("equation", latex.replace(_GONE, "").strip(), place, fault)))

    prose = list(text)
    for start, end, latex, fault in _displayed(text):
        quoted = text[max(0, start - 8) : start].rpartition("\n")[2].lstrip().startswith(">")
        equation(start, re.sub(r"\n *>", "\n", latex) if quoted else latex, fault, end)
        prose[start:end] = _blanked(text[start:end], " ")
    for line, latex in fenced.items():
        equation(source.offset(line), latex)
    for offset in undecoded:
        equation(offset, "", "the converter could not decode it")
    text = "".join(prose)
    for match in _INLINE.finditer(text):
        latex, line_text = _maths(match), source.line_text(source.position(match.start())[0])
        before = text[max(0, match.start() - 60) : match.start()]
        if "=" not in latex and (left := _TYPED_LEFT.search(before)):
            latex = f"{left[1]} = {latex}"
        short = len(line_text) < 2 * len(match[0])
        alone = short and _plain(line_text).strip(" .,;") == _plain(match[0])
        if states_a_formula(latex) or (alone and ("=" in latex or goes_on(latex))):
            equation(match.start(), latex, end=match.end())
    for line, match in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        if (words := _plain(match[0])) and not _is_only_maths(match[0]):
            bold = re.fullmatch(r"\s*\*\*[^*=]{3,100}(?<![.:,;])\*\*\s*", match[0])
            if line in headings or bold or is_numbered_heading(words):
                passage = Passage("heading", words.strip("# "), f"line {line}")
            else:
                passage = Passage("text", words, f"line {line}")
            found.append((match.start(), passage))
    passages = (passage for _, passage in sorted(found, key=lambda pair: pair[0]))
    return Manual(path, with_continuations(passages), notes)


def _maths(inline: re.Match[str]) -> str:
    return inline[1] or inline[2] or inline[3]


def _is_only_maths(line: str) -> bool:
    """Such a line is a passage already."""
    inline = _INLINE.fullmatch(line.strip(f" .,;{_GONE}"))
    return bool(inline and ("=" in _maths(inline) or goes_on(_maths(inline))))


def _blanked(text: str, filler: str = _GONE) -> str:
    return re.sub(r"[^\n]", filler, text)


def _without_deletions(text: str) -> str:
    """What is struck out, or in a comment, is no part of the document."""
    for struck in (_STRUCK, *[_PANDOC_DELETION] * ("{.deletion" in text)):
        text = struck.sub(lambda match: _blanked(match[0]), text)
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
        elif closing != "~~" or not re.search(r"\n\s*\n|\s\Z", text[opening.end() : end]):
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
            kind, delimited = (
                token.info.strip(),
                re.search(r"\$|\\\[|\\begin\{(?!cases)", token.content),
            )
            is_maths = kind in ("math", "{math}") or (kind in ("latex", "tex") and not delimited)
            if is_maths:
                fenced[first + 1] = token.content
            if is_maths or kind not in ("", "latex", "{=latex}", "tex", "markdown", "text"):
                lines[first:end] = [" " * len(line) for line in lines[first:end]]
    return "\n".join(lines), headings, fenced


def _displayed(text: str) -> Iterator[tuple[int, int, str, str]]:
    """Where each displayed equation starts and ends, its LaTeX, and any fault."""
    position = 0
    while opening := _DISPLAY.search(text, position):
        mark, start, position = opening[0], opening.start(), opening.end()
        if mark in ("\\\\", "\\$"):
            continue
        closing = _CLOSERS.get(mark[:2]) or mark.replace("begin", "end")
        ending = re.compile(
            rf"(?<!\\){re.escape(closing)}|(?<=\S)[^\S\n]*+\n[^\S\n]*+\n(?!\s*+[$\\])|\Z"
            + r"|(?<!\\)\\\[" * (mark == "\\[")
        )
        end = ending.search(text, re.compile(r"\s*").match(text, position).end())  # type: ignore[union-attr]
        assert end
        latex, closed = text[position : end.start()], end[0] == closing
        if mark == "\\[" and not (closed and (re.search(r"=|\\[A-Za-z]", latex) or goes_on(latex))):
            continue  # Markdown's way to write a square bracket
        position = end.end() if closed else end.start()
        fault = "" if closed else f"its {mark} is never closed"
        if re.search(r"</m\w+>", latex):
            fault = "it is in MathML, and not in LaTeX"
        elif re.search(r"(?<!~)~~[^~\s](?:[^~]{0,500}[^~\s])?~~(?!~)", latex):
            fault = "~~ could strike something out, or be spaces"
        if latex.replace(_GONE, "").strip():
            yield (
                start,
                position,
                re.sub(r"^\{\d\}", "", latex) if "alignat" in mark else latex,
                fault,
            )


def _plain(line: str) -> str:
    """Without markup, but with subscripts as LaTeX has them."""
    line = _SUBSCRIPT.sub(lambda m: f"_{{{m[1] or m[2]}}}", _LINK.sub("", line.replace(_GONE, "")))
    line = _TAG.sub(lambda match: _BREAKS.get(match[1].lower(), ""), line)
    line = re.sub(r"(?<=[^\W_])\*(?=\d)", "×", _INLINE.sub(_maths, line))
    line = re.sub(
        r"(?<![\d ])\*+|\*+(?![\d ])|\*\*|(?<!\w)_+(?=\w)|(?<=\w)_+(?![\w{\\])|`", "", line
    )
    line = re.sub(r"\\([$%_#&*()\[\].<>~-])", r"\1", line).replace("|", "\t")
    return "" if re.fullmatch(r"[\s:-]*", line) else re.sub("  +", " ", html.unescape(line)).strip()
