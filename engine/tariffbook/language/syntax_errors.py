"""Turn the parser's complaints into words that an author can act on."""

from __future__ import annotations

import re

from lark import Lark, UnexpectedInput, UnexpectedToken

from .diagnostics import InputError, refusal, series, shorten, suggest
from .mistakes import common_slip
from .source import Span

_MEANINGS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "VALUE": "a figure",
    "COUNT": "a count",
    "STRING": "text in double quotes",
    "BRACKET": "a unit or member in [square brackets]",
    "DATE": "a date such as 2023-05-01",
    "MONTH_DAY": "a month and day such as 05-01",
    "PERIOD": "a month, quarter or year",
    "MEMBER": "a member's name",
    "UNIT_NAME": "the unit's name",
    "GRADE": "primary, second-hand or reconstructed",
    "FINDING": "contradiction or disagreement",
    "FREQUENCY": "month, quarter or year",
    "GRID": "a | table |",
    "PREVIOUS": "`previous`",
    "DAYS": "`days from`",
    "$END": "the end of the statement",
}
_OPERATORS = {"PLUS", "MINUS", "TIMES", "COMPARE", "CIRCUMFLEX", "AND", "OR", "IS", "WITHIN"}
_REMARKS = {"CAVEAT", "SOURCE", "CITE", "EVIDENCE", "CONFIRMED", "NOTE", "SHOW", "SYMBOL"}


def explain_syntax_error(
    error: UnexpectedInput, statement: Span, grammar: Lark, expected: set[str]
) -> InputError:
    text = statement.text
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    if isinstance(error, UnexpectedToken) and at_end:
        position = error.token.end_pos or len(text)
    else:
        position = error.pos_in_stream or 0
    found = re.compile(r'"[^"\n]*"|\[[^\]\n]*\]|\d[\d.]*\b|\w+|<>|&&|\|\||\S|').match(
        text, position
    )
    word = found[0] if found and not at_end else ""
    start = statement.start + position
    span = Span(statement.source, start, start + len(word))

    words = {
        t.name: t.pattern.raw if t.priority == 2 else _in_words(t.pattern.value)
        for t in grammar.terminals
    }
    message = "the statement ends too soon" if at_end else f"`{shorten(word)}` does not belong here"
    keywords = [w for name in sorted(expected) if (w := words.get(name)) and w.isalpha()]
    hint = (
        common_slip(text[:position].rstrip(), word, text[position + len(word) :], expected)
        or (word.isalpha() and "NAME" not in expected and suggest(word, keywords))
        or f"expected {series(_describe(expected, words), 'or')}"
    )
    return refusal("syntax", message, span, hint)


def _in_words(pattern: str) -> str:
    return pattern.replace(r"\s+", " ").removesuffix(r"\b")


def _describe(expected: set[str], words: dict[str, str | None]) -> list[str]:
    if "NUMBER" in expected and "LPAR" in expected:
        return ["a number", "a name", "`(`"]
    described = []
    if "TIMES" in expected:
        described.append("an operator (+ - * /)")
        expected = expected - _OPERATORS - {"LPAR", "BRACKET", "UP"}
    described += sorted(
        _MEANINGS.get(name) or f"`{words[name]}`" for name in expected - _REMARKS - {"$END"}
    )
    if expected & _REMARKS:
        described.append("a remark such as `cite`")
    return described + [_MEANINGS["$END"]] * ("$END" in expected)
