"""The rulebooks that the editor has files of, and places in them as the editor counts them."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path
from pygls.workspace import TextDocument, Workspace

from ..book.folder import FRONT, Folder, belongs
from ..book.loader import read_files
from ..language.diagnostics import Diagnostic, TariffbookError
from ..language.source import Source, Span
from .snapshot import Snapshot

Bases = Mapping[Path, Path | None]  # for the folder of an amendment, the book under it
_FENCE = re.compile(rb"(?:```|~~~)\s*rules")
_MARK = "\ufeff"


def path_of(document: TextDocument) -> Path | None:
    is_a_file = document.uri.startswith("file:") and "\0" not in document.path
    return Path(document.path) if is_a_file and belongs(Path(document.path)) else None


class OpenBook:
    """One folder. Its files are read from the editor if it has them open, and else from the disk."""

    def __init__(self, home: Path, workspace: Workspace, bases: Bases) -> None:
        self.home, self._workspace, self._bases = home, workspace, bases
        self._snapshot: Snapshot | None = None
        self.unread: tuple[Diagnostic, ...] = ()  # why there is no snapshot, if it is a rulebook
        self.saved: list[Diagnostic] = []  # what `check` found
        self.shown: dict[str, list[types.Diagnostic]] = {}
        self.due: asyncio.TimerHandle | None = None
        self.checking: asyncio.Task[None] | None = None
        self.to_check: Snapshot | None = None

    @property
    def documents(self) -> dict[str, TextDocument]:
        paths = ((path_of(one), one) for one in self._workspace.text_documents.values())
        return {path.name: one for path, one in paths if path and path.parent == self.home}

    def now(self) -> Snapshot | None:
        """None if the folder is no rulebook, or cannot be read."""
        self.unread = ()
        try:
            folder = self._folder()
        except TariffbookError as error:
            folder, self.unread = None, error.diagnostics
        if not folder:
            self._snapshot = None
        elif not self._snapshot or self._snapshot.folder.contents != folder.contents:
            self._snapshot = Snapshot(folder, self._snapshot)
        return self._snapshot

    def _folder(self) -> Folder | None:
        typed = {
            name: document.source.encode(errors="replace")
            for name, document in self.documents.items()
        }
        if (real := self.home.resolve()) in self._bases:
            saved = read_files(self._bases[real], self.home)
        elif self._is_rulebook(typed):
            saved = read_files(self.home)
        else:
            return None
        elsewhere = dict.fromkeys(typed, self.home) if saved.elsewhere else {}
        return Folder(saved.path, saved.contents | typed, saved.elsewhere | elsewhere)

    def _is_rulebook(self, typed: Mapping[str, bytes]) -> bool:
        """Other things have a book.md too, but no fence of rules. The zero bytes are UTF-16's."""
        if not (self.home / FRONT).is_file():
            return False
        if any(map(_FENCE.search, typed.values())):
            return True
        for file in self.home.glob("*.md"):
            with suppress(OSError):
                if file.is_file() and _FENCE.search(file.read_bytes().replace(b"\0", b"")):
                    return True
        return False

    def close(self) -> None:
        if self.due:
            self.due.cancel()
        if self.checking:
            self.checking.cancel()

    def uri(self, name: str) -> str:
        if document := self.documents.get(name):
            return document.uri
        place = self._snapshot.folder.place(name) if self._snapshot else self.home / name
        return from_fs_path(str(place.absolute())) or ""

    def name_of(self, source: Source) -> str:
        return Path(source.path).name

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(self.name_of(span.source)), self.range(span))

    def range(self, span: Span) -> types.Range:
        return types.Range(*(self._position(span.source, end) for end in (span.start, span.end)))

    def offset(self, source: Source, position: types.Position) -> int:
        """A position beyond a line, or beyond the text, is its end."""
        if position.line > source.text.count("\n"):
            return len(source.text)
        units, line = self._unseen(source, position.line + 1), position.line + 1
        for column, character in enumerate(source.line_text(line)):
            units += self._units(character)
            if units > position.character:
                return source.offset(line) + column
        return source.offset(line) + len(source.line_text(line))

    def _position(self, source: Source, offset: int) -> types.Position:
        line, column = source.position(offset)
        before = source.line_text(line)[: column - 1]
        return types.Position(line - 1, self._unseen(source, line) + self._units(before))

    def _unseen(self, source: Source, line: int) -> int:
        """Most editors hide a byte-order mark, as the engine does. One that sends it counts it."""
        document = self.documents.get(self.name_of(source)) if line == 1 else None
        return self._units(_MARK) if document and document.source.startswith(_MARK) else 0

    def _units(self, text: str) -> int:
        return int(self._workspace.position_codec.client_num_units(text))
