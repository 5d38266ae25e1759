"""Lay out the code of a rule file. Only white space and pasted signs change."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lark import Token

from ..language.diagnostics import BookError, Diagnostic, Faults, in_file_order
from ..language.document import read_document
from ..language.formula_builder import PASTED
from ..language.grids import RULED
from ..language.parser import PHRASES, parse_fence, split_statements, tokens_of
from ..language.source import Source, Span

WIDTH = 100
_ENDS_OPERAND = {"NUMBER", "NAME", "RPAR", "BRACKET", "MEMBER"}
# Where a long formula may break, from the best place to the worst.
_BREAKS = ("ELSE", "OR", "AND", "COMPARE", "PLUS", "MINUS", "TIMES")
_CONTINUES_FORMULA = {*_BREAKS, "THEN", "IF", "LPAR", "RPAR", "NUMBER", "OVER", "WHERE"}
_FIGURE = re.compile(r"NA|~? ?[-+−$]*[0-9.][0-9.,]*%?|")


def laid_out(source: Source) -> str:
    """The file's new text. Raises BookError for a file that does not parse."""
    pieces, position = [], 0
    for fence in _fences(source):
        opening = source.line_text(fence.line - 1)
        margin = opening[: len(opening) - len(opening.lstrip())]
        code = "".join(f"{margin}{line}\n" if line else "\n" for line in _fence_lines(fence))
        pieces += [source.text[position : fence.start], code]
        position = fence.end
    text = ("".join(pieces) + source.text[position:]).rstrip("\n") + "\n"
    if _meaning(Source(source.path, text)) != _meaning(source):
        message = f"{source.path} cannot be laid out without changing how it reads"
        hint = "start each statement at the margin, and indent the lines that continue it"
        raise BookError(Diagnostic("syntax", message, None, hint))
    return text


def _fences(source: Source) -> list[Span]:
    faults = Faults()
    parts = read_document(source, faults).parts
    fences = [block for part in parts for block in part.blocks if isinstance(block, Span)]
    for fence in fences:
        list(parse_fence(fence, faults))
    if faults.found:
        raise BookError(*in_file_order(faults.found))
    return fences


def _meaning(source: Source) -> list[list[tuple[str, str]]] | None:
    try:
        statements = [span for fence in _fences(source) for span in split_statements(fence)]
    except BookError:
        return None
    return [[(token.type, _spelling(token)) for token in tokens_of(s)] for s in statements]


def _spelling(token: Token) -> str:
    if token.type == "EARLIER" or token.type in PHRASES:
        return " ".join(token.split())
    return "\n".join(_aligned(token)) if token.type == "GRID" else PASTED.get(token, str(token))


def _fence_lines(fence: Span) -> list[str]:
    lines: list[str] = []
    text, position = fence.source.text, fence.start
    for span in split_statements(fence):
        lines += _between(text[position : span.start].split("\n")[:-1])
        lines += _Statement(span).lines()
        position = text.index("\n", span.end) + 1
    lines += _between(text[position : fence.end].split("\n"))
    code = re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip("\n")
    return code.split("\n") if code else []


def _between(lines: list[str]) -> list[str]:
    return [line.strip() for line in lines]


