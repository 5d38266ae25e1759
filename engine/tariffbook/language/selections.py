"""A name with members picked out, such as `Rate[North]`, wherever it is written."""

from __future__ import annotations

import re

from .diagnostics import refusal, shorten
from .source import Span
from .tree import Selection


def read_selection(text: str, span: Span | None = None) -> Selection:
    """Read what stands between the brackets: `North, 2022-05` or `zone=North`."""
    pairs = []
    for item in text.split(","):
        axis, _, member = (part.strip() for part in item.rpartition("="))
        if not member:
            raise refusal("syntax", f"a member is missing in [{shorten(text)}]", span)
        pairs.append((axis, member))
    return tuple(pairs)


def read_target(text: str, span: Span | None = None) -> tuple[str, Selection]:
    match = re.fullmatch(r"(\w+)\s*(?:\[([^\[\]]*)\])?", text.strip())
    if not match:
        hint = "write NAME or NAME[MEMBER]"
        raise refusal("syntax", f'"{shorten(text)}" is not a name', span, hint)
    return match[1], () if match[2] is None else read_selection(match[2], span)


def relative_period(text: str) -> tuple[str, int] | None:
    """The frequency and the offset in `month - 1`."""
    match = re.fullmatch(r"(month|quarter|year)\s*(?:([-+−–])\s*([0-9]{1,4}))?", text)
    return (match[1], int(match[3] or 0) * (1 if match[2] == "+" else -1)) if match else None


def target_text(name: str, selection: Selection) -> str:
    members = ", ".join(member for _, member in selection if member)
    return f"{name}[{members}]" if members else name
