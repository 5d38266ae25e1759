"""How a ground name says that it is worked with other names set, or on another day.

Its selection ends with a frame for each such place, the outermost first: the place's label, and
the members on which the place depends. So whatever renames or compares members does so here too.
"""

from __future__ import annotations

from ..book.wording import Wording
from ..language import tree as t
from ..language.frozen import frozen
from .context import Members

MARK = "@"
SUPPOSED = (f"{MARK}=", "")  # after the frames: the last of them gives this very name its value
_ON = "on "


@frozen()
class Frame:
    label: str  # a key of the wording's `sites`
    members: t.Selection

    @property
    def is_day(self) -> bool:
        return self.label.startswith(_ON) and not self.label.startswith(f"{_ON}=")


def own_selection(name: t.Name) -> t.Selection:
    return tuple(pair for pair in name.selection if not pair[0].startswith(MARK))


def is_supposed(name: t.Name) -> bool:
    return name.selection[-1:] == (SUPPOSED,)


def frames_in(selection: t.Selection | Members) -> list[Frame]:
    pairs = selection if isinstance(selection, tuple) else selection.items()
    found: dict[str, Frame] = {}
    for key, member in pairs:
        if key.startswith(MARK) and (key, member) != SUPPOSED:
            depth, _, axis = key.partition(" ")
            frame = found.setdefault(depth, Frame(member, ()))
            found[depth] = Frame(frame.label, (*frame.members, (axis, member))) if axis else frame
    return list(found.values())


def on_another_day(selection: t.Selection | Members) -> bool:
    return any(frame.is_day for frame in frames_in(selection))


def under_a_supposition(selection: t.Selection | Members) -> bool:
    return any(not frame.is_day for frame in frames_in(selection))


def marks(frames: list[Frame]) -> t.Selection:
    return tuple(
        (f"{MARK}{depth} {axis}".rstrip(), member)
        for depth, frame in enumerate(frames)
        for axis, member in (("", frame.label), *frame.members)
    )


def label_of(wording: Wording, site: t.Supposing | t.OnDay, text: str) -> str:
    """Places that set the same names alike, or go to the same day, share a label."""
    label = _ON + text if isinstance(site, t.OnDay) else text
    while _meaning(wording.sites.setdefault(label, site)) != _meaning(site):
        label += "′"
    return label


def _meaning(site: t.Supposing | t.OnDay) -> object:
    return site.when if isinstance(site, t.OnDay) else (site.targets, site.values)
