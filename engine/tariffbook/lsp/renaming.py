"""Give a name another in every revision and CSV file, or else refuse and change nothing."""

from __future__ import annotations

import re

from ..book.dimensions import SEASON, spelling
from ..book.folder import Folder
from ..book.grounds import Grounds
from ..book.model import Table
from ..language.diagnostics import refusal, shorten
from ..language.periods import FREQUENCIES
from ..language.source import Source, Span, marked_encoding
from .snapshot import Snapshot


def require_renamable(snapshot: Snapshot, name: Span | None) -> Span:
    if name is None or snapshot.declaration(name) is None:
        raise refusal(
            "usage", "only an input, a rule, a window, a table or a column can be renamed"
        )
    if snapshot.faults:
        fault = snapshot.faults[0]
        where = f", at {fault.span}" * bool(fault.span)
        raise refusal(
            fault.code, f"mend this first, so that no mention is missed: {fault.message}{where}"
        )
    return name


def renaming(snapshot: Snapshot, old: str, new: str) -> list[Span]:
    """The places to write it. The book is read again with them changed, and must mean the same."""
    assert snapshot.wordings
    book, folder = snapshot.wordings.book, snapshot.folder
    if new == old:
        return []
    if not re.fullmatch(r"[^\W\d]\w*", new):
        message = (
            f'"{shorten(new)}" is not a name: use letters, digits and _, and start with a letter'
        )
        raise refusal("syntax", message)
    if own := next((word for word in (old, new) if word in (*FREQUENCIES, "day", SEASON)), None):
        raise refusal("usage", f"`{own}` has a meaning of its own in some formulas")
    for table in (table for file in book.files.values() for table in file.each(Table)):
        others = (x for x in table.columns if x.name != old)
        taken = {spelling(word): x.name for x in others for word in (x.name, x.label, *x.aliases)}
        if any(x.name == old for x in table.columns) and (other := taken.get(spelling(new))):
            raise refusal("duplicate", f"a heading {new} already means the column {other}")
    keys = (x.key.name for file in book.files.values() for x in file.each(Table) if x.key)
    if new in snapshot.names or new in keys:
        declared = [one.span for one in snapshot.mentions_of(new) if one.declares]
        raise refusal(
            "duplicate", f"{new} is already declared" + "".join(f", at {x}" for x in declared[:1])
        )
    places = [one.span for one in snapshot.mentions_of(old)]
    changed = {
        folder.name_of(source): _rewritten(source, places, new).encode()
        for source in dict.fromkeys(place.source for place in places)
    }
    if folder.elsewhere and (outside := changed.keys() - folder.elsewhere.keys()):
        raise refusal("usage", f"{old} is also in {min(outside)}, of the book under this amendment")
    for name in changed:
        if cause := _misplaces_edits(folder, name):
            raise refusal("usage", f"{old} is also in {name}, which {cause}")
    after = Snapshot(Folder(folder.path, folder.contents | changed, folder.elsewhere), snapshot)
    if after.faults or _meaning(after, old, new) != _meaning(snapshot, old, new):
        cause = f": {after.faults[0].message}" if after.faults else ""
        raise refusal("syntax", f"the book would not read the same with the name {new}{cause}")
    return places


def _misplaces_edits(folder: Folder, name: str) -> str | None:
    """Why an editor could count places in a file otherwise than the engine does."""
    data = folder.contents[name]
    encoding = marked_encoding(data) or "utf-8"
    if folder.place(name).is_symlink():
        return "is a link: put a copy in its place first"
    if encoding.endswith(("-le", "-be")):
        return "has no byte-order mark: save it as UTF-8 first"
    if re.search("\r(?!\n)", data.decode(encoding)):
        return "has a carriage return on its own: save it with plain line ends first"
    return None


def _rewritten(source: Source, places: list[Span], new: str) -> str:
    pieces, position = [], 0
    for place in (place for place in places if place.source is source):
        pieces.append(source.text[position : place.start])
        position = place.end
    return new.join([*pieces, source.text[position:]])


def _meaning(snapshot: Snapshot, old: str, new: str) -> object:
    """With the two names taken as one."""

    def alike(value: object) -> object:
        if isinstance(value, list | tuple):
            return [alike(part) for part in value]
        return new if value == old else value

    assert snapshot.wordings
    book = snapshot.wordings.book
    return alike(Grounds(book).plain(list(book.files.values())))
