"""Read one figure as people write it. What could mean two things is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from ..language.diagnostics import InputError, refusal, shorten
from ..language.forms import YES_NO, read_form
from ..language.numbers import Figure, read_figure

# What a file says of its decimal mark. With no evidence either way, a tab-separated file is taken
# to use points, but "1,234" in it is refused; in a semicolon-separated one "1.234" is refused too.
POINT, COMMA, LIKELY_POINT, UNKNOWN = "point", "comma", "likely point", "unknown"
UNCALCULATED = "#UNCALCULATED"

_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)")
_DIGITS = re.compile(r"[\d.,]*\d")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITH_POINT = re.compile(r"\d*\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_WITH_COMMA = re.compile(r"\d*,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d+)?")


def tidy(text: str) -> str:
    return " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())


def decimal_mark(cells: Iterable[str], fallback: str) -> str:
    """The mark that a file's figures show. If they show both, each odd cell is refused later."""
    votes = {POINT: 0, COMMA: 0}
    for cell in cells:
        digits = _DIGITS.search(_ungrouped(tidy(cell)))
        if digits and not _EITHER_MARK.fullmatch(digits[0]):
            votes[POINT] += bool(_WITH_POINT.fullmatch(digits[0]))
            votes[COMMA] += bool(_WITH_COMMA.fullmatch(digits[0]))
    if votes[POINT] and votes[COMMA]:
        return fallback if fallback == POINT else UNKNOWN
    return POINT if votes[POINT] else COMMA if votes[COMMA] else fallback


def shows_a_point(cell: str) -> bool:
    return decimal_mark([cell], UNKNOWN) == POINT


def plain_number(cell: str, mark: str) -> str:
    """A cell rewritten with a decimal point, a leading minus and no separators."""
    text = _ungrouped(tidy(cell))
    if text == UNCALCULATED:
        hint = "open the workbook in Excel and save it"
        raise refusal(
            "bad-figure", "the cell holds a formula that was never calculated", None, hint
        )
    if re.fullmatch(r"#[A-Z#].*", text):
        raise refusal("bad-figure", f"the cell holds the spreadsheet error {shorten(text)}")
    if bracketed := re.fullmatch(r"(\$?) ?\((.*)\)(%?)", text):
        text = "-" + "".join(bracketed.groups())
    elif trailing := re.fullmatch(r"(.*\d)[-−]", text):
        text = "-" + trailing[1]
    text = re.sub(r"^(.*\d) ?\$$", r"$\1", text).replace("$ ", "$")
    digits = _DIGITS.search(text)
    if not digits or digits[0].isdigit():
        return text
    written = digits[0]
    if mark in (UNKNOWN, LIKELY_POINT):
        if _EITHER_MARK.fullmatch(written) and (mark == UNKNOWN or "," in written):
            message = f"{shorten(text)} could have a decimal mark or a thousands separator"
            raise refusal(
                "ambiguous-cell", message, None, "give --decimal point or --decimal comma"
            )
        mark = POINT if _WITH_POINT.fullmatch(written) else COMMA
    if not (_WITH_POINT if mark == POINT else _WITH_COMMA).fullmatch(written):
        message = f'"{shorten(cell)}" is not a figure with a decimal {mark}'
        raise refusal("bad-figure", message, None, "use one decimal mark throughout the file")
    plain = (
        written.replace(",", "") if mark == POINT else written.replace(".", "").replace(",", ".")
    )
    return text[: digits.start()] + plain + text[digits.end() :]


def as_percent(figure: Figure) -> Figure:
    """A figure under a heading that says %, where the sign may be left off."""
    if figure.percent:
        return figure
    return replace(read_figure(figure.text + "%"), rounded=figure.rounded)


def read_flag(cell: str) -> bool:
    return bool(read_form(YES_NO, tidy(cell), None).value)


def _ungrouped(text: str) -> str:
    return _GROUPED.sub(lambda match: re.sub(r"\D", "", match[0]), text)


def cause(error: InputError) -> str:
    """An error on one line, for a cell of the output."""
    return "; ".join(d.message + f" ({d.help})" * bool(d.help) for d in error.diagnostics)
