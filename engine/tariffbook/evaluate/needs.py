"""The shortest list of what to give, so that a step with no value has one."""

from __future__ import annotations

from collections.abc import Container

from ..book.model import Rulebook
from ..language.numbers import Figure
from .step import Change, Step

_MOST_CHOICES = 30  # rules that could be named or opened, of which the best choice is sought


def missing_names(step: Step) -> list[str]:
    """Every name under a step that has no value. Giving a rule spares giving its inputs."""
    steps = [s for s in step.trace() if s.value is None]
    own = step.quantity.name if step.basis == "computed" else None
    names = [s.quantity.name for s in steps if s.quantity.name != own and s.basis != "supposed"]
    return list(dict.fromkeys(names))


def wanting(step: Step) -> list[Step]:
    """A step, and those under it for want of which it has no value. The nearest come first."""
    found, seen = [step], {step}
    for one in found:
        for used in () if one.declined else one.uses:
            if used.value is None and used not in seen:
                seen.add(used)
                found.append(used)
    return found


def is_displaced(step: Step) -> bool:
    return step.basis == "computed" and bool(step.entry and isinstance(step.entry.value, Figure))


def needs(step: Step, book: Rulebook) -> dict[str, Step | None]:
    """Each with its step, if it is a name.

    A rule that is ever posted is named in place of its inputs, unless those make a shorter list.
    """
    lacking = wanting(step)
    # Behind a missing window or table there can be more to give.
    hiding = {s for s in lacking if s.lacks or s.quantity.kind == "window"}
    for one in reversed(lacking):
        unnamed = (used for used in one.uses if used.quantity.name not in book.with_figures)
        windows = (used for used in one.uses if used.quantity.kind == "window")
        hiding.update([one] * (not hiding.isdisjoint([*unnamed, *windows])))
    rules = dict.fromkeys(s.quantity.name for s in lacking[1:] if s.basis == "computed")
    closed = {s.quantity.name for s in hiding}
    choices = [name for name in rules if name in book.with_figures and name not in closed]

    def count(opened: set[str]) -> int:
        return len(_cut(step, book, opened))

    opened: set[str] = set()
    for name in choices[:_MOST_CHOICES]:
        opened |= {name} if count(opened | {name}) <= count(opened) else set()
    for name in reversed(choices[:_MOST_CHOICES]):
        opened -= {name} if name in opened and count(opened - {name}) <= count(opened) else set()
    return _cut(step, book, opened)


def _cut(top: Step, book: Rulebook, opened: Container[str]) -> dict[str, Step | None]:
    found: dict[str, Step | None] = {}
    pending: list[tuple[Step, Step | None] | str] = [(top, None)]
    seen: set[Step] = set()
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            found[item] = None
            continue
        step, visit = item
        if step in seen:
            continue
        seen.add(step)
        name = step.quantity.name
        if step.basis == "elsewhere" and step.uses:
            pending.append((step.uses[0], step if step.days else visit))
        elif step is top or step.basis == "supposed" or _opens(step, book, name in opened):
            pending += reversed([*_behind_a_window(step, book), *step.lacks])
            pending += ((used, visit) for used in reversed(step.uses) if used.value is None)
        else:
            members = [m for axis, m in step.at if m and (axis, m) not in top.at]
            label = f"{name}[{', '.join(members)}]" if members else name
            visit = step if step.days else visit
            found[f"{label}({visit.via})" if visit else label] = step
    return found


def _behind_a_window(step: Step, book: Rulebook) -> list[str]:
    """Series that are never on record, and that the working did not reach for want of a window."""
    if not any(used.value is None and used.quantity.kind == "window" for used in step.uses):
        return []
    reached = {used.quantity.name for used in step.uses}.union(book.with_figures)
    named = (book.declarations.get(name, [None])[-1] for name in step.quantity.uses)
    return [
        q.name for q in named if q and q.kind == "input" and q.frequency and q.name not in reached
    ]


def _opens(step: Step, book: Rulebook, chosen: bool) -> bool:
    """To give a rule that rests on a setting or a supposition would undo that."""
    if step.basis != "computed" or step.declined:
        return False
    moved = step.change == Change.USER or bool(step.supposed)
    return chosen or moved or step.quantity.name not in book.with_figures
