"""Work out an exported workbook: in LibreOffice, or in plain IEEE arithmetic.

LibreOffice and Excel each forgive some float noise, in INT, ROUND, subtraction and comparison.
`PlainSpreadsheet` forgives none, so a workbook that is right there does not lean on either.
"""

import math
import operator
import re
import subprocess
from fractions import Fraction

import openpyxl

TOKEN = re.compile(r""""[^"]*"|#NUM!|[\d.]+(?:E-\d+)?%?|(?:'[^']+')?[\w.!$]+\(?|[<>]=|<>|.""")
LEVELS = (
    {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
    | {">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
    {"^": operator.pow},
)


def cell(workbook, reference):
    """By its name, or by an address such as Checks!C6."""
    name = workbook.defined_names.get(reference)
    sheet, place = (name.attr_text if name else reference).split("!")
    return workbook[sheet.strip("'")][place.replace("$", "")]


def recalculated(program, paths):
    """The files must have been saved without values, or LibreOffice would keep those."""
    folder = paths[0].parent / "recalculated"
    profile = f"-env:UserInstallation={(folder / 'office').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "xlsx"]
    subprocess.run(
        [*command, "--outdir", folder, *paths], check=True, capture_output=True, timeout=300
    )
    return [openpyxl.load_workbook(folder / path.name, data_only=True) for path in paths]


def _rounded(value, places):
    assert places == 0
    return math.copysign(math.floor(abs(Fraction(value)) + Fraction(1, 2)), value)


FUNCTIONS = {
    "": lambda value: value,
    "-": operator.neg,
    "ABS": abs,
    "AND": lambda *tests: all(tests),
    "COUNT": lambda *values: float(sum(isinstance(value, float) for value in values)),
    "INT": lambda value: float(math.floor(value)),
    "MAX": lambda *values: max(values),
    "MIN": lambda *values: min(values),
    "NOT": operator.not_,
    "OR": lambda *tests: any(tests),
    "ROUND": _rounded,
    "SIGN": lambda value: float((value > 0) - (value < 0)),
}


def parsed(formula):
    """A token, a (function, arguments) pair, or a list of operands with operators between."""
    tokens = [None, *reversed(TOKEN.findall(formula.removeprefix("=")))]

    def chain(level=0):
        if level == len(LEVELS):
            return operand()
        parts = [chain(level + 1)]
        while tokens[-1] in LEVELS[level]:
            parts += [LEVELS[level][tokens.pop()], chain(level + 1)]
        return parts if len(parts) > 1 else parts[0]

    def operand():
        token = tokens.pop()
        if token == "-":
            return token, [operand()]
        if not token.endswith("("):
            return token
        arguments = [] if tokens[-1] == ")" else [chain()]
        while tokens.pop() == ",":
            arguments.append(chain())
        return token[:-1].removeprefix("_xlfn."), arguments

    tree = chain()
    assert tokens == [None], formula
    return tree


class PlainSpreadsheet:
    """Over an openpyxl workbook that has its formulas. Of errors, it knows only division by zero."""

    def __init__(self, workbook):
        self.workbook, self.known = workbook, {}

    def __getitem__(self, reference):
        if reference not in self.known:
            content = cell(self.workbook, reference).value
            if isinstance(content, str):
                content = self._value(parsed(content))
            self.known[reference] = float(content) if type(content) is int else content
        return self.known[reference]

    def _value(self, tree):
        match tree:
            case "TRUE" | "FALSE":
                return tree == "TRUE"
            case str() if tree[0].isdigit():
                return float(tree[:-1]) / 100 if tree.endswith("%") else float(tree)
            case str():
                return tree[1:-1] if tree[0] == '"' else self[tree]
            case list():
                value = self._value(tree[0])
                for work, operand in zip(tree[1::2], tree[2::2], strict=True):
                    value = work(value, self._value(operand))
                return value
            case "IF", (test, then, otherwise):
                return self._value(then if self._value(test) else otherwise)
            case "IFERROR", (value, otherwise):
                try:
                    return self._value(value)
                except ZeroDivisionError:
                    return self._value(otherwise)
            case "ISFORMULA", (name,):
                return isinstance(cell(self.workbook, name).value, str)
            case function, arguments:
                return FUNCTIONS[function](*map(self._value, arguments))
