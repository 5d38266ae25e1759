"""Word's markup: what a tracked change removes, and its equations (OMML) as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Any

Element = Any  # of lxml, which ships no types

_OFF = (None, "0", "false", "off")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_FENCES = {"{": r"\{", "}": r"\}", "": "."}
_ESCAPED = {"\\": r"\backslash ", "^": r"\hat ", "~": r"\sim "} | {c: f"\\{c}" for c in "_%$#{}"}
_WHOLE = ("oMath", "e", "num", "den", "sub", "sup", "lim", "fName", "box", "borderBox", "func")
_WRAPPERS = ("ins", "moveTo", "sdt", "sdtContent", "hyperlink", "smartTag", "customXml")
_SILENT = re.compile(r"\w*Pr|\w+(Start|End)|proofErr|lastRenderedPageBreak|commentReference|br")
_NAMES = {"rad": "a root", "acc": "an accent", "bar": "a bar", "sPre": "a script before its base"}


def tag(element: Element) -> str:
    """Without its namespace, which differs between the strict and the usual kind of file."""
    name = getattr(element, "tag", None)
    return name.rpartition("}")[2] if isinstance(name, str) else ""


def child(element: Element, *path: str) -> Element | None:
    """A run of maths has two sets of properties under one name, so each is tried."""
    if not path:
        return element
    found = (child(part, *path[1:]) for part in element if tag(part) == path[0])
    return next((part for part in found if part is not None), None)


def setting(element: Element, *path: str, attribute: str = "val") -> str | None:
    """None if it is not there. One that is there with no value is on."""
    found = child(element, *path)
    if found is None:
        return None
    values = (value for key, value in found.items() if key.rpartition("}")[2] == attribute)
    return str(next(values, "on"))


def is_gone(element: Element, struck_styles: Container[str | None] = ()) -> bool:
    """Whether it is deleted, moved away, struck out or hidden, or a second copy for old readers."""
    name = tag(element)
    if name in ("r", "style"):
        marks = (setting(element, "rPr", mark) for mark in ("strike", "dstrike", "vanish", "del"))
        return any(mark not in _OFF for mark in marks) or (
            setting(element, "rPr", "rStyle") in struck_styles
        )
    if name in ("tr", "tc"):
        return any(child(element, f"{name}Pr", mark) is not None for mark in ("del", "cellDel"))
    return name in ("del", "moveFrom", "Fallback")


def latex_of(equation: Element, struck_styles: Container[str | None]) -> tuple[str, str]:
    """With the reason, if some of it has no such form."""
    writer = _Writer(struck_styles)
    latex = writer.written(equation).strip()
    return latex, next(iter(writer.faults), "")


class _Writer:
    def __init__(self, struck_styles: Container[str | None]) -> None:
        self._struck = struck_styles
        self.faults: list[str] = []

    def _all(self, element: Element | None) -> str:
        return "" if element is None else "".join(map(self.written, element))

    def _each(self, element: Element, name: str) -> list[str]:
        return [self._all(part) for part in element if tag(part) == name]

    def written(self, element: Element) -> str:
        name = tag(element)
        if is_gone(element, self._struck) or not name or _SILENT.fullmatch(name):
            return ""
        if name == "r":
            return self._run(element)
        if name in _WRAPPERS:
            return self._all(element)
        if child(element, f"{name}Pr", "ctrlPr", "del") is not None:
            if any(self._run(run).strip() for run in self._runs(element)):
                self.faults.append("a tracked change deletes a structure but not all that is in it")
            return ""
        return self._structure(name, element)

    def _runs(self, element: Element) -> list[Element]:
        kept = (part for part in element if not is_gone(part, self._struck))
        return [run for part in kept for run in ([part] if tag(part) == "r" else self._runs(part))]

    def _run(self, run: Element) -> str:
        def texts(element: Element) -> str:
            kept = (part for part in element if not is_gone(part, self._struck))
            return "".join(
                (part.text or "")
                if tag(part) == "t"
                else texts(part)
                if tag(part) != "sym"
                else "?"
                for part in kept
            )

        text = "".join(_ESCAPED.get(sign, sign) for sign in texts(run))
        text = re.sub(r"(?<=[\d.]) +(?=[\d.])", r"\\ ", text)  # TeX would close the gap
        in_words = child(run, "rPr", "nor") is not None and re.search(r"[^\W\d]", text)
        return rf"\text{{{text}}}" if in_words else text

    def _structure(self, name: str, element: Element) -> str:
        def part(name: str) -> str:
            return self._all(child(element, name))

        def option(key: str, usual: str) -> str:
            found = setting(element, f"{name}Pr", key)
            return usual if found is None else found

        def scripts() -> str:
            pairs = (("_", part("sub") or part("lim")), ("^", part("sup")))
            return "".join(f"{sign}{{{text}}}" for sign, text in pairs if text.strip(" \u200b"))

        if name == "borderBox" and any(
            tag(mark).startswith("strike") and setting(mark) not in _OFF
            for mark in element.iterfind("{*}borderBoxPr/*")
        ):
            return ""
        if name in _WHOLE:
            return self._all(element)
        if not self._runs(element):
            return ""
        match name:
            case "f" if option("type", "bar") != "noBar":
                return rf"\frac{{{part('num')}}}{{{part('den')}}}"
            case "sSub" | "sSup" | "sSubSup" | "limLow":
                # Unbraced, since Word holds RP with a subscript as an R beside a P with one.
                base = part("e")
                grouped = part("sup") and re.search(r"[-−+*/⋅·×]", base)
                return (f"{{{base}}}" if grouped else base) + scripts()
            case "d":
                opening, closing = option("begChr", "("), option("endChr", ")")
                if opening in _BRACKETS and closing in _BRACKETS.values():
                    closing = _BRACKETS[opening]  # LibreOffice can close a [ with a )
                inside = option("sepChr", "|").join(self._each(element, "e"))
                left, right = (_FENCES.get(sign, sign) for sign in (opening, closing))
                return rf"\left{left}{inside}\right{right}"
            case "nary" if option("chr", "∫") == "∑":
                runs = (self._run(run) for run in element.iterfind("{*}e/{*}r"))
                if len(re.findall(r"[-−+]", "".join(runs))) > part("e").startswith(("-", "−")):
                    self.faults.append("a sum holds several terms where a reader sees no brackets")
                return rf"\sum{scripts()} {part('e')}"
            case "m":
                rows = (" & ".join(self._each(row, "e")) for row in element if tag(row) == "mr")
                return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"
            case "eqArr":
                rows_text = r" \\ ".join(self._each(element, "e"))
                return r"\begin{aligned}" + rows_text + r"\end{aligned}"
            case "bar" if option("pos", "bot") == "bot":
                return part("e")  # an underline, as a redline marks what it adds
            case "limUpp" | "groupChr" | "phant" | "nary" | "f":
                self.faults.append("it has a sign or a layout that no rule can hold")
            case _:
                self.faults.append(f"it has {_NAMES.get(name, 'markup')} that no rule can hold")
        return self._all(child(element, "e"))
