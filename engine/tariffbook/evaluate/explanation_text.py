"""Lay out the working of an answer for a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from .explanation import Line
from .notes import status_of


def working_text(top: Line) -> str:
    """Everything under the answer's own heading. Sources are numbered and listed at the end."""
    sources: dict[str, int] = {}
    lines = list(_body(top, "", sources))
    if sources:
        lines += ["", "Sources", *(f"  [{n}] {source}" for source, n in sources.items())]
    return "\n".join(lines)


def _body(line: Line, margin: str, sources: dict[str, int]) -> Iterator[str]:
    inner = margin + ("│ " if line.uses else "  ")
    if line.formula:
        yield f"{inner}{line.name} = {line.formula}"
        for stage in dict.fromkeys((line.substituted, line.result)):
            if stage and stage != line.formula:
                yield f"{inner}{' ' * len(line.name)} = {stage}"
    yield from (inner + note for note in line.notes)

    shown = _collapsed(line.uses)
    for position, group in enumerate(shown, 1):
        last = position == len(shown)
        yield f"{margin}{'└' if last else '├'}─ {_heading(group, line, sources)}"
        if len(group) == 1:
            yield from _body(group[0], margin + ("   " if last else "│  "), sources)


def _collapsed(uses: list[Line]) -> list[list[Line]]:
    """Zeros from one table share a line, as do many minor terms, so that those that count stand out."""
    groups: dict[object, list[Line]] = {}
    for line in uses:
        plain_zero = line.value == 0 and not line.formula and not line.notes and not line.cut
        key = line.name if line.minor else (line.name, line.source) if plain_zero else id(line)
        groups.setdefault(key, []).append(line)
    together = [group for group in groups.values() if len(group) > 2]
    merged = {id(line) for group in together for line in group}
    return [[line] for line in uses if id(line) not in merged] + together


def _heading(group: list[Line], parent: Line, sources: dict[str, int]) -> str:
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