class _Statement:
    """The author's line breaks are kept. A formula that runs past the width gets more."""

    def __init__(self, span: Span) -> None:
        self.text, self.tokens = span.text, tokens_of(span)
        ends = [0, *(token.end_pos for token in self.tokens)]
        starts = [*(token.start_pos for token in self.tokens), len(self.text)]
        # gaps[i] is the white space and comments before token i.
        self.gaps = [self.text[end:start] for end, start in zip(ends, starts, strict=True)]
        # The signs and numbers that continue a day such as 2024-06-01.
        dates = [
            m.span() for m in re.finditer(r"(?<![\w.])[0-9]{4}-[0-9]{2}-[0-9]{2}\b", self.text)
        ]
        self.in_dates = {
            i for i, x in enumerate(starts) for low, high in dates if low < (x or 0) < high
        }
        self.depths, depth = [], 0
        for token in self.tokens:
            depth -= token.type == "RPAR"
            self.depths.append(depth)
            depth += token.type == "LPAR"

    def lines(self) -> Iterator[str]:
        count = len(self.tokens)
        starts = [
            i for i in range(count) if not i or "\n" in self.gaps[i] or self._kind(i) == "GRID"
        ]
        for start, end in zip(starts, [*starts[1:], count], strict=True):
            indent = self._indent(start)
            for line in _between(self.gaps[start].split("\n")[1:-1]):
                yield indent + line if line else ""
            if self._kind(start) == "GRID":
                *lines, last = (indent + row for row in _aligned(self.tokens[start]))
            else:
                *lines, last = self._wrapped(start, end)
            yield from lines
            yield f"{last}  {self.gaps[end].partition(chr(10))[0].strip()}".rstrip()

    def _kind(self, index: int) -> str:
        return self.tokens[index].type if index >= 0 else ""

    def _indent(self, index: int) -> str:
        if not index:
            return ""
        kind, before = self._kind(index), self._kind(index - 1)
        continues = kind in _CONTINUES_FORMULA or before in _CONTINUES_FORMULA - _ENDS_OPERAND
        further = continues or self.depths[index] or kind == before == "STRING"
        return "  " * (1 + bool(further and before != "COLON") + self.depths[index])

    def _wrapped(self, start: int, end: int) -> Iterator[str]:
        while True:
            line, places = self._indent(start), []
            for index in range(start, end):
                if index > start and (rank := self._break_rank(index)):
                    places.append((len(line) > WIDTH, rank, -index, line))
                line += (self._space(index) if index > start else "") + _spelling(
                    self.tokens[index]
                )
                if len(line) > WIDTH and places:
                    break
            else:
                yield line
                return
            *_, place, head = min(places)
            yield head
            start = -place

    def _break_rank(self, index: int) -> tuple[int, int] | None:
        kind = self._kind(index)
        if kind == "EQUAL" and self._kind(0) == "RULE":
            return 0, -1
        if self._kind(index - 1) == "COMMA" and self.depths[index]:  # between arguments
            return self.depths[index], _BREAKS.index("OR")
        if (
            kind in _BREAKS
            and index not in self.in_dates
            and self._kind(index - 1) in _ENDS_OPERAND
        ):
            return self.depths[index], _BREAKS.index(kind.replace("MINUS", "PLUS"))
        return None

    def _space(self, index: int) -> str:
        kind, before = self._kind(index), self._kind(index - 1)
        if kind == "BRACKET" and before == "NAME":
            # A unit stands apart, as in `input Rate [$]`. A member does not, as in `Rate[North]`.
            return " " if self._kind(index - 2) in ("RULE", "INPUT", "COLUMN") else ""
        if index in self.in_dates:
            return ""
        sign = before == "MINUS" and self._kind(index - 2) not in _ENDS_OPERAND
        picked = before == "BRACKET" and self._kind(index - 2) == "NAME"
        call = kind == "LPAR" and (before == "NAME" or picked)
        tight = sign or call or before == "LPAR" or kind in ("RPAR", "COMMA", "COLON")
        return "" if tight else " "


def _aligned(grid: str) -> list[str]:
    """A column of figures is set flush right."""
    lines = [re.fullmatch(r"(.*?)(?:(?:^|\s+)(#.*))?", line.strip()) for line in grid.split("\n")]
    parts = [(line[1], line[2] or "") for line in lines if line]
    cells = {
        number: [cell.strip() for cell in code[1:].removesuffix("|").split("|")]
        for number, (code, _) in enumerate(parts)
        if code and not RULED.fullmatch(code)
    }
    columns = list(zip(*cells.values(), strict=True))
    widths = [max(map(len, column)) for column in columns]
    right = [bool(i) and all(map(_FIGURE.fullmatch, c[1:])) for i, c in enumerate(columns)]

    def row(number: int) -> str:
        if number not in cells:
            return "|" + "".join("-" * (width + 2) + "|" for width in widths)
        padded = (
            cell.rjust(width) if flush else cell.ljust(width)
            for cell, width, flush in zip(cells[number], widths, right, strict=True)
        )
        return f"| {' | '.join(padded)} |"

    return [
        f"{row(number) if code else ''}  {comment}".strip()
        for number, (code, comment) in enumerate(parts)
    ]
