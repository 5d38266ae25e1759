"""LaTeX has many ways to write one sign, and much that is only layout. Leave one way, and no layout."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import takewhile

from ..language import limits
from ..language.diagnostics import InputError, refusal, shorten

_TOKEN = re.compile(r"(?s)\\(?:begin|end)\s*\{[A-Za-z*]*\}|\\[A-Za-z]+|\\.|.")
_SAME = {
    "*": r"\cdot \times \ast \bullet \cdotp \centerdot × · ⋅ ∙ ∗ •",
    "/": r"\div \slash ÷ ∕ ⁄",
    "-": "− – ‐ ‑",
    "%": r"\%",
    "≤": r"\le \leq \leqslant \leqq ⩽",
    "≥": r"\ge \geq \geqslant \geqq ⩾",
    "≠": r"\ne \neq",
    "<": r"\lt",
    ">": r"\gt",
    "=": r"\equiv \coloneqq \triangleq ≡ ≔",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "|": r"\vert",
    "∈": r"\in",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
    r"\frac": r"\dfrac \tfrac \cfrac",
    r"\sum": "∑",
    r"\and": r"\wedge \land ∧",
    r"\or": r"\vee \lor ∨",
    r"\not": r"\neg \lnot ¬",
    r"\lfloor": "⌊",
    r"\rfloor": "⌋",
    r"\lceil": "⌈",
    r"\rceil": "⌉",
    r"\quad": "\\qquad \\hfill \u2001 \u2003",
    r"\forall": "∀",
    r"\\": r"\cr \newline",
    " ": r"\, \; \: \! \> ~ \thinspace \enspace \limits \nolimits \displaystyle \textstyle"
    r" \nonumber \notag \rm \bf \it \big \Big \bigg \Bigg \$ $",
    r"\left": r"\bigl \Bigl \biggl \Biggl",
    r"\right": r"\bigr \Bigr \biggr \Biggr",
}
_SIGNS = {other: sign for sign, others in _SAME.items() for other in others.split(" ")}
_UNSEEN = "\u200b\u2061\u2062\ufeff"
_SCRIPT_DIGITS = {"^": "⁰¹²³⁴⁵⁶⁷⁸⁹", "_": "₀₁₂₃₄₅₆₇₈₉"}
_IN_WORDS = re.compile(r"\\(text(rm|it|bf|sf|tt|normal|up)?|math(rm|it|sf|tt)|operatorname|mbox)")
_STYLES = (r"\underline", r"\uline", r"\boxed", r"\mathbf", r"\boldsymbol", r"\bm", r"\mathop")
_DROPPED = (r"\tag", r"\label", r"\color", r"\hspace")
_ROWS = re.compile(
    r"\\(begin|end)\s*\{(aligned|align|gathered|gather|split|equation|array|matrix)\*?\}"
)
_CASES = re.compile(r"\\(begin|end)\s*\{d?cases\*?\}")
_KEYWORDS = dict.fromkeys(("if", "for", "when"), r"\if") | {"and": r"\and", "or": r"\or"}
_KEYWORDS |= dict.fromkeys(("otherwise", "else"), r"\otherwise")
_LEADING_KEYWORD = re.compile(
    rf"[\s,]*((?i:otherwise|(?:{'|'.join(_KEYWORDS)})(?=\s))|{'|'.join(_KEYWORDS)})(?:[\s,.;]+|$)"
)
_ENDS_OPERAND = re.compile(r"[\w)\]}%›]|\\[}]|\\r(vert|floor|ceil)|‹.*|_.*")
_NUMBERED = (
    r"‹?\( ?‹?(?:Eq(?:uation|\.)? ?)?[1-9][0-9]*(?:\.[0-9]+)*(?:-[1-9][0-9]*)?[a-z]?›? ?\)›?"
)
_ROW_ENDING = re.compile(
    rf"(?:\\(?:quad|eqno|#)[ ,]*{_NUMBERED}|\\forall \w(?: ?, ?\w)*|\\quad|[ ,.;&])$"
)
_TIDYING: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"(?m)^[ \t]*%.*", ""),
    (r"(?<=[0-9]) +(?=[0-9]|\. ?[0-9])|(?<=[0-9]\.) +(?=[0-9])", ""),  # TeX ignores these spaces
    (
        r"(?<![0-9.,}])[1-9][0-9]{0,2}(?:(?:\{,\}|\\,|[\u2009\u202f])[0-9]{3})+(?![0-9])",
        lambda m: re.sub(r"\D", "", m[0]),
    ),
    (r"(?<=[0-9])\{,\}", ","),
    (r"(?<=[0-9])(?:\\[,; ]|[ ~])+(?=\\?%)", ""),
    (r"(\\tag|\\operatorname)\*", r"\1"),
    (r"\\text\{([^{}$\\]*)\$([^{}$]*)\$([^{}$]*)\}", r"\\text{\1} \2 \\text{\3}"),
    (r"\\?\$(?:\\[,; ]| )*(?=\.?[0-9])", "¤"),
)
GREEK = {
    chr(code): name.title() if case == "CAPITAL" else name.lower()
    for code in range(0x391, 0x3CA)
    for _, case, _, name in [[*unicodedata.name(chr(code), "").split(), "", "", "", ""][:4]]
    if name not in ("", "FINAL") and not unicodedata.decomposition(chr(code))
} | {"λ": "lambda", "Λ": "Lambda", "ϵ": "epsilon", "ϕ": "phi", "∆": "Delta"}
_LETTERS = {f"\\{prefix}{name}": sign for sign, name in GREEK.items() for prefix in ("", "var")}


def unread(reason: str) -> InputError:
    return refusal("unread-equation", reason)


def equations_in(latex: str) -> list[str]:
    """Each equation of a display. A row that has no left side of its own continues the one above."""
    if len(latex) > limits.EQUATION_CHARACTERS:
        raise unread(f"it has more than {limits.EQUATION_CHARACTERS:,} characters")
    rows, depth = [""], 0
    for token in _with_cases(_bars(_Speller(latex).spelt())):
        depth += {r"\cases": 1, r"\endcases": -1}.get(token, 0)
        if token == r"\\" and not depth:
            rows.append("")
        elif token != "&" or depth:
            rows[-1] += f" {token} " if token[0] == "\\" and token != r"\_" else token
    equations: list[str] = []
    for row in filter(None, map(_trimmed, rows)):
        if equations and not re.match(r"[^-+*/=][^=]*=", row.partition(r"\cases")[0]):
            if row[0] not in "-+*/=" and equations[-1][-1] not in "-+*/=(":
                raise unread("a row has no = and no sign that joins it to the row above")
            if row[0] == equations[-1][-1] == "-":
                raise unread("the minus that ends a row may be repeated on the next, or doubled")
            equations[-1] += " " + row[row[0] == equations[-1][-1] :]
        else:
            equations.append(row)
    return equations


def _trimmed(row: str) -> str:
    row = " ".join(row.split())
    while ending := _ROW_ENDING.search(row, max(0, len(row) - 60)):
        row = row[: ending.start()]
    row = re.sub(r"\\quad|(?<=\S) ?:(?==)", " ", row)
    if r"\cases" in row:  # commas and columns around a condition are layout
        row = re.sub(r"[ ,&]*(?:\\if|(\\otherwise)|&)[ ,&]*", r" & \1", row)
        row = re.sub(r"&[ &]*", "& ", row)
        row = re.sub(r"[ ,.;]*(?:\\\\ *)?(\\\\|\\endcases)", r" \1", row)
    return row.replace("<=", "≤").replace(">=", "≥").strip()


class _Speller:
    def __init__(self, latex: str) -> None:
        for pattern, plain in _TIDYING:
            latex = re.sub(pattern, plain, latex)
        latex = re.sub(r"\\\\\s*\[[-0-9.]+\s*(?:pt|e[mx]|[cm]m)\]", r"\\\\", latex)
        for mark, digits in _SCRIPT_DIGITS.items():
            latex = re.sub(f"[{digits}]+", rf"{mark}{{\g<0>}}", latex)
            latex = latex.translate(str.maketrans(digits, "0123456789"))
        if re.search("[‹›]", latex):
            raise unread("it has ‹ or ›, which no rule can hold")
        self._pending = [_letter(x) for x in reversed(_TOKEN.findall(latex)) if x not in _UNSEEN]
        self._depth = 0

    def spelt(self) -> list[str]:
        found: list[str] = []
        while self._pending:
            found += self._next()
        return _with_keywords(found)

    def _within(self, tokens: list[str]) -> list[str]:
        self._depth += 1
        if self._depth > limits.EQUATION_NESTING:
            raise unread(f"it is nested more than {limits.EQUATION_NESTING} levels deep")
        outer, self._pending = self._pending, tokens[::-1]
        found = self.spelt()
        self._pending, self._depth = outer, self._depth - 1
        return found

    def _peek(self) -> str:
        while self._pending and self._pending[-1].isspace():
            self._pending.pop()
        return self._pending[-1] if self._pending else ""

    def _argument(self, of: str) -> list[str]:
        if not self._peek():
            raise unread(f"nothing follows {of}")
        first = self._pending.pop()
        if _IN_WORDS.fullmatch(first) and self._peek() == "{":
            return [first, "{", *self._argument(first), "}"]
        found, depth = [first], int(first == "{")
        while depth:
            if not self._pending:
                raise unread("a { is never closed")
            found.append(self._pending.pop())
            depth += {"{": 1, "}": -1}.get(found[-1], 0)
        return found[1:-1] if first == "{" else found

    def _next(self) -> list[str]:
        written = self._pending.pop()
        token = _SIGNS.get(written) or (" " if written.strip("\\").isspace() else written)
        if written == "%" and re.match(r"\s*[^\W\d]", "".join(self._pending[:-4:-1])):
            raise unread("% could be a percentage or the start of a comment")
        if token in (r"\textcolor", *_DROPPED):
            self._argument(token)
            return self._within(self._argument(token)) if token == r"\textcolor" else []
        if token in _STYLES:
            return self._within(self._argument(token))
        if _IN_WORDS.fullmatch(token):
            return self._words(self._argument(token))
        if token == r"\frac":
            above, below = (self._within(self._argument(token)) for _ in range(2))
            return [token, "{", *above, "}", "{", *below, "}"]
        if token == "_":
            return self._subscript()
        if token == "^":
            braced, exponent = self._peek() == "{", self._argument("^")
            following = "".join(self._pending[:-3:-1])
            if not braced and not exponent[1:] and re.match(r"[^\W_]|\.[0-9]", following):
                raise unread(
                    f"only the first sign after ^ is raised, so {shorten(following)} needs braces"
                )
            return ["^", "{", *self._within(exponent), "}"]
        if token in (r"\min", r"\max") and self._peek() not in ("_", r"\limits"):
            return [f"‹{token[1:]}›"]
        if token in (r"\left", r"\right"):
            if self._peek() not in (".", "|", r"\vert"):
                return []
            bar = r"\lvert" if token == r"\left" else r"\rvert"
            return [] if self._pending.pop() == "." else [bar]
        if rows := _ROWS.fullmatch(token):
            if rows.groups() == ("begin", "array"):
                self._argument(token)
            return [r"\rows" if rows[1] == "begin" else r"\endrows"]
        if cases := _CASES.fullmatch(token):
            return [r"\cases" if cases[1] == "begin" else r"\endcases"]
        return [" ", token, " "] if written.startswith("\\") and token in GREEK else [token]

    def _subscript(self) -> list[str]:
        """One that should have had braces, as in P_max, opens with a round bracket."""
        self._peek()
        run = list(takewhile(str.isalnum, reversed(self._pending)))
        if run[1:]:
            del self._pending[-len(run) :]
            return [f"_({''.join(run)}}}"]
        inside = "".join(self._within(self._argument("_")))
        inside = re.sub("[‹›]", "", inside.replace(r"\_", "_"))
        if re.search(r"[{}]", inside):
            raise unread("a subscript has scripts or fractions of its own")
        return [f"_{{{inside.strip()}}}"]

    def _words(self, tokens: list[str]) -> list[str]:
        """Upright type holds a name or words. If it holds maths, it is only a style."""
        plain = {r"\ ": " ", "~": " ", r"\,": " ", r"\hat": "^", "{": "", "}": ""}
        if any(x in "_^" or (x[1:2].isalpha() and x not in plain) for x in tokens):
            return self._within(tokens)
        text = "".join(plain.get(token, token[-1]) for token in tokens)
        found = []
        if keyword := _LEADING_KEYWORD.match(text):
            found, text = [_KEYWORDS[keyword[1].lower()]], text[keyword.end() :]
        if not re.search(r"[^\W\d]|[0-9]-[0-9]{2}-|^\[.*[$%]", text):
            return [*found, *self._within(list(text))]
        return [*found, f"‹{' '.join(text.replace('¤', '$').split())}›"]


def _letter(token: str) -> str:
    """Word's italics, such as 𝑅, are letters of their own."""
    if len(token) == 1 and ("\U0001d400" <= token <= "\U0001d7ff" or token == "ℎ"):
        return unicodedata.normalize("NFKC", token)
    return _LETTERS.get(token, token)


