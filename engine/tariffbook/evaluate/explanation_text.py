"""Lay out the working of an answer for a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from ..display.stages import Stages, Test, branch_taken
from ..display.text import case_lines, formula_lines, prose_lines
from ..language import tree as t
from ..language.printer import formula_text
from .explanation import Line
from .notes import status_of

_MOST_BRANCHES = 8  # of a formula that are all shown


def working_text(top: Line, width: int) -> str:
    """Everything under the answer's own heading. Sources are numbered and listed at the end."""
    sources: dict[str, int] = {}
    lines = list(_body(top, "", sources, width))
    lines += ["", "Sources"] * bool(sources)
    for source, number in sources.items():
        lines += (f"  {line}" for line in prose_lines(f"[{number}] {source}", width - 2))
    return "\n".join(lines)


def _body(line: Line, margin: str, sources: dict[str, int], width: int) -> Iterator[str]:
    inner = margin + ("│ " if line.uses else "  ")
    room = width - len(inner)
    yield from (inner + text for text in _equation(line, room))
    yield from (inner + text for note in line.notes for text in prose_lines(note, room))

    shown = collapsed(line.uses)
    for position, group in enumerate(shown, 1):
        corner, below = ("└─ ", "   ") if position == len(shown) else ("├─ ", "│  ")
        first, *rest = prose_lines(heading(group, line, sources), room - 1)
        yield margin + corner + first
        yield from (margin + below + text for text in rest)
        if len(group) == 1:
            yield from _body(group[0], margin + below, sources, width)


def _equation(line: Line, room: int) -> Iterator[str]:
    if not line.formula:
        return
    beside = len(line.name) < room // 3
    head = line.name if beside else " "
    room -= len(head) + len(" = ")
    stages = [formula_lines(line.formula, room)]
    if line.stages and isinstance(line.stages.written, t.If):
        stages = [case_lines(_cases(line.stages), room)]
    rest = dict.fromkeys(filter(None, [line.substituted, line.result]))
    stages += (formula_lines(stage, room) for stage in rest if stage != line.formula)
    yield from [line.name] * (not beside)
    for position, (first, *more) in enumerate(stages):
        yield f"{' ' * len(head) if position else head} = {first}"
        yield from (" " * (len(head) + 3) + text for text in more)
    for test in _inner_tests(line.stages) if line.stages else ():
        yield from formula_lines(in_words(test), room + len(head))


def in_words(test: Test) -> str:
    verdict, shown = "holds" if test.holds else "does not hold", _shown(test)
    return f"Here {formula_text(test.condition)} {verdict}{shown}{' is false' * bool(shown and not test.holds)}."


def _cases(stages: Stages) -> list[tuple[str, str, str]]:
    taken, cases = branch_taken(stages.written, stages.tests), []
    for position, (value, condition) in enumerate(t.branches(stages.written)):
        test = condition and stages.tests.get(condition.span)
        why = _shown(test) if test else ""
        remark = f"← taken{why}" if position == taken else why and f"not so{why}"
        when = f"if {formula_text(condition)}" if condition else "otherwise"
        cases.append((formula_text(value), when, remark))
    if taken is None or len(cases) <= _MOST_BRANCHES:
        return cases
    return [cases[taken], ("…", f"in {len(cases) - 1:,} other cases", "")]


def _shown(test: Test) -> str:
    numbers = formula_text(test.numbers)
    return "" if test.needs_no_working or not t.children(test.numbers) else f": {numbers}"


def _inner_tests(stages: Stages) -> list[Test]:
    outer = {condition.span for _, condition in t.branches(stages.written) if condition}
    return [test for place, test in stages.tests.items() if place not in outer]


def collapsed(uses: list[Line]) -> list[list[Line]]:
    """Zeros from one table share a line, as do many minor terms, so that those that count stand out."""
    groups: dict[object, list[Line]] = {}
    for line in uses:
        plain_zero = line.value == 0 and not line.formula and not line.notes and not line.cut
        key = line.name if line.minor else (line.name, line.source) if plain_zero else id(line)
        groups.setdefault(key, []).append(line)
    together = [group for group in groups.values() if len(group) > 2]
    merged = {id(line) for group in together for line in group}
    return [[line] for line in uses if id(line) not in merged] + together


def heading(group: list[Line], parent: Line, sources: dict[str, int]) -> str:
    line = group[0]
    members = [m for axis, m in line.where.items() if parent.where.get(axis) != m]
    name = f"{line.name}[{', '.join(members)}]" if members else line.name
    name += f"({line.via})" * bool(line.via)
    if len(group) > 1:
        name = f"{line.name}, {len(group):,} more"
        if len({one.text for one in group}) > 1:
            return f"{name}, {_range(group)}"
        name += ", each"
    if line.basis is None:
        return f"{name}: {line.text}"
    if line.repeated and line.basis in ("computed", "supposed"):
        return f"{name} = {line.text}   worked above"
    status = status_of(line.basis, line.evidence) + ", working not shown" * line.cut
    if line.source and line.source != "Set by you":
        status += f" [{sources.setdefault(line.source, len(sources) + 1)}]"
    return f"{name} = {line.text}   {status}"


def _range(group: list[Line]) -> str:
    known = sorted((line.value, line.text) for line in group if line.value is not None)
    gaps = [f"{len(group) - len(known):,} with no value"] * (len(known) < len(group))
    return " and ".join([*(f"from {known[0][1]} to {known[-1][1]}" for _ in known[:1]), *gaps])
