"""Build the tree of a formula from Lark's parse."""

from __future__ import annotations

import re
from typing import Any

from lark import Token, Transformer, v_args
from lark.tree import Meta

from . import limits, tree
from .diagnostics import refusal, series, shorten
from .functions import FUNCTIONS, LENGTHS, REDUCTIONS, joints
from .mistakes import ON_USAGE
from .numbers import read_figure
from .periods import FREQUENCIES, Window, read_window
from .selections import read_selection
from .source import Span

_SPANS = ("day", *FREQUENCIES)
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
PASTED = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}


@v_args(meta=True)
class FormulaBuilder(Transformer[Token, Any]):
    """One method for each formula rule of the grammar, under the same name."""

    def __init__(self, statement: Span) -> None:
        super().__init__(visit_tokens=False)
        self._statement = statement

    def _at(self, place: Meta | Token) -> Span:
        offset = self._statement.start
        start, end = place.start_pos or 0, place.end_pos or 0
        return Span(self._statement.source, offset + start, offset + end)

    def _chain(self, kind: type[tree.Chain], meta: Meta, parts: list[Any]) -> tree.Chain:
        operators = tuple(PASTED.get(token, str(token)) for token in parts[1::2])
        return kind(self._at(meta), tuple(parts[::2]), operators)

    def either(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Logic, meta, parts)

    both = either

    def comparison(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Compare, meta, parts)

    def sum(self, meta: Meta, parts: list[Any]) -> Any:
        """Each run such as 2024-06-01 is kept together, since it may be a date."""
        found: list[Any] = []
        for part in parts:
            found.append(part)
            run = found[-5:]
            if len(run) == 5 and all(isinstance(x, tree.Number) for x in run[::2]):
                span = Span(part.span.source, run[0].span.start, part.span.end)
                if _DATE.fullmatch(span.text):
                    found[-5:] = [tree.Day(span, tuple(run[::2]), ("-", "-"))]
        return self._chain(tree.Sum, meta, found) if found[1:] else found[0]

    def product(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Product, meta, parts)

    def branch(self, meta: Meta, parts: list[Any]) -> tree.If:
        return tree.If(self._at(meta), *parts)

    def denial(self, meta: Meta, parts: list[Any]) -> tree.Not:
        return tree.Not(self._at(meta), parts[0])

    def negate(self, meta: Meta, parts: list[Any]) -> tree.Negate:
        return tree.Negate(self._at(meta), parts[1])

    def power(self, meta: Meta, parts: list[Any]) -> tree.Power:
        return tree.Power(self._at(meta), *parts)

    def group(self, meta: Meta, parts: list[Any]) -> tree.Group:
        return tree.Group(self._at(meta), parts[0])

    def member_test(self, meta: Meta, parts: list[Any]) -> tree.MemberTest:
        axis, verb, member = map(str, parts)
        return tree.MemberTest(self._at(meta), axis, member, verb == "within")

    def _function(self, name: tree.Name) -> str:
        if name.selection:
            hint = f"to multiply, write {shorten(name.span.text)} * (…)"
            raise refusal(
                "bad-call", f"{shorten(name.span.text)} is not a function", name.span, hint
            )
        return name.name

    def call(self, meta: Meta, parts: list[Any]) -> tree.Call | tree.Length:
        name, span = self._function(parts[0]), self._at(meta)
        arguments, written = self._arguments(span, parts[1:])
        if name in LENGTHS and written == ["", ""] and arguments[0].span.text in _SPANS:
            return tree.Length(span, LENGTHS[name], arguments[0].span.text)
        call = tree.Call(span, name, arguments)
        if name in FUNCTIONS and joints(call) != written:
            for argument in arguments[1:]:
                _refuse_comma_in_number(argument.span, spaced=False)
            message = f"these arguments are not laid out as {name} takes them"
            raise refusal("bad-call", message, span, f"write {FUNCTIONS[name].usage}")
        return call

    def _arguments(self, call: Span, parts: list[Any]) -> tuple[tuple[tree.Expr, ...], list[str]]:
        """In one row, with the text before each and after the last."""
        found: list[tree.Expr] = []
        written = [""]
        for part in parts:
            before, first, between, second, after = (
                part if isinstance(part, tuple) else ("", part, "", None, "")
            )
            written[-1] += ", " * bool(found) + before
            found += [first, second] if second else [first]
            written += [between, after] if second else [""]
        spaced, seconds = ", " in call.text, {id(p[3]) for p in parts if isinstance(p, tuple)}
        for argument, joint in zip(found[1:], written[1:], strict=False):
            # A point has two parts, so its comma can be nothing else.
            if joint == ", " and id(argument) not in seconds:
                _refuse_comma_in_number(argument.span, spaced)
        return tuple(found), written

    def pair(self, meta: Meta, parts: list[Any]) -> tuple[object, ...]:
        return "(", parts[0], ", ", parts[1], ")"

    def block(self, meta: Meta, parts: list[Any]) -> tuple[object, ...]:
        return "", parts[0], " up to ", parts[1], ""

    def aggregate(self, meta: Meta, parts: list[Any]) -> tree.Aggregate:
        name, *arguments, (over, ends), by, where, otherwise = parts
        function, span = self._function(name), self._at(meta)
        (*leading, body), written = self._arguments(span, arguments)
        of_points = function in REDUCTIONS and REDUCTIONS[function].of_points
        if written != ["", *[", "] * 2 * of_points, ""]:
            usage = "X, XS, YS over POINTS" if of_points else "VALUE over …"
            message = f"these arguments are not laid out as {function} takes them"
            raise refusal("bad-call", message, span, f"write {function}({usage})")
        argument, place = leading or (None, None)
        first, last = ends or (None, None)
        return tree.Aggregate(
            span, function, body, over, by or (), where, place, argument, first, last, otherwise
        )

    def over(self, meta: Meta, parts: list[Any]) -> tuple[tuple[tree.Range, ...], list[tree.Expr]]:
        """What it goes over, and the ends of any run of days."""
        items = (
            tree.EACH_DAY
            if isinstance(part, list)
            else str(part)
            if isinstance(part, str)
            else part
            for part in parts
        )
        return tuple(items), next((part for part in parts if isinstance(part, list)), [])

    def day_range(self, meta: Meta, parts: list[Any]) -> list[tree.Expr]:
        return parts[1:]

    def previous(self, meta: Meta, parts: list[Any]) -> tree.Previous:
        _, count, periods = parts
        if count is None and periods.endswith("s"):
            message = f"say how many {shorten(periods)}"
            raise refusal("syntax", message, self._at(meta), "write it like previous 11 months")
        if int(count or 1) > limits.WINDOW_PERIODS:
            message = f"a window cannot have more than {limits.WINDOW_PERIODS:,} periods"
            raise refusal("too-large", message, self._at(meta))
        return tree.Previous(
            self._span_of_time(periods, periods, tuple(FREQUENCIES)), int(count or 1)
        )

    def _span_of_time(self, word: str, token: Token, choices: tuple[str, ...]) -> str:
        if word.removesuffix("s") not in choices:
            message = f"expected {series((f'{c}s' for c in choices), 'or')}, not `{shorten(word)}`"
            raise refusal("syntax", message, self._at(token))
        return str(word.removesuffix("s"))

    def groups(self, meta: Meta, parts: list[Any]) -> tuple[str, ...]:
        return tuple(map(str, parts))

    def setting(self, meta: Meta, parts: list[Any]) -> list[Any]:
        return parts

    def supposing(self, meta: Meta, parts: list[Any]) -> tree.Supposing:
        targets, values = zip(*parts[1:], strict=True)
        return tree.Supposing(self._at(meta), parts[0], targets, values)

    def on_day(self, meta: Meta, parts: list[Any]) -> tree.OnDay:
        name, _, when = parts
        if isinstance(when, Token) and when.type == "EARLIER":
            count, unit, _ = when.split()
            if not 0 < int(count[:6]) < 10_000:
                raise refusal("bad-date", "the count must be from 1 to 9,999", self._at(when))
            when = tree.Earlier(int(count), self._span_of_time(unit, when, _SPANS))
        elif isinstance(when, Token):
            when = f'"{when[1:-1]}"' if when.type == "STRING" else str(when)
        elif when.span.text in FREQUENCIES:
            when = tree.Holding(when.span.text)
        elif re.fullmatch(r"(month|quarter|year)\s*[-+−]\s*[0-9]+", when.span.text):
            raise refusal("syntax", "a period cannot be counted from here", when.span, ON_USAGE)
        return tree.OnDay(self._at(meta), name, when)

    def span(self, meta: Meta, parts: list[Any]) -> Window:
        return read_window(" to ".join(filter(None, parts)), self._at(meta))

    def number(self, meta: Meta, parts: list[Any]) -> tree.Number:
        digits, unit = parts
        value = read_figure(digits, self._at(digits)).value
        return tree.Number(self._at(meta), value, str(digits), unit and unit[1:-1].strip())

    def name(self, meta: Meta, parts: list[Any]) -> tree.Name:
        name, members = parts
        selection = read_selection(members[1:-1], self._at(members)) if members else ()
        return tree.Name(self._at(meta), str(name), selection)


def _refuse_comma_in_number(argument: Span, spaced: bool) -> None:
    """`spaced` says that the author puts a space after other commas."""
    source, start = argument.source, argument.start
    # max(x, 1,500) must not be read as max(x, 1, 500), nor max(x, 0,5) as max(x, 0, 5).
    if re.fullmatch(r"(?s).*(?<![\w.])\d{1,3},\d{3}\D", source.text[max(0, start - 5) : start + 4]):
        hint = "drop the comma if it is one number; put a space after it if it is two"
        message = "this comma could be a thousands separator"
        raise refusal("syntax", message, Span(source, start - 1, start), hint)
    if spaced and re.fullmatch(
        r"(?s).*(?<![\w.])\d+,\d", source.text[max(0, start - 20) : start + 1]
    ):
        hint = "write a point if it is one number; put a space after it if it is two"
        message = "this comma could be a decimal mark"
        raise refusal("syntax", message, Span(source, start - 1, start), hint)
