"""A document as a run of headings, paragraphs and equations, whatever its format."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

_NUMBERED = re.compile(r"(?:Section |§ ?)?\d+(?:\.\d+)+\.?[ \t][A-Z][^\t=$]{0,100}(?<![.,;:])")
_NAME = re.compile(r"[^\W\d]")
_OPERATOR = re.compile(r"[-−+*/^×·⋅]|\\(?:cdot|times|[dt]?frac|min|max|sum|div)")
_DECORATION = re.compile(r"\\(?:text\w*|math\w+|,|;)|_\{[^{}]*\}|\\[$%]")
_QUANTITY = re.compile(r"[\s{]*[-−]?[\d.,{}]+(?:[\s~\\{/]+[A-Za-z][\w\s{}\\/-]*)?[\s}.,;]*")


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
    right = _DECORATION.sub("", latex.partition("=")[2])
    return bool(_OPERATOR.search(right) and _NAME.search(right) and not _QUANTITY.fullmatch(right))
