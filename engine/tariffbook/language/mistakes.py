"""Advice on the slips that newcomers make most, often out of a spreadsheet's habits."""

from __future__ import annotations

import re

from .diagnostics import shorten
from .units import BUILT_IN

IF_USAGE = "write `if CONDITION then A else B`"
_ANYWHERE = {
    '"': "this text has no closing quote on its line",
    "“": "this text has no closing quote on its line",
    "[": "this [ has no closing ] on its line",
    "'": "text goes in double quotes",
    ";": "a statement needs nothing to end it, and commas separate arguments",
    "&&": "write `and`",
    "||": "write `or`",
}
ON_USAGE = "after `on` comes a date, `month`, `year`, a period such as 2023/24, or `1 year earlier`"
# How the text ends just before a slip within one of these forms.
_OPEN_FORMS = {
    r"\w\(on\s+\w+$": ON_USAGE,
    r"\bover\s+days\s+from\s+[\w-]+$": "write `over days from FIRST to LAST`",
    r"\btiers\([^()]*[\w\]]$(?<! to)": "write tiers(Q, RATE up to Q1, RATE up to Q2, …, RATE)",
}


def common_slip(before: str, word: str, after: str, expected: set[str]) -> str | None:
    """`word` is what the parser could not take, or empty at the end of the statement."""
    if word in _ANYWHERE:
        return _ANYWHERE[word]
    if len(word) == 1 and not word.isprintable():
        return f"it is the invisible character U+{ord(word[0]):04X}; delete it"
    if word == "/" and (before.endswith("/") or after.startswith("/")):
        return "a comment starts with #"
    for opening, usage in _OPEN_FORMS.items():
        if re.search(opening, before) and (word.isidentifier() or word == ")" or not word):
            return usage
    if re.search(r"\(\w+\s*=[^()=]*,$", before) and "NUMBER" not in expected:
        return "to compare two things, write =="
    if "TIMES" in expected:
        return _after_operand(before, word, after, expected)
    if "NUMBER" in expected:
        return _before_operand(before, word)
    return _outside_formula(before, word, after, expected)


def _before_operand(before: str, word: str) -> str | None:
    if word == "*" and before.endswith("*"):
        return "write a power with ^"
    if word == "<>" or (word == ">" and before.endswith("<")):
        return "for `is not equal to`, write !="
    if word == "$":
        return "in a formula, money is written with its unit, as in 105 [$/kW-year]"
    return None


def _after_operand(before: str, word: str, after: str, expected: set[str]) -> str | None:
    if re.search(r"[-+*/^<>−×÷]\s*if\b", before) and not expected & {"THEN", "ELSE"}:
        return "an `if` inside a larger formula needs brackets around it"
    if word == "=":
        return "to compare two things, write =="
    if word == "," and before[-1:].isdigit() and re.match(r"\d", after):
        return "in a formula, write numbers with a decimal point and no commas"
    if word == "," and re.search(r"\bif\s*\(", before):
        return IF_USAGE
    if word.isidentifier() and re.match(r"\s*=(?!=)", after):
        return f"each formula starts with `rule`: rule {shorten(word)} = …"
    if word in BUILT_IN and before[-1:].isdigit():
        return "a unit goes in square brackets, as in 5 [kW]"
    if not word and "RPAR" in expected:
        return "a ( is still open"
    if word in ("", ")") and expected & {"THEN", "ELSE"}:
        return "every `if` needs a `then` and an `else`"
    return "no ( is open" if word == ")" else None


def _outside_formula(before: str, word: str, after: str, expected: set[str]) -> str | None:
    statement = before.partition(" ")[0]
    if statement in ("input", "rule"):
        if "MEMBER" in expected and word.startswith('"'):
            return "write a member's name without quotes"
        if statement == "input" and word == "=":
            return "give an input's figure in a `values` block; only a `rule` has a formula"
        if not word and "EQUAL" in expected:
            return "a rule needs `= formula`; a name with no formula is an `input`"
        if word == "(" and "BRACKET" in expected:
            return "a unit goes in square brackets, as in [kW]"
        if word.startswith("[") or word == "per":
            return f'the order is: {statement} NAME [unit] per DIMENSION "label"'
        if len(before.split()) == 2 and (word == "-" or word.istitle()):
            return "a name is one word, such as PeakLoad or Peak_Load"
    if statement == "dimension" and "COMMA" in expected and word.isalnum():
        return 'a member is one word, but can have an alias: member NY of zone alias "New York"'
    if statement == "unit" and "BRACKET" in expected:
        return "write it like: unit cent = 0.01 [$]"
    if statement in ("values", "also"):
        if "FROM" in expected:
            return "say when the figures apply: values from DATE to DATE, or values for 2023-07"
        if re.search(r"\d[^\S\n]+[^\W\d]\w*$", before) and "EQUAL" in expected:
            return "a unit goes in square brackets, as in 5 [kW]"
        if before[-1:].isdigit() and (word == "%" or word[:1].isdigit()):
            return "write a figure without spaces, such as 1,234.5 or 6.9%"
        if word == "/" and re.match(r"\d+/\d", after):
            return "write dates as YYYY-MM-DD, such as 2023-05-01"
        if word in ("+", "-", "*", "/", "^", "("):
            return "a value is one plain figure; to work it out, make the name a `rule`"
    return None
