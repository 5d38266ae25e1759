"""How a workbook's cells look. Blue on cream is for typing in, as in most financial models."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from ...book.model import Quantity
from ...evaluate.step import Step
from ...language.forms import DATE, TIME, YES_NO, form_text
from ...language.numbers import exact_places

NO_ANSWER = "no answer"
DAY_FORMAT = "yyyy-mm-dd"
_FORMS = {YES_NO: "General", DATE: DAY_FORMAT, TIME: "yyyy-mm-dd hh:mm"}
_TICKS = 10**10  # in a day. A time is rounded up to one, or LibreOffice can show 01:00 as 00:59
_MOST_PLACES = 30  # that Excel shows
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"font_color": "#595959"},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864"},
    "head right": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864", "align": "right"},
    "band": {"bold": True, "bg_color": "#D9E1F2"},
    "name": {"bold": True},
    "input": {
        "font_color": "#0000FF",
        "bg_color": "#FFF9E5",
        "border": 4,
        "border_color": "#BFBFBF",
        "align": "right",
    },
    "row": {"font_color": "#595959", "align": "left"},
    "result": {"align": "right"},
    "aside": {"font_color": "#595959", "align": "right"},
    "alarm": {"bold": True, "font_color": "#9C0006", "bg_color": "#FFC7CE"},
    "faint": {"font_color": "#8C8C8C"},
}
_LOOKS["head wrapped"] = _LOOKS["head right"] | {"text_wrap": True}
_LOOKS["input text"] = _LOOKS["input"] | {"align": "left"}


class Styles:
    def __init__(self, workbook: Any) -> None:
        self._make = cache(
            lambda look, number: workbook.add_format({**_LOOKS[look], "num_format": number})
        )

    def __call__(self, look: str, number: str = "General") -> Any:
        return self._make(look, number)


def number_format(quantity: Quantity, step: Step | None = None) -> str:
    """As the figure was printed, else as the book shows it."""
    if quantity.form:
        return _FORMS[quantity.form]
    figure = (step and step.written) or quantity.show
    if figure:
        places = exact_places(figure.step * (100 if figure.percent else 1)) or 0
    elif quantity.unit.percent:
        return "0.00##%"
    elif step and step.worked:
        places = 2 if quantity.unit.money else 4
    else:
        return "General"
    digits = "#,##0" + f".{'0' * min(places, _MOST_PLACES)}" * bool(places)
    return (
        digits + "%"
        if quantity.unit.percent or (figure and figure.percent)
        else "\\$" * quantity.unit.money + digits
    )


def stored(quantity: Quantity | None, value: Any) -> float | str | None:
    """What a cell holds for a value. A rate is a true percentage, so that 3 and 3% are typed alike."""
    if value is not None and quantity and quantity.unit.percent:
        value /= 100
    if value is not None and quantity and quantity.form == TIME:
        value = math.ceil(value * _TICKS) / _TICKS
    if value is not None and quantity and quantity.form == YES_NO:
        return form_text(YES_NO, value)
    try:
        return None if value is None else float(value)
    except OverflowError:
        return "#NUM!"  # as Excel has it


def result(step: Step) -> float | str | None:
    """What a formula's cell holds until it is worked out anew."""
    if step.value is not None:
        return stored(step.quantity, step.value)
    if step.fault:
        return error_for(step.fault.code)
    return NO_ANSWER


def error_for(code: str) -> str:
    return "#DIV/0!" if code == "zero-divisor" else "#NUM!"


def literal(value: float | str | None) -> str:
    """What a cell holds, as it is written in a formula."""
    if isinstance(value, float):
        return f"{value:.16G}"  # as a cell's own figure is written
    return '"' + (value or "").replace('"', '""') + '"'


def allowed(quantity: Quantity) -> dict[str, Any]:
    """What Excel lets a user type for a name."""
    if quantity.form == YES_NO:
        return {"validate": "list", "source": ["yes", "no"]}
    kind = "integer" if quantity.form == DATE else "decimal"
    wanted = {DATE: "a date", TIME: "a date and a time"}.get(quantity.form, "a number")
    ends = {"criteria": "between", "minimum": -1e100, "maximum": 1e100}
    return {"validate": kind, "error_message": f"Type {wanted}.", **ends}
