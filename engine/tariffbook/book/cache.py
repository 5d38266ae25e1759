"""Keep a compiled book as plain data, so that a later run needs no parser.

The cache is only ever a shortcut. It is keyed by the rulebook's bytes and by the engine's own
files, and carries a checksum; anything unexpected means compiling again.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from fractions import Fraction
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..language import numbers, periods, source, statements, tree, units
from . import calendar, dimensions, model
from .folder import Folder

_MODULES = (numbers, periods, source, statements, tree, units, calendar, dimensions, model)
_CLASSES: dict[str, Any] = {
    name: kind
    for module in _MODULES
    for name, kind in vars(module).items()
    if isinstance(kind, type) and is_dataclass(kind) and kind is not source.Source
}


def fetch(folder: Folder) -> model.Rulebook | None:
    with suppress(Exception):
        if payload := read(_location(folder), _stamp(folder)):
            *statements, rest = payload.split(b"\n")
            book = _decode(rest, folder, statements)
            if isinstance(book, model.Rulebook):
                return book
    return None


def store(folder: Folder, book: model.Rulebook) -> None:
    statements: list[bytes] = []
    rest = _encode(book, folder, statements)
    write(_location(folder), _stamp(folder), b"\n".join([*statements, rest]))


def name_for(*folders: Path) -> str:
    key = b"\0".join(os.fsencode(folder.resolve()) for folder in folders)
    return sha256(key).hexdigest()[:32]


def engine_stamp(*patterns: str) -> bytes:
    package = Path(__file__).parents[1]
    files = sorted(file for pattern in patterns for file in package.glob(pattern))
    return _digest((file.name, file.read_bytes()) for file in files)


def read(name: str, stamp: bytes) -> bytes | None:
    """What was written under this name with the same stamp, if it is whole."""
    with suppress(OSError, RuntimeError):
        checksum, _, payload = (_root() / name).read_bytes().partition(b"\n")
        if checksum == sha256(stamp + payload).hexdigest().encode():
            return payload
    return None


def write(name: str, stamp: bytes, payload: bytes) -> None:
    with suppress(OSError, RuntimeError):  # no home folder, no room, no permission
        target = _root() / name
        target.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        draft = target.with_suffix(f".{os.getpid()}.part")
        try:
            draft.write_bytes(sha256(stamp + payload).hexdigest().encode() + b"\n" + payload)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _root() -> Path:
    if root := os.environ.get("TARIFFBOOK_CACHE"):
        return Path(root)
    from platformdirs import user_cache_dir

    return Path(user_cache_dir("tariffbook"))


def _location(folder: Folder) -> str:
    return f"{name_for(folder.path, *dict.fromkeys(folder.elsewhere.values()))}.json"


def _stamp(folder: Folder) -> bytes:
    return engine_stamp("language/*.*", "book/*.py") + _digest(folder.contents.items())


def _digest(files: Iterable[tuple[str, bytes]]) -> bytes:
    digest = sha256()
    for name, data in files:
        digest.update(os.fsencode(name) + b"\0" + sha256(data).digest())
    return digest.digest()


def _encode(whole: object, folder: Folder, statements: list[bytes]) -> bytes:
    """A flat list in which each item refers to earlier ones by position. The last is the whole.

    The figures of each statement go in a list of their own, to be read only if they are wanted.
    """
    items: list[Any] = []
    positions: dict[object, int] = {}
    seen: dict[int, int] = {}

    def add(value: Any) -> int:
        if id(value) in seen:
            return seen[id(value)]
        item: Any
        if value is None or isinstance(value, str | int):
            item = value
        elif isinstance(value, Fraction):
            item = ("/", hex(value.numerator), hex(value.denominator))
        elif isinstance(value, date):
            item = ("@", value.toordinal())
        elif isinstance(value, source.Source):
            item = ("#", folder.name_of(value))
        elif isinstance(value, source.Span):
            item = (":", add(value.source), value.start, value.end)
        elif isinstance(value, model.Figures):
            statements.append(_encode(tuple(value.entries), folder, statements))
            item = ("…", len(statements) - 1, value.binding, *value.names)
        elif isinstance(value, tuple):
            item = ("()", *map(add, value))
        elif isinstance(value, dict):
            item = ("{}", *(add(part) for pair in value.items() for part in pair))
        else:
            item = (type(value).__name__, *(add(getattr(value, f.name)) for f in fields(value)))
        position = seen[id(value)] = positions.setdefault((type(item), item), len(items))
        if position == len(items):
            items.append(item)
        return position

    add(whole)
    return json.dumps(items, separators=(",", ":")).encode()


def _decode(line: bytes, folder: Folder, statements: Sequence[bytes] = ()) -> Any:
    made: list[Any] = []
    for item in json.loads(line):
        if type(item) is list:
            tag, *parts = item
            if tag == ":":
                item = source.Span(made[parts[0]], parts[1], parts[2])
            elif tag == "/":
                item = Fraction(int(parts[0], 16), int(parts[1], 16))
            elif tag == "@":
                item = date.fromordinal(parts[0])
            elif tag == "#":
                item = folder.source(parts[0])
            elif tag == "…":
                entries = model.Unread(parts[2:], partial(_decode, statements[parts[0]], folder))
                item = model.Figures(entries, parts[1])
            else:
                values = [made[part] for part in parts]
                if tag == "()":
                    item = tuple(values)
                elif tag == "{}":
                    item = dict(zip(values[::2], values[1::2], strict=True))
                else:
                    item = _CLASSES[tag](*values)
        made.append(item)
    return made[-1]
