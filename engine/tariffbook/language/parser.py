"""Split a rules fence into statements and parse each alone, so that one fault hides no other."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedInput, lexer
from lark.exceptions import VisitError
from lark.lexer import PatternRE, PatternStr, TerminalDef

from . import limits
from .diagnostics import Faults, refusal, shorten, suggest
from .source import Source, Span
from .statement_builder import StatementBuilder
from .statements import Statement
from .syntax_errors import explain_syntax_error
from .tree import Expr

STATEMENTS = (
    *("format", "revision", "scenario", "dimension", "member", "unit", "season", "year", "period"),
    *("input", "rule", "window", "table", "values", "also", "withdraw", "adopt", "repeal"),
    *("assume", "prove", "together", "chart", "auction", "mitigation", "example", "erratum"),
    "timezone",
)
# Keywords of several words, by their terminals in the grammar.
PHRASES = (
    "WORDING_ONLY",
    "ESTIMATED",
    "NOT_NESTED",
    "YEARS_END",
    "EVERY_HOUR",
    "KEEPS",
    "FIRST_DAY",
    "NO_ANSWER",
)
_OPENING = re.compile(r"(?P<indent>[^\S\n]*)(?P<word>\w+)[^\S\n]*(?P<next>\w+|\S?)")
_INFIXES = {"then", "else", "and", "or", "over", "is", "within", "where", "when", "by"}
_INFIXES |= {"never", "rises", "falls", "varies", "equals", "solves", "against"}
_UNFINISHED = re.compile(r"(?:[-+*/^=<>(−×÷]|\b(?:if|then|else|and|or|not))$")
_AFTER_TARGET = re.compile(r"\s*[=\[]")


def _whole_word(terminal: TerminalDef) -> None:
    """Lark would read `android` as `and roid`."""
    word = terminal.pattern.value
    if isinstance(terminal.pattern, PatternStr) and word[0].isalpha():
        terminal.pattern = PatternRE(rf"{re.escape(word)}(?!\w)", raw=word)
        terminal.priority = 2


@cache
def grammar(strict: bool = False) -> Lark:
    """Only if `strict` does Lark look for terminals that overlap, which takes it a second."""
    able = lexer.has_interegular
    lexer.has_interegular = able and strict
    try:
        return Lark(
            Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8"),
            parser="lalr",
            start=["start", "expr"],
            propagate_positions=True,
            edit_terminals=_whole_word,
            strict=strict,
        )
    finally:
        lexer.has_interegular = able


def parse_fence(code: Span, faults: Faults) -> Iterator[Statement | Span]:
    """The statements of a fence. One that cannot be read is noted, and given as its bare span."""
    for span in split_statements(code):
        parsed: Statement | Span = span
        with faults:
            word = _OPENING.match(span.text)
            if not word or word["word"] not in STATEMENTS:
                first = span.text.split()[0]
                place = Span(span.source, span.start, span.start + len(first))
                hint = suggest(first, STATEMENTS) or (
                    "most start with input, rule, values, assume, prove or example"
                )
                if re.match(r"\w+\s*(\[.*\]\s*)?=", span.text):
                    hint = "put `rule` before a formula, or `values from DATE` before a figure"
                raise refusal(
                    "syntax", f"`{shorten(first)}` does not start a statement", place, hint
                )
            statement = _parse(span, "start")
            assert isinstance(statement, Statement)
            parsed = statement
        yield parsed


def parse_formula(text: str) -> Expr:
    formula: Expr = _parse(Span(Source("<formula>", text), 0, len(text)), "expr")  # type: ignore[assignment]
    return formula


def tokens_of(statement: Span) -> list[Token]:
    return _lark_tree(statement, "start")[1]


def parse_tree(statement: Span) -> Tree[Token]:
    return _lark_tree(statement, "start")[0]


def _parse(span: Span, start: str) -> object:
    _limit_brackets(span)
    tree, _ = _lark_tree(span, start)
    _limit_depth(tree, span)
    try:
        return StatementBuilder(span).transform(tree)
    except VisitError as error:
        raise error.orig_exc from None


def _lark_tree(span: Span, start: str) -> tuple[Tree[Token], list[Token]]:
    text, reserved = span.text, keywords()
    parser = grammar().parse_interactive(text, start)
    taken: list[Token] = []
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):  # type: ignore[no-untyped-call]
            # A figure can be recorded for a name such as `note` or `for`.
            targeted = token in reserved and _AFTER_TARGET.match(text, token.end_pos)
            if targeted and "NAME" in parser.accepts():  # type: ignore[no-untyped-call]
                token.type = "NAME"
            parser.feed_token(token)
            taken.append(token)
        tree: Tree[Token] = parser.feed_eof(taken[-1] if taken else None)  # type: ignore[no-untyped-call]
    except UnexpectedInput as error:
        # By now the parser has closed the formula, and forgotten what could have continued it.
        replay = grammar().parse_interactive("", start)
        for token in taken:
            replay.feed_token(token)
        expected = set(replay.accepts())  # type: ignore[no-untyped-call]
        raise explain_syntax_error(error, span, grammar(), expected) from None
    return tree, taken


def split_statements(code: Span) -> Iterator[Span]:
    start = end = -1
    indent, offset, unfinished = 0, code.start, False
    for line in code.text.split("\n"):
        content = line.strip()
        if content and not content.startswith("#"):
            if start < 0 or _opens_statement(line, indent, unfinished):
                if start >= 0:
                    yield Span(code.source, start, end)
                indent = len(line) - len(line.lstrip())
                start = offset + indent
            end = offset + len(line.rstrip())
            unfinished = bool(_UNFINISHED.search(content[-6:]))
        offset += len(line) + 1
    if start >= 0:
        yield Span(code.source, start, end)


def _opens_statement(line: str, current_indent: int, unfinished: bool) -> bool:
    match = _OPENING.match(line)
    if not match:
        return False
    word, following = match["word"], match["next"]
    outdented = not unfinished and len(match["indent"]) <= current_indent
    operand = bool(re.match(r'[\w"“€£¢°]', following))
    takes_operand = operand and following not in _INFIXES
    if word == "timezone":  # which can also be a name, at the start of a line
        return following in ('"', "“") or (outdented and takes_operand)
    if word in STATEMENTS:
        return takes_operand or word == "assume" or (outdented and (operand or not following))
    # Two words in a row at the margin: most likely a misspelt statement.
    return outdented and takes_operand and not word[0].isdigit() and word not in keywords()


@cache
def keywords() -> frozenset[str]:
    return frozenset(t.pattern.raw or "" for t in grammar().terminals if t.priority == 2)


def _too_deep(span: Span) -> Exception:
    message = f"this formula is nested more than {limits.NESTING} levels deep"
    return refusal("too-large", message, span, "give some of its parts rules of their own")


def _limit_brackets(span: Span) -> None:
    """Refuses a flood of brackets before the parser spends time on it."""
    depth = 0
    for match in re.finditer(r'"[^"\n]*"|#[^\n]*|[()]', span.text):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if depth > limits.NESTING:
            raise _too_deep(span)


def _limit_depth(tree: Tree[Token], span: Span) -> None:
    level = [tree]
    for _ in range(limits.NESTING + 3):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
        if not level:
            return
    raise _too_deep(span)