def _with_keywords(tokens: list[str]) -> list[str]:
    """An `if` or an `otherwise` that is typed as maths."""
    found, word = list[str](), ""
    for token in (*tokens, " "):
        if (len(token) == 1 and token.isalnum()) or token == r"\_":
            word += token
            continue
        found += [_KEYWORDS[word]] if word in _KEYWORDS else re.findall(r"\\_|.", word)
        found.append(token)
        word = ""
    return found[:-1]


def _bars(tokens: list[str]) -> list[str]:
    """A bare | closes only after an operand, and only if one is open."""
    found, opened, last = [], 0, ""
    for token in tokens:
        if token == "|":
            closes = opened > 0 and bool(_ENDS_OPERAND.fullmatch(last))
            token, opened = (r"\rvert", opened - 1) if closes else (r"\lvert", opened + 1)
        found.append(token)
        last = last if token == " " else token
    return found


def _with_cases(tokens: list[str]) -> Iterator[str]:
    """Rows behind a lone brace are cases. Any others are only the lines of the display."""
    closings: list[str] = []
    braced = False
    for position, token in enumerate(tokens):
        if token == r"\{":
            ahead = (tokens[n] for n in range(position + 1, len(tokens)) if tokens[n] not in " {")
            braced = next(ahead, "") == r"\rows"
        if token == r"\rows":
            closings.append(r"\endcases" if braced else " ")
            yield r"\cases" if braced else " "
            braced = False
        elif token == r"\endrows":
            yield closings.pop() if closings else token
        elif not (token == r"\{" and braced):
            yield token
