"""A word-level comparison of two texts."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from typing import Literal

from ..language.frozen import frozen

Mark = Literal["kept", "removed", "added"]


@frozen()
class Run:
    mark: Mark
    text: str


Paragraph = tuple[Run, ...]


def redline(before: str, after: str) -> tuple[Paragraph, ...]:
    """The paragraphs of both, merged. How the lines were wrapped plays no part."""
    old, new = _paragraphs(before), _paragraphs(after)
    merged: list[Paragraph] = []
    for kind, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if kind == "equal":
            merged += [(Run("kept", text),) for text in old[a:b]]
        else:
            merged += _paired(old[a:b], new[c:d])
    return tuple(merged)


def differs(paragraphs: tuple[Paragraph, ...]) -> bool:
    return any(run.mark != "kept" for paragraph in paragraphs for run in paragraph)


def _paragraphs(text: str) -> list[str]:
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]


def _paired(old: list[str], new: list[str]) -> list[Paragraph]:
    """Paragraphs that share little are shown whole, since a patchwork of stray words is no help."""
    merged: list[Paragraph] = []
    for text in old:
        likeness = [
            SequenceMatcher(None, text.split(), other.split()).ratio() for other in new[:20]
        ]
        if not likeness or max(likeness) < 0.4:
            merged.append((Run("removed", text),))
            continue
        best = likeness.index(max(likeness))
        merged += [(Run("added", other),) for other in new[:best]]
        merged.append(_words(text.split(), new[best].split()))
        new = new[best + 1 :]
    return merged + [(Run("added", text),) for text in new]


def _words(old: list[str], new: list[str]) -> Paragraph:
    runs: list[Run] = []
    removed: list[str] = []
    added: list[str] = []

    def flush() -> None:
        pending: list[tuple[Mark, list[str]]] = [("removed", removed), ("added", added)]
        runs.extend(Run(mark, " ".join(words)) for mark, words in pending if words)
        removed.clear()
        added.clear()

    steps = SequenceMatcher(None, old, new, autojunk=len(old) > 2_000).get_opcodes()
    for position, (kind, a, b, c, d) in enumerate(steps):
        # A lone "the" between two changes only breaks up the reading of both.
        stray = b - a == 1 and len(old[a]) < 4 and 0 < position < len(steps) - 1
        if kind == "equal" and not stray:
            flush()
            runs.append(Run("kept", " ".join(old[a:b])))
        else:
            removed += old[a:b]
            added += new[c:d]
    flush()
    return tuple(runs)
