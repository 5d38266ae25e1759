"""A document as a run of headings, paragraphs and equations, whatever its format."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from ..display.blocks import counted
from ..language import limits

RUNS_ON = "the text after it starts with a sign, and may be more of it"
_NUMBERED = re.compile(r"(?:Section |§ ?)?\d+(?:\.\d+)+\.?[ \t][A-Z][^\t=$]{0,100}(?<![.,;:])")
_SIGN = r"[+×·⋅∙∗÷−/]|\\(?:cdot|times|div)\b"
_STRUCTURE = re.compile(rf"{_SIGN}|[-–*^|(]|\d ?[^\W\d]|\\(?:[dt]?frac|min|max|sum|begin|left)")
_LAYOUT = re.compile(r"\\(?:begin|end)\{\w*\}|\\[A-Za-z]+|_\{[^{}]*\}")
_UNIT = re.compile(r"(?<=\d)(?:\\[,;: $%]|[\s~/]|\\(?:text\w*|mathrm)\{[^{}]*\})+$")
_GOES_ON = re.compile(
    rf"[\s$]*(?:{_SIGN}|\* ?[\d(]|\* \w|[-–] ?(?:[\d$(\\]|[A-Z]\w*\s*(?:$|[^\w\s])))"
)


@dataclass(frozen=True)
class Passage:
    kind: Literal["heading", "text", "equation"]
    text: str  # an equation's is LaTeX
    place: str  # such as "line 12"
    fault: str = ""  # why an equation cannot be read, if that is plain already


@dataclass(frozen=True)
class Manual:
    path: str
    passages: tuple[Passage, ...]
    notes: tuple[str, ...] = ()  # on what was not read


def is_numbered_heading(text: str) -> bool:
    """Converters often lose the marks of a heading, but not its number.

    >>> is_numbered_heading("5.5 Demand Curve"), is_numbered_heading("1.5 times the cost.")
    (True, False)
    """
    return bool(_NUMBERED.fullmatch(text.strip()))


def states_a_formula(latex: str) -> bool:
    """Whether maths within a sentence is an equation to check, and not a mention such as `i = 1`."""
    right = _UNIT.sub("", re.split(r"=|\\equiv|≡", latex, maxsplit=1)[-1][:500].rstrip(" .,;"))
    named = re.search(r"[^\W\d]", _LAYOUT.sub(" ", right))
    picks = re.match(r"\s*[a-z]\s*=", latex) and not _STRUCTURE.search(right)
    return bool(named and not picks and re.search(r"=|\\equiv|≡", latex))


def goes_on(text: str) -> bool:
    """Whether what follows an equation starts with a sign, and so may be more of it.

    >>> goes_on(" × 1.05"), goes_on(" - Credit"), goes_on(" - the usual case")
    (True, True, False)
    """
    return bool(_GOES_ON.match(text[:80]))


def with_continuations(passages: Iterable[Passage]) -> tuple[Passage, ...]:
    """An equation that starts with a sign is the next row of the one just before it."""
    joined: list[Passage] = []
    for passage in passages:
        last = joined[-1] if joined else None
        follows = last and last.kind == passage.kind == "equation"
        if last and follows and re.match(rf"[\s&{{}}]*(?:{_SIGN}|[-=*])", passage.text):
            text, fault = rf"{last.text} \\ {passage.text}", last.fault or passage.fault
            joined[-1] = replace(last, text=text[: limits.EQUATION_CHARACTERS + 1], fault=fault)
        else:
            joined.append(passage)
    return tuple(joined)


def on_pictures(count: int) -> tuple[str, ...]:
    return (f"What is in {counted(count, 'picture')} was not read.",) * bool(count)
