"""Lay out the working of an answer as HTML: typeset formulas, each folded under its figure."""

from __future__ import annotations

from collections.abc import Iterator

from markupsafe import Markup

from ..display.boxes import tag
from ..display.mathml import Typesetter
from .explanation import Line
from .explanation_text import collapsed, heading, in_words

_MATH = Typesetter({}, room=45)


def working_html(top: Line) -> Markup:
    sources: dict[str, int] = {}
    body = Markup().join(_body(top, sources))
    return body + Markup().join(tag("p", f"[{n}] {source}") for source, n in sources.items())


def _body(line: Line, sources: dict[str, int]) -> Iterator[Markup]:
    if line.stages:
        yield _MATH.worked(line.name, line.stages, line.result)
        tests = (test for test in line.stages.tests.values() if not test.needs_no_working)
        yield from (tag("p", in_words(test)) for test in tests)
    elif line.formula:
        yield tag("p", f"{line.name} = {line.formula}")
    yield from (tag("p", note) for note in line.notes)
    if line.uses:
        yield tag(
            "div",
            *(_used(group, line, sources) for group in collapsed(line.uses)),
            class_="tb-uses",
        )


def _used(group: list[Line], parent: Line, sources: dict[str, int]) -> Markup:
    title = heading(group, parent, sources)
    inside = [] if group[1:] else list(_body(group[0], sources))
    return tag("details", tag("summary", title), *inside) if inside else tag("div", title)
