"""A name in a ground formula: its step, its declaration and its label."""

from __future__ import annotations

from dataclasses import replace

from ..book.model import Quantity
from ..language import tree as t
from ..language.frozen import frozen
from ..language.printer import formula_text
from ..language.units import PURE
from .context import Members
from .evaluation import Evaluation
from .marks import frames_in, own_selection
from .question import Setting
from .step import Step


@frozen(slots=True)
class Unspelt(t.Name):
    """A part that cannot be spelt out. Its name is its text, and it has the members that it takes."""

    node: t.Expr | None = None


def step_of(evaluation: Evaluation, name: t.Name) -> Step:
    """The step of a ground name that has all its members, wherever it is worked."""
    for frame in frames_in(name.selection):
        site = evaluation.wording.sites[frame.label]
        assert isinstance(site, t.Supposing)  # only a proof opens up another day
        evaluation = evaluation.supposing(site, dict(frame.members)).there
    if isinstance(name, Unspelt) and name.node:
        return evaluation.part(quantity_of(evaluation, name), name.node, dict(own_selection(name)))
    return evaluation.step(name.name, members_of(name))


def is_whole(evaluation: Evaluation, name: t.Name) -> bool:
    """Whether a ground name has all its members, and so has a step."""
    wording, axes = evaluation.wording, dict(own_selection(name)).keys()
    sites = [(wording.sites[frame.label], frame) for frame in frames_in(name.selection)]
    if any(
        len(f.members) < len(wording.scope.supposed_axes(s))
        for s, f in sites
        if isinstance(s, t.Supposing)
    ):
        return False
    if isinstance(name, Unspelt) and name.node:
        return wording.scope.free_axes(name.node) <= axes
    return name.name in wording.quantities and set(wording.quantities[name.name].axes) == axes


def quantity_of(evaluation: Evaluation, name: t.Name) -> Quantity:
    """What is not spelt out is declared like the one name that gives it its values, if one does."""
    quantities = evaluation.wording.quantities
    if not isinstance(name, Unspelt) or not name.node:
        return quantities[name.name]
    inner = name.node
    while isinstance(inner, t.Aggregate | t.OnDay | t.Supposing | t.Unwritten):
        inner = inner.then if isinstance(inner, t.Unwritten) else inner.body
    like = quantities[inner.name] if isinstance(inner, t.Name) else None
    blank = like or replace(next(iter(quantities.values())), unit=PURE, show=None, form="")
    axes = tuple(dict(own_selection(name)))
    return replace(
        blank,
        kind="input",
        name=name.name,
        label="",
        axes=axes,
        only={},
        formula=None,
        frequency=None,
        symbol=None,
    )


def setting_of(evaluation: Evaluation, name: t.Name) -> Setting | None:
    """What the user set a ground name to. One that is set has no marks."""
    quantity = evaluation.wording.quantities.get(name.name)
    if quantity is None or len(name.selection) != len(quantity.axes) or frames_in(name.selection):
        return None
    return evaluation.supplied.setting(name.name, quantity.axes, members_of(name))


def hidden_in(evaluation: Evaluation, name: t.Name) -> set[str]:
    """The names on which a part that is not spelt out depends."""
    if not isinstance(name, Unspelt) or not name.node:
        return set()
    sites = (evaluation.wording.sites[frame.label] for frame in frames_in(name.selection))
    values = (value for site in sites if isinstance(site, t.Supposing) for value in site.values)
    return evaluation.wording.under([name.node, *values], evaluation.unestimated)


def members_of(name: t.Name) -> tuple[str, ...]:
    return tuple(member for _, member in own_selection(name))


def short_name(name: t.Name, context: Members) -> str:
    """A ground name without the members that go without saying."""
    frames = frames_in(name.selection)
    picks = (*own_selection(name), *(pair for frame in frames for pair in frame.members))
    members = dict.fromkeys(m.strip() for axis, m in picks if m and context.get(axis) != m)
    text = f"{name.name}[{', '.join(members)}]" if members else name.name
    return text + "".join(f"({frame.label})" for frame in reversed(frames))


class Labels:
    """Short names, made longer wherever two names would share one."""

    def __init__(self, context: Members) -> None:
        self._context = context
        self._labels: dict[t.Name, str] = {}
        self._taken: set[str] = set()

    def of(self, name: t.Name, wanted: str | None = None) -> str:
        if name not in self._labels:
            label = wanted or short_name(name, self._context)
            if label in self._taken and not wanted:
                label = short_name(name, {}) if frames_in(name.selection) else formula_text(name)
            while label in self._taken:
                label += "′"
            self._labels[name] = label
            self._taken.add(label)
        return self._labels[name]
