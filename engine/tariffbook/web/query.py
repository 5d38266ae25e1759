"""The parameters of a request. Each means what the command's option of that name does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from ..api.typed import pair
from ..language.diagnostics import refusal, series, shorten, suggest

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_EITHER_COMMA = re.compile(r"\W*[1-9][0-9]{0,2},[0-9]{3}(?![0-9.,])")


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    kind: str = "string"  # or boolean, or integer
    repeats: bool = False
    required: bool = False
    choices: tuple[str, ...] = ()

    def read(self, text: str) -> Any:
        """A blank is refused, since it is most likely an empty cell and not a wish for the default."""
        wanted = None
        if not text.strip():
            raise refusal("usage", f"{self.name} is blank", None, "give a value, or leave it out")
        if self.kind == "boolean":
            if text.lower() in _FLAGS:
                return _FLAGS[text.lower()]
            wanted = "true or false"
        elif self.kind == "integer":
            if text.isascii() and text.isdecimal() and len(text) < 10 and int(text):
                return int(text)
            wanted = "a whole number from 1"
        elif self.choices and text not in self.choices:
            wanted = series(self.choices, "or")
        if wanted:
            raise refusal("usage", f'{self.name} takes {wanted}, not "{shorten(text)}"')
        return text


class Query(dict[str, Any]):
    """Every parameter of a route: a list if it repeats, and else its value or None."""

    @property
    def question(self) -> dict[str, Any]:
        """Keyword arguments for the methods of an Edition."""
        return {
            "where": self["for"],
            "set": [setting("set", "NAME=VALUE", text) for text in self["set"]],
            "tables": None,
            "recompute": bool(self["recompute"]),
            "fitted": bool(self["fitted"]),
        }


def setting(option: str, form: str, text: str) -> tuple[str, str]:
    """Where a comma is the decimal mark, a spreadsheet puts it into an address unseen."""
    name, value = pair(option, form, text)
    if _EITHER_COMMA.match(value):
        message = (
            f'the comma in "{shorten(value)}" could be a decimal mark or a thousands separator'
        )
        raise refusal("bad-figure", message, None, "use a decimal point, and no separators")
    return name, value


def read_query(parameters: Sequence[Parameter], written: bytes) -> Query:
    """A parameter that the route does not take is refused, never passed over."""
    try:
        given = parse_qsl(written.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        cure = "in a spreadsheet, pass text through ENCODEURL"
        raise refusal("bad-encoding", "the address is not UTF-8 text", None, cure) from None
    known = {one.name: one for one in parameters}
    query = Query({one.name: [] if one.repeats else None for one in parameters})
    for name, text in given:
        if name not in known:
            hint = suggest(name, known, "it takes")
            if name in ("book", "amendment", "table", "output"):
                hint = "a request cannot name a file or a folder"
            raise refusal("usage", f'this route takes no parameter "{shorten(name)}"', None, hint)
        value = known[name].read(text)
        if known[name].repeats:
            query[name].append(value)
        elif query[name] not in (None, value):
            raise refusal("usage", f"{name} is given twice, with different values")
        else:
            query[name] = value
    if absent := [one.name for one in parameters if one.required and not query[one.name]]:
        raise refusal("usage", f"give {series(absent)}")
    return query
